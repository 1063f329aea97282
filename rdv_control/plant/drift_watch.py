"""Judges passive safety. A free drift is followed only if thrust may have used up the last one's room."""

import math

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.maths.drift import closest_drift_m
from rdv_control.plant.bodies import POSITION
from rdv_control.scenario import Mission, Scenario
from rdv_control.signals import Truth

_COAST_SHARE = 0.005  # Of the horizon: how long one drift stands for a coast.
# A change of velocity moves a circular orbit by about 3 dv t along track; the rest covers the periodic terms.
_DRIFT_PER_DV_T = 5.0
_FINEST_SHARE = 1 / 32  # Of the time between two rows.


class DriftWatch:
    def __init__(self, mission: Mission) -> None:
        assert mission.approach and mission.approach.passive_safety
        self._rule, self._radius_m = mission.approach.passive_safety, mission.approach.keep_out_radius
        self._mu_m3_s2, self._coast_s = mission.mu_m3_s2, _COAST_SHARE * self._rule.horizon
        self._strengths = (
            mission.true_strengths if isinstance(mission, Scenario) else mission.assumed_strengths
        )
        eccentricity = 0.0 if mission.orbit == "none" else mission.orbit.eccentricity
        perigee_gain = (1 + eccentricity) / (1 - eccentricity)
        chaser = mission.chaser
        dry_kg = chaser.mass - (chaser.propellant.mass if chaser.propellant else 0.0)
        self._drift_m_per_n_s = _DRIFT_PER_DV_T * perigee_gain * self._rule.horizon / dry_kg
        self._clearance_m = self._until_s = -math.inf
        self._row: Truth | None = None

    def broken_rule(self, row: Truth) -> str | None:
        """Take the next row."""
        before, self._row, time_s = self._row or row, row, row.stamp_ns / 1e9
        impulse_n_s = float(np.abs(before.thrust_n).sum()) * (row.stamp_ns - before.stamp_ns) / 1e9
        sweep_m = self._drift_m_per_n_s * impulse_n_s  # The most that this step can have moved the drift.
        self._clearance_m -= sweep_m
        if (self._clearance_m > 0.0 and time_s <= self._until_s) or not self._applies(row.target, row.chaser):
            return None
        self._clearance_m = self._clearance(row.target, row.chaser, self._rule.horizon + self._coast_s)
        self._until_s = time_s + self._coast_s
        # One step of a burn can sweep the drift right across the sphere, so look back into it.
        back = 0.0
        while self._clearance_m < sweep_m:
            target = row.target + back * (before.target - row.target)
            chaser = row.chaser + back * (before.chaser - row.chaser)
            if not self._applies(target, chaser):
                break
            if (clearance_m := self._clearance(target, chaser, self._rule.horizon)) < 0.0:
                distance_m = math.dist(chaser[POSITION], target[POSITION])
                return (
                    f"not passively safe: without thrust from {distance_m:.4g} m away, "
                    f"it would drift {-clearance_m:.3g} m into the keep-out sphere"
                )
            if not sweep_m or (back := back + max(clearance_m / sweep_m, _FINEST_SHARE)) >= 1.0:
                break
        return None

    def _applies(self, target: Array, chaser: Array) -> bool:
        return math.dist(chaser[POSITION], target[POSITION]) > self._rule.beyond

    def _clearance(self, target: Array, chaser: Array, horizon_s: float) -> float:
        closest_m = closest_drift_m(self._mu_m3_s2, target, chaser, horizon_s, self._strengths)
        return float(closest_m[0]) - self._radius_m
