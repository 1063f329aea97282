"""The chaser's centre of mass never enters an obstacle."""

import math

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.rules.zones import Zone
from rdv_control.scenario import Mission


class Obstacles(Zone):
    name = "an obstacle"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        assert mission.approach is not None
        self.centres_m = np.array([each.position for each in mission.approach.obstacles]) * self.free
        self.radii_m = np.array([each.radius for each in mission.approach.obstacles], float)

    @staticmethod
    def applies(mission: Mission) -> bool:
        return bool(mission.approach and mission.approach.obstacles)

    def clearances_m(self, points_m: Array) -> Array:
        return _clearances_m(points_m, self.free, self.centres_m, self.radii_m)

    def describe(self, part: int, depth_m: float) -> str:
        return f"inside obstacles[{part}], by {depth_m:.3g} m"


@kernel
def _clearances_m(points_m: Array, free: Array, centres_m: Array, radii_m: Array) -> Array:
    out = np.empty((len(points_m), len(radii_m)))
    for i in range(len(points_m)):
        for k in range(len(radii_m)):
            square = 0.0
            for axis in range(3):
                square += (points_m[i, axis] * free[axis] - centres_m[k, axis]) ** 2
            out[i, k] = math.sqrt(square) - radii_m[k]
    return out
