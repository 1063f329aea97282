"""The backups. Each is a feedback on velocity and rate alone, so it can take over from any state."""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.translation import RETREAT
from rdv_control.maths.compiled import Array
from rdv_control.maths.vectors import norm
from rdv_control.rules.corridor import CorridorShape

PUSHES, IN_CORRIDOR, OUTWARD_M_S, TURN_RAD_S = range(4)
"""The slots of a backup's row. The turn takes three."""

_COMMITMENT = (
    2.0  # Stopping distances from the port, within which it may count on contact in place of a stop.
)
_SWEEP = 0.5  # Of the speed limit: how fast a turn may move the port.
_FASTEST_TURN_RAD_S = 0.6
_ROLL = 0.7  # If one turn may be this much slower than another, the quicker is about the port's axis.


class Backup(NamedTuple):
    action: str
    """To follow "it took over to"."""
    row: Array
    within_m: float = math.inf
    """A wrench passes on the strength of it only at a smaller gap. Further out, it is a last resort."""

    @property
    def touches(self) -> bool:
        return bool(self.row[OUTWARD_M_S] < 0)


def _backup(action: str, pushes: bool = True, in_corridor: bool = False, outward_m_s: float = 0.0) -> Backup:
    return Backup(action, np.array([pushes, in_corridor, outward_m_s, 0, 0, 0], float))


BRAKE, COAST = _backup("brake"), _backup("coast", pushes=False)


def backups(corridor: CorridorShape, limits: Limits) -> list[Backup]:
    """In order of preference. Each stops the chaser's rotation too, unless it needs to turn."""
    stops = [
        BRAKE,
        _backup("stop in the corridor", in_corridor=True),
        _backup("retreat", in_corridor=True, outward_m_s=RETREAT * corridor.rules.max_speed),
    ]
    turns = _turns_rad_s(corridor, limits)
    # A roll keeps the port in its place and in view, so the other turns are kept for when that is too late.
    turning = [
        Backup(
            f"turn and {stop.action}",
            np.r_[stop.row[:TURN_RAD_S], turn],
            -math.inf if norm(turn) < _ROLL * norm(turns[0]) else math.inf,
        )
        for turn in turns
        for stop in stops
    ]
    dock = _backup("make a soft contact", in_corridor=True, outward_m_s=-corridor.closing_speed_m_s)
    if limits.is_complete:
        dock = dock._replace(
            within_m=_COMMITMENT * limits.stopping_m(corridor.closing_speed_m_s) + corridor.tip_m
        )
    return [*stops, *turning, COAST, dock]


def _turns_rad_s(corridor: CorridorShape, limits: Limits) -> list[Array]:
    """Each way about two axes square to a lost direction of thrust, which bring other thrusters to bear."""
    if (lost := limits.lost_direction) is None:
        return []
    first, sweep_m_s, turns = limits.surest_axis(lost), _SWEEP * corridor.rules.max_speed, []
    for axis in (first, np.cross(lost, first)):
        if np.abs(axis * limits.free[3:]).max() > 0.5:
            rate = sweep_m_s / max(norm(np.cross(axis, corridor.arm_m)), sweep_m_s / _FASTEST_TURN_RAD_S)
            turns += [rate * axis, -rate * axis]
    return sorted(turns, key=lambda turn: -norm(turn))
