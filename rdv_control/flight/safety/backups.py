"""The backups. Each is a feedback on velocity and rate alone, so it can take over from any state."""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.translation import RETREAT
from rdv_control.maths.compiled import Array
from rdv_control.rules.corridor import CorridorShape

PUSHES, IN_CORRIDOR, OUTWARD_M_S, TURN_RAD_S = range(4)
"""The slots of a backup's row. The turn takes three."""

_SWEEP = 0.5  # Of the speed limit: how fast a turn may move the port.
_FASTEST_TURN_RAD_S = 0.6


class Backup(NamedTuple):
    action: str
    """To follow "it took over to"."""
    row: Array


def _backup(action: str, pushes: bool = True, in_corridor: bool = False, outward_m_s: float = 0.0) -> Backup:
    return Backup(action, np.array([pushes, in_corridor, outward_m_s, 0, 0, 0], float))


COAST = _backup("coast", pushes=False)


def backups(corridor: CorridorShape, limits: Limits) -> list[Backup]:
    """In order of preference. Each stops the chaser's rotation too, unless it needs to turn."""
    stops = [
        _backup("brake"),
        _backup("stop in the corridor", in_corridor=True),
        _backup("retreat", in_corridor=True, outward_m_s=RETREAT * corridor.rules.max_speed),
    ]
    turning = [
        Backup(f"turn and {stop.action}", np.r_[stop.row[:TURN_RAD_S], turn_rad_s])
        for turn_rad_s in _turns_rad_s(corridor, limits)
        for stop in stops
    ]
    dock = _backup("make a soft contact", in_corridor=True, outward_m_s=-corridor.closing_speed_m_s)
    return [*stops, *turning, COAST, dock]


def _turns_rad_s(corridor: CorridorShape, limits: Limits) -> list[Array]:
    """Each way about two axes square to a lost direction of thrust, which bring other thrusters to bear."""
    if (lost := limits.lost_direction) is None:
        return []
    first = limits.surest_axis(lost)
    axes = [axis for axis in (first, np.cross(lost, first)) if np.abs(axis * limits.free[3:]).max() > 0.5]
    sweep_m_s = _SWEEP * corridor.rules.max_speed
    rates = [
        sweep_m_s / max(math.hypot(*np.cross(a, corridor.arm_m)), sweep_m_s / _FASTEST_TURN_RAD_S)
        for a in axes
    ]
    return [sign * rate * axis for axis, rate in zip(axes, rates, strict=True) for sign in (1, -1)]
