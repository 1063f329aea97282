"""Losing all thrust leaves the chaser's centre of mass outside the keep-out sphere."""

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.maths.separation import path_separations
from rdv_control.rules.base import DriftRule
from rdv_control.scenario import Mission


def closest_m(drifts_m: Array, covariances: Array, sigmas: Array) -> Array:
    """For each number of sigmas and each drift, the least distance from the target less that error."""
    arrays = (np.ascontiguousarray(each, float) for each in (drifts_m, covariances, sigmas))
    return path_separations(*arrays)


class PassiveSafety(DriftRule):
    name = "passive safety"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        assert mission.approach and mission.approach.passive_safety
        self._radius_m = mission.approach.keep_out_radius
        self.horizon_s = mission.approach.passive_safety.horizon
        self.beyond_m = mission.approach.passive_safety.beyond

    @staticmethod
    def applies(mission: Mission) -> bool:
        return bool(mission.approach and mission.approach.passive_safety)

    def margins(self, drifts_m: Array, covariances: Array, sigmas: Array) -> Array:
        return closest_m(drifts_m, covariances, sigmas) - self._radius_m
