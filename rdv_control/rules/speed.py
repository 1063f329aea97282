"""In the keep-out sphere, the chaser's port is slower than `max_speed`, as seen from the target."""

import math
from collections.abc import Iterator

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.rules.base import Guess, PathRule, Rows
from rdv_control.rules.corridor import CorridorShape
from rdv_control.rules.path import PORT_DISTANCE, PORT_VELOCITY, POSITION_ERROR, SPEED_ERROR
from rdv_control.scenario import Mission

_CRUISE, _SIDEWAYS = 0.85, 0.22  # Of the limit, for a plan: along the corridor, and across it on each axis.
_SPARE = 0.03
_OUTSIDE_1_S = 1.0  # Turns the distance from the sphere into a margin, so that there is no step at its edge.


class SpeedLimit(PathRule):
    name = "the speed limit"
    unit = "m/s"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self._corridor = corridor = CorridorShape(mission)
        self.scale = self.limit_m_s = corridor.rules.max_speed
        self.spare = _SPARE * self.limit_m_s
        self.cruise_m_s = max(_CRUISE * self.limit_m_s, corridor.closing_speed_m_s)

    def margins(self, path: Array) -> Array:
        _write_margins(
            margins := np.empty(len(path)), path, self._corridor.rules.keep_out_radius, self.limit_m_s
        )
        return margins

    def rows(self, guess: Guess) -> Iterator[Rows]:
        if guess.needs_corridor:
            inside = np.arange(max(guess.entry, 1), len(guess.shares))
            speeds = np.c_[np.zeros((6, 3)), np.r_[np.eye(3), -np.eye(3)]] / self.limit_m_s
            bounds = np.tile([self.cruise_m_s / self.limit_m_s, _SIDEWAYS, _SIDEWAYS], 2)
            yield Rows(*self._corridor.rows(speeds, bounds, guess.to_corridor[inside]), inside)


@kernel
def _write_margins(margins: Array, path: Array, radius_m: float, limit_m_s: float) -> None:
    for i in range(len(path)):
        x, y, z = path[i, PORT_VELOCITY], path[i, PORT_VELOCITY + 1], path[i, PORT_VELOCITY + 2]
        spare_m_s = limit_m_s - math.sqrt(x * x + y * y + z * z) - path[i, SPEED_ERROR]
        outside_m = path[i, PORT_DISTANCE] - radius_m - path[i, POSITION_ERROR]
        margins[i] = max(spare_m_s, _OUTSIDE_1_S * outside_m)
