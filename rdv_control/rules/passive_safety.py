"""Losing all thrust leaves the chaser's centre of mass outside the keep-out sphere."""

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.rules.base import DriftRule
from rdv_control.scenario import Mission


def closest_m(drifts_m: Array, covariances: Array, sigmas: Array) -> Array:
    """For each number of sigmas and each drift, the least distance from the target less that error."""
    before, steps = drifts_m[:, :-1], np.diff(drifts_m, axis=1)
    shares = -(before * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=2), 1e-18)
    nearest_m = before + np.clip(shares, 0, 1)[..., None] * steps
    distances_m = np.maximum(np.linalg.norm(nearest_m, axis=2), 1e-9)
    variances = ((covariances[:, 1:] @ nearest_m[..., None])[..., 0] * nearest_m).sum(axis=2) / distances_m**2
    return (distances_m - np.multiply.outer(sigmas, np.sqrt(np.abs(variances)))).min(axis=2)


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
