"""Spend no fuel on translation, for as long as that is safe."""

import math

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.translation import drifting
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.planning.drift import CHECKS_PER_ORBIT, FreeDrift, orbital_period_s
from rdv_control.flight.planning.passive import is_drift_clear
from rdv_control.maths.vectors import norm


class Coast(Manoeuvre):
    """It is done when the chaser has to stop."""

    def __init__(self, context: Context) -> None:
        self._context = context

    def start(self, now: GuidanceState) -> None:
        pass

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        context, path = self._context, drifting(now)
        if context.handover.is_under_way:
            context.pointing.along(context.attitude, now)
        else:
            context.face_port(now, path)
        return context.reference(now, path), Progress(is_done=self._must_stop(now), is_at_rest=True)

    def _must_stop(self, now: GuidanceState) -> bool:
        context, here = self._context, self._context.here
        may_be_near = here.distance_m - now.uncertainty_m < context.corridor.safe_radius_m
        is_closing = here.is_near and here.closing_m_s > 0
        return is_closing or here.is_near_zone or (context.handover.is_under_way and may_be_near)


class PassiveCoast(Coast):
    """To stop in mid-transfer would give up passive safety, so a hold coasts while it has that."""

    def start(self, now: GuidanceState) -> None:
        self._drift: FreeDrift | None = None
        self._due_s, self._is_safe = -math.inf, True

    def _must_stop(self, now: GuidanceState) -> bool:
        rules, tracking_m_s = self._context.rules, self._context.limits.tracking_m_s
        if norm(now.state.position_m) < rules.drift_beyond_m:
            return True
        if now.time_s >= self._due_s:
            period_s = orbital_period_s(now.orbit)
            if self._drift is None or now.time_s > self._drift.end_s:
                forces = self._context.planner.forces
                self._drift = FreeDrift(now, period_s, rules.drift_horizon_s, tracking_m_s, forces)
            self._due_s = now.time_s + period_s / CHECKS_PER_ORBIT
            self._is_safe = is_drift_clear(rules, self._drift, now, share=0.0)
        return not self._is_safe or super()._must_stop(now)
