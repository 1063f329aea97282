"""Which jets are barred, as the rules on a firing have it, and what the others can give."""

from functools import lru_cache

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.allocation.thrust_model import ThrustModel
from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.limits import Limits
from rdv_control.maths.ports import OFFSET
from rdv_control.maths.rotations import unrotate
from rdv_control.maths.vectors import cross, norm
from rdv_control.rules import FiringRule
from rdv_control.rules.plume import MISALIGNMENT_RAD

_DOUBT = 0.1  # Of the distance. A vaguer estimate would bar the very jets that turn the camera to the port.
_REMEMBERED = 64


class FiringWatch:
    """For one health of the actuators. A jet is barred from here to where the chaser could stop, so that a
    backup does not count on one that it would lose on the way."""

    def __init__(
        self, rules: list[FiringRule], authority: Authority, nominal: Authority, limits: Limits
    ) -> None:
        self._rules, self._authority, self._nominal, self._limits = rules, authority, nominal, limits
        self._reach_m = max(rule.reach_m for rule in rules)
        self._without = lru_cache(_REMEMBERED)(self._model)

    def step(
        self, now: GuidanceState, is_abort: bool, is_unsafe: bool
    ) -> tuple[tuple[int, ...], ThrustModel]:
        """An abort may fire any jet, but does so only if it lacks a direction, or `is_unsafe`."""
        barred = self.barred(now)
        if is_abort and (is_unsafe or not self._without(barred)[1]):
            barred = ()
        return barred, self._without(barred)[0]

    def _model(self, barred: tuple[int, ...]) -> tuple[ThrustModel, bool]:
        authority = self._authority.without(barred, self._nominal) if barred else self._authority
        return ThrustModel(authority, self._nominal), authority.is_complete

    def barred(self, now: GuidanceState) -> tuple[int, ...]:
        state, limits, range_m = now.state, self._limits, norm(now.ports[OFFSET])
        velocity_m_s = state.velocity_m_s - cross(now.target_spin_rad_s, state.position_m)
        speed_m_s, firing_s = norm(velocity_m_s), limits.frame_s + limits.period_s + state.command_delay_s
        ways_m = np.minimum(
            [0.0, speed_m_s * firing_s, limits.stopping_m(speed_m_s) + speed_m_s * firing_s], range_m
        )
        error_m = min(now.uncertainty_m + now.uncertainty_m_s * firing_s, _DOUBT * norm(state.position_m))
        if norm(state.position_m) - ways_m[-1] - error_m > self._reach_m:
            return ()
        heading = unrotate(state.target_attitude, velocity_m_s) / (speed_m_s or 1.0)
        positions_m = unrotate(state.target_attitude, state.position_m) + np.outer(ways_m, heading)
        error_rad = (
            MISALIGNMENT_RAD + now.sigmas * float(state.port_sigma[2]) + norm(state.rate_rad_s) * firing_s
        )
        margins = [rule.margins(positions_m, state.attitude, error_m, error_rad) for rule in self._rules]
        return tuple(np.flatnonzero(np.min(margins, axis=0) <= 0).tolist())
