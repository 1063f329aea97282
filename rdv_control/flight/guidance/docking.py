"""Docking port to port: when to leave each mode, and for which."""

import math

from rdv_control.flight.guidance.base import Guidance, Reference
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.doubts import Doubts
from rdv_control.flight.guidance.geometry import ApproachGeometry, locate
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.planning.lookahead import Lookahead
from rdv_control.flight.guidance.planning.plan import Plan
from rdv_control.flight.guidance.planning.planner import Planner
from rdv_control.flight.guidance.planning.replanning import Replanner
from rdv_control.flight.guidance.references.generator import SURVEY, ReferenceGenerator
from rdv_control.flight.guidance.references.translation import Coast, CorridorTranslation, StationKeeping
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.modes import Modes
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.ports import VELOCITY
from rdv_control.maths.vectors import norm
from rdv_control.scenario import Mission
from rdv_control.signals import Level, Mode

_SETTLED = 0.02  # Of the speed limit: the estimate's sigma at which to plan.
_PATIENCE_S = 30.0  # With a hold whose cause does not clear.
_CALM_S = 3.0
_HOLDS = 6


class DockingGuidance(Guidance):
    def __init__(self, mission: Mission, modes: Modes, limits: Limits, tuning: Tuning) -> None:
        self.modes, self._mission = modes, mission
        self._corridor = Corridor(mission)
        self._doubts, self._generator = (
            Doubts(mission, self._corridor),
            ReferenceGenerator(mission, modes, self._corridor),
        )
        self._troubled_s = self._looked_s = 0.0
        self.start_clock()
        self._duties = {
            Mode.IDLE: self._keep_watch,
            Mode.APPROACH: self._fly_approach,
            Mode.FINAL_APPROACH: self._fly_final_approach,
            Mode.HOLD: self._fly_hold,
            Mode.ABORT: self._fly_abort,
        }
        self.refit(limits, tuning)

    def refit(self, limits: Limits, tuning: Tuning) -> None:
        self._limits = limits
        self._planner = Planner(self._mission, self._corridor, limits, tuning)
        self._lookahead = Lookahead(self._corridor, limits, tuning)
        self._generator.refit(limits, tuning, self._planner.final_gap_m)
        self._flying: Mode | None = None

    def start_clock(self) -> None:
        self._started_s: float | None = None
        self._holds, self._may_be_late = 0, False

    def is_committed(self, now: GuidanceState) -> bool:
        if self.modes.mode != Mode.FINAL_APPROACH:
            return False
        stopping_m = self._limits.stopping_m(-now.ports[VELOCITY, 0]) + 2 * now.state.port_sigma[0]
        return self._generator.cannot_back_out(now) or bool(self._locate(now).gap_m < stopping_m)

    def is_near(self, now: GuidanceState) -> bool:
        return self._locate(now).is_near

    def step(self, now: GuidanceState, is_saturated: bool) -> Reference | None:
        here = self._locate(now)
        if self._flying == self.modes.mode and (duty := self._duties.get(self.modes.mode)):
            duty(now, here)
        if self._flying != self.modes.mode or (is_saturated and not self._limits.is_complete):
            self._begin(now, here)
        if self.modes.mode in (Mode.IDLE, Mode.DOCKED):
            return None
        is_planned = isinstance(self._generator.motion, Plan)
        return self._generator.reference(now, here, not is_planned and self._doubts.is_handing_over(now))

    def _locate(self, now: GuidanceState) -> ApproachGeometry:
        return locate(now, self._corridor, self._limits, self._planner.final_gap_m)

    def _begin(self, now: GuidanceState, here: ApproachGeometry) -> None:
        mode = self.modes.mode
        self._generator.begin(now, here, self._flying)
        if mode != self._flying:
            self._flying, self.parked, self._troubled_s = mode, False, now.time_s
        if mode == Mode.APPROACH:
            self._started_s = now.time_s if self._started_s is None else self._started_s
            deadline_s = self._started_s + self._mission.duration
            self._approach = Replanner(self._planner, self._lookahead, deadline_s)

    def _keep_watch(self, now: GuidanceState, here: ApproachGeometry) -> None:
        """A controller that has just been restarted may find itself in the middle of an approach."""
        speed_m_s = norm(now.ports[VELOCITY]) if here.is_in_corridor else here.closing_m_s
        if here.is_near and speed_m_s > self._corridor.closing_speed_m_s / 2 + 3 * now.state.port_sigma[1]:
            reason = "drifting near the target while idle"
            self.modes.enter(Mode.HOLD, reason, Level.WARN, needs_operator=True)

    def _fly_approach(self, now: GuidanceState, here: ApproachGeometry) -> None:
        plan = self._approach.plan
        if here.is_in_corridor and (doubt := self._doubts.about_corridor(now)):
            self._hold(doubt)
        elif not (now.time_s >= plan.timing.end_s if plan else here.is_at_final_gap):
            self._make_way(now, here)
        elif doubt := self._doubt_about_final(now):
            self._hold(doubt)
        else:
            self.modes.enter(Mode.FINAL_APPROACH, "lined up, and the estimate is good enough")

    def _make_way(self, now: GuidanceState, here: ApproachGeometry) -> None:
        approach = self._approach
        if isinstance(self._generator.motion, Coast) and here.is_near and here.closing_m_s > 0:
            self._generator.motion = self._generator.standstill(now, here)
        if approach.plan is None and (self._generator.is_waiting or not self._is_settled(now)):
            return
        approach.step(now, self._generator.schedule.scale[0])
        if approach.trouble:
            self._hold(approach.trouble)
        elif approach.plan:
            self._generator.motion = approach.plan
            if approach.late_s > 0 and not self._may_be_late:
                reason = f"the soonest docking is {approach.late_s:.0f} s past the duration"
                self.modes.enter(Mode.ABORT, reason, Level.ERROR)

    def _fly_final_approach(self, now: GuidanceState, here: ApproachGeometry) -> None:
        is_due = now.time_s - self._looked_s >= here.gap_m / self._corridor.closing_speed_m_s / 20
        if here.gap_m <= -3 * now.state.port_sigma[0]:
            self.modes.enter(Mode.DOCKED, "the ports have met")
        elif is_due and not self.is_committed(now):
            self._looked_s = now.time_s
            if doubt := self._doubt_about_final(now):
                self._hold(doubt)

    def _fly_hold(self, now: GuidanceState, here: ApproachGeometry) -> None:
        if self.modes.needs_operator:
            self._may_be_late = True
            return
        doubt = self._doubts.about_corridor(now) if here.is_in_corridor else None
        if here.is_at_final_gap:
            doubt = doubt or self._doubt_about_final(now)
        if doubt:
            self._troubled_s = now.time_s
            if now.time_s - self._generator.entered_s > max(_PATIENCE_S, self._planner.final_s):
                self.modes.enter(Mode.ABORT, doubt, Level.ERROR)
        elif now.time_s - self._troubled_s > _CALM_S and self._generator.is_at_rest:
            self.modes.enter(Mode.APPROACH, "the cause of the hold has cleared")

    def _fly_abort(self, now: GuidanceState, here: ApproachGeometry) -> None:
        corridor, (sigma_m, sigma_m_s) = self._corridor, now.state.port_sigma[:2]
        distance_m = here.distance_m - 3 * min(sigma_m, corridor.safe_radius_m / 10)
        if isinstance(self._generator.motion, CorridorTranslation) and distance_m > corridor.safe_radius_m:
            self._generator.motion = StationKeeping(self._limits, now)
        if (
            self.parked
            or not isinstance(self._generator.motion, StationKeeping)
            or distance_m < corridor.touching_radius_m
        ):
            return
        if self._limits.is_complete:
            slow_m_s = 0.05 * corridor.rules.max_speed + 3 * sigma_m_s
            self.parked = self._generator.is_at_rest and norm(now.state.velocity_m_s) < slow_m_s
        else:  # It may be unable to stop, so leaving will do.
            self.parked = here.closing_m_s <= 3 * sigma_m_s

    def _hold(self, reason: str) -> None:
        self._holds += 1
        if self._holds > _HOLDS:
            self.modes.enter(Mode.ABORT, f"{reason}, after {_HOLDS} holds", Level.ERROR)
        else:
            self.modes.enter(Mode.HOLD, reason, Level.WARN)

    def _doubt_about_final(self, now: GuidanceState) -> str | None:
        return self._doubts.about_contact(now) or self._lookahead.at_contact(now)

    def _is_settled(self, now: GuidanceState) -> bool:
        """Whether to plan now. Fuel spent on a poor estimate is wasted, so it first drifts and looks."""
        assert self._started_s is not None
        top_m_s, state = self._corridor.rules.max_speed, now.state
        sigma_m_s = math.sqrt(state.covariance[3:6, 3:6].trace())
        return (
            sigma_m_s < _SETTLED * top_m_s
            or now.time_s - self._started_s > 1.5 * SURVEY * self._mission.duration
            or norm(state.velocity_m_s) > 2 * top_m_s + 3 * sigma_m_s
        )
