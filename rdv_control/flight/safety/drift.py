"""Watches the rules on the free drift. They are slow, so it checks them only when a margin may be gone."""

import math

import numpy as np

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.planning.drift import FreeDrift, orbital_period_s
from rdv_control.flight.planning.passive import LEAST
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import rotate
from rdv_control.maths.vectors import norm
from rdv_control.rules import Margin, Rulebook

_CHECKS_PER_ORBIT = 50  # While nothing is fired.
_STEPS = np.linspace(0, 1, 5)  # Of one period's burn, which could sweep the drift right across the sphere.


class DriftWatch:
    def __init__(self, rules: Rulebook, period_s: float) -> None:
        self._rules, self._period_s = rules, period_s
        self._drift: FreeDrift | None = None
        self._due_s, self._spare_m_s = -math.inf, 0.0

    def objection(self, now: GuidanceState, wrench: Array) -> Margin | None:
        """The margin, if this wrench would cut into the least that a plan may have."""
        state = now.state
        if norm(state.position_m) < self._rules.drift_beyond_m:
            return None
        self._spare_m_s -= norm(wrench[:3]) * self._period_s / now.mass_kg
        if self._spare_m_s > 0 and now.time_s < self._due_s:
            return None
        burn_m_s = rotate(now.attitude, wrench[:3]) * (self._period_s / now.mass_kg)
        orbit_s, times_s = orbital_period_s(now.orbit), np.array([now.time_s])
        if self._drift is None or now.time_s > self._drift.end_s:
            self._drift = FreeDrift(now, orbit_s, self._rules.drift_horizon_s, 0.0)
        self._drift.learn(now)
        states = np.c_[
            np.tile(state.position_m, (len(_STEPS), 1)), state.velocity_m_s + np.outer(_STEPS, burn_m_s)
        ]
        drifts, sigmas = self._drift.paths_m(times_s, states), np.array([0.0, LEAST * now.sigmas])
        self._due_s, self._spare_m_s = now.time_s + orbit_s / _CHECKS_PER_ORBIT, math.inf
        sensitivity_s = np.linalg.norm(self._drift.maps(times_s)[0, :, :, 3:], axis=(1, 2)).max()
        for rule in self._rules.on_drift:
            bare_m, margins_m = rule.margins(*drifts, sigmas)
            self._spare_m_s = min(self._spare_m_s, margins_m[-1] / sensitivity_s / 2)
            # A drift that is unsafe already is left to guidance, whose way out may first make it worse.
            if bare_m[0] > 0 and margins_m.min() < min(margins_m[0], 0.0):
                self._spare_m_s = 0.0
                return rule.margin(float(margins_m.min()))
        return None
