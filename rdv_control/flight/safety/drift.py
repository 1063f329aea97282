"""Watches the rules on the free drift. They are slow, so it checks them only when a margin may be gone."""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.planning.drift import FreeDrift, orbital_period_s
from rdv_control.flight.planning.forces import Forces
from rdv_control.flight.planning.passive import LEAST
from rdv_control.flight.safety.backups import BRAKE, COAST, Backup
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import rotate
from rdv_control.maths.vectors import dot, norm
from rdv_control.rules import DriftRule, Margin, Rulebook

_CHECKS_PER_ORBIT = 50  # While nothing is fired.
_STEPS = np.linspace(0, 1, 5)  # Of one period's burn, which could sweep the drift right across the sphere.


class Objection(NamedTuple):
    margin: Margin
    remedy: Backup | None


class DriftWatch:
    def __init__(self, rules: Rulebook, limits: Limits, forces: Forces) -> None:
        self._rules, self._limits, self._forces = rules, limits, forces
        self._drift: FreeDrift | None = None
        self._due_s, self._spare_m_s, self._drag_m_s2 = -math.inf, 0.0, 0.0

    def objection(self, now: GuidanceState, wrench: Array, owed: Array, error_m: float) -> Objection | None:
        """If this wrench would cut into the least margin that a plan may have, or that is gone already."""
        state, limits = now.state, self._limits
        distance_m = norm(state.position_m)
        if is_within := distance_m < self._rules.drift_beyond_m:
            # The rules do not hold here, but they will if the chaser leaves.
            outward_m_s = dot(state.position_m, state.velocity_m_s) / distance_m
            reach_m = distance_m + limits.stopping_m(outward_m_s) + error_m
            if outward_m_s <= 0 or reach_m < self._rules.drift_beyond_m:
                self._spare_m_s = 0.0
                return None
        # Air that is not as dense as the worst case was moves the drift just as thrust does.
        self._spare_m_s -= (norm(wrench[:3]) / now.mass_kg + self._drag_m_s2) * limits.period_s
        if self._spare_m_s > 0 and now.time_s < self._due_s:
            return None
        impulse_n_s = wrench[:3] * limits.period_s + owed[:3]  # A valve fires many steps' worth at once.
        for rule, (hoped_m, bare_m, margins_m) in self._margins(now, impulse_n_s):
            if is_within and margins_m.min() < 0:
                return Objection(rule.margin(float(margins_m.min())), BRAKE)
            if hoped_m[0] < 0:  # The way out may first make it worse, so that is left to built-in guidance.
                return Objection(rule.margin(float(bare_m[0])), None)
            if bare_m[0] > 0 and margins_m.min() < min(margins_m[0], 0.0):
                return Objection(rule.margin(float(margins_m.min())), COAST)
        return None

    def _margins(self, now: GuidanceState, impulse_n_s: Array) -> list[tuple[DriftRule, Array]]:
        """Through the burn: at best, as estimated, and with the allowance. It also sets the next check."""
        state, orbit_s, times_s = now.state, orbital_period_s(now.orbit), np.array([now.time_s])
        if self._drift is None or now.time_s > self._drift.end_s:
            self._drift = FreeDrift(now, orbit_s, self._rules.drift_horizon_s, 0.0, self._forces)
        self._drift.learn(now)
        burn_m_s = rotate(now.attitude, impulse_n_s) / now.mass_kg
        velocities_m_s = state.velocity_m_s + np.outer(_STEPS, burn_m_s)
        drifts = self._drift.paths_m(
            times_s, np.c_[np.tile(state.position_m, (len(_STEPS), 1)), velocities_m_s]
        )
        sigmas = now.sigmas * np.array([-1.0, 0.0, LEAST])
        margins = [(rule, rule.margins(*drifts, sigmas)) for rule in self._rules.on_drift]
        sensitivity_s = np.linalg.norm(self._drift.maps(times_s)[0, :, :, 3:], axis=(1, 2)).max()
        self._spare_m_s = min(each.min() for _, each in margins) / sensitivity_s / 2
        self._drag_m_s2 = self._forces.most_drag_m_s2(now.orbit)
        self._due_s = now.time_s + orbit_s / _CHECKS_PER_ORBIT
        return margins
