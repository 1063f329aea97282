"""Everywhere, the chaser's centre of mass is slower in LVLH than a limit that falls with its range."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.rules.base import Guess, PathRule, Rows
from rdv_control.rules.path import POSITION, POSITION_ERROR, SPEED_ERROR, VELOCITY
from rdv_control.scenario import Mission

_FACES = np.array([np.divide(way, math.hypot(*way)) for way in product((-1, 0, 1), repeat=3) if any(way)])
_INSCRIBED = 0.886  # With its faces this far out, that polyhedron's corners are just inside the unit sphere.
_CRUISE = 0.95  # Of the limit, for a plan.
_SPARE = 0.03


class RangeSpeedLimit(PathRule):
    name = "the speed limit by range"
    unit = "m/s"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        limit = mission.approach and mission.approach.speed_by_range
        assert limit
        self._limit, self._free = limit, mission.is_free[:3].astype(float)
        self.scale, self.spare = limit.speed, _SPARE * limit.speed

    @staticmethod
    def applies(mission: Mission) -> bool:
        return bool(mission.approach and mission.approach.speed_by_range)

    def margins(self, path: Array) -> Array:
        return _margins(path, self._free, self._limit.speed, self._limit.radius, self._limit.slope)

    def rows(self, guess: Guess) -> Iterator[Rows]:
        """The range is taken along the guess's bearing. That never overstates it, however wrong the guess."""
        limit, share = self._limit, _CRUISE * _INSCRIBED
        places_m = guess.positions_m[1:] * self._free
        ranges_m = np.linalg.norm(places_m, axis=1, keepdims=True)
        radius_m = limit.radius + guess.error_m
        slopes_1_s = limit.slope * (ranges_m > radius_m)  # Nearer, the limit is level.
        matrices = np.empty((len(places_m), len(_FACES), 6))
        matrices[..., :3] = (-share * slopes_1_s * places_m / np.maximum(ranges_m, 1e-9))[:, None]
        matrices[..., 3:] = _FACES * self._free
        bounds = np.tile(share * (limit.speed - slopes_1_s * radius_m), len(_FACES))
        yield Rows(matrices / limit.speed, bounds / limit.speed, np.arange(len(places_m)) + 1)


@kernel
def _margins(path: Array, free: Array, speed_m_s: float, radius_m: float, slope_1_s: float) -> Array:
    margins = np.empty(len(path))
    for i in range(len(path)):
        range_m2 = speed_m2_s2 = 0.0
        for axis in range(3):
            range_m2 += free[axis] * path[i, POSITION + axis] ** 2
            speed_m2_s2 += free[axis] * path[i, VELOCITY + axis] ** 2
        beyond_m = max(math.sqrt(range_m2) - path[i, POSITION_ERROR] - radius_m, 0.0)
        margins[i] = speed_m_s + slope_1_s * beyond_m - math.sqrt(speed_m2_s2) - path[i, SPEED_ERROR]
    return margins
