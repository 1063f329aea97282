"""Docking port to port: keeps the plan and the references, and reports what they can do."""

import math

from rdv_control.flight.guidance.base import Guidance, GuidanceReport, Reference, Task
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.geometry import ApproachGeometry, locate
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.planning.lookahead import Lookahead
from rdv_control.flight.guidance.planning.planner import Planner
from rdv_control.flight.guidance.planning.replanning import Replanner
from rdv_control.flight.guidance.references.generator import SURVEY, ReferenceGenerator
from rdv_control.flight.guidance.references.translation import Coast, CorridorTranslation, StationKeeping
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.ports import VELOCITY
from rdv_control.maths.vectors import norm
from rdv_control.scenario import Mission
from rdv_control.signals import Mode

_SETTLED = 0.02  # Of the speed limit: the estimate's sigma at which to plan.
_LOOKS = 20  # Forecasts of contact in the time that is left until it.


class DockingGuidance(Guidance):
    def __init__(self, mission: Mission, limits: Limits, tuning: Tuning) -> None:
        self._mission, self._corridor = mission, Corridor(mission)
        self._generator = ReferenceGenerator(mission, self._corridor)
        self._docking = self._entry = -1
        self._started_s = self._looked_s = 0.0
        self.refit(limits, tuning)

    def refit(self, limits: Limits, tuning: Tuning) -> None:
        self._limits = limits
        self._planner = Planner(self._mission, self._corridor, limits, tuning)
        self._lookahead = Lookahead(self._corridor, limits, tuning)
        self._generator.refit(limits, tuning, self._planner.final_gap_m)
        self._task: Task | None = None
        """The one that the references were begun for."""

    def assess(self, now: GuidanceState, task: Task) -> GuidanceReport:
        self._here = here = locate(now, self._corridor, self._limits, self._planner.final_gap_m)
        report = GuidanceReport(here, is_at_rest=self._generator.is_at_rest, final_s=self._planner.final_s)
        if not self._limits.is_complete and self._generator.cannot_back_out(now):
            report = report._replace(turning_m=self._generator.turning_m(-now.ports[VELOCITY, 0]))
        if task.mode == Mode.FINAL_APPROACH:
            return self._assess_final_approach(now, here, report)
        if task.mode == Mode.IDLE:
            return report._replace(is_drifting=self._is_drifting(now, here))
        if task.mode == Mode.HOLD and here.is_at_final_gap:
            return report._replace(is_contact_next=True, danger=self._lookahead.at_contact(now))
        if task.mode == Mode.APPROACH and task == self._task:
            return self._assess_approach(now, here, report)
        return report

    def reference(self, now: GuidanceState, task: Task, is_saturated: bool) -> Reference:
        if task.mode == Mode.ABORT and task == self._task:
            self._park(now, self._here)
        # A vehicle that has lost a direction falls behind its reference, which then starts again from it.
        if task != self._task or (is_saturated and not self._limits.is_complete):
            self._begin(now, task)
        return self._generator.reference(now, self._here)

    def drift(self) -> None:
        self._task = None
        self._generator.forget()

    def _begin(self, now: GuidanceState, task: Task) -> None:
        self._generator.begin(now, self._here, task)
        self.parked &= task.entry == self._entry
        self._entry = task.entry
        self._task = task
        if task.mode == Mode.APPROACH:
            if task.docking != self._docking:
                self._docking, self._started_s = task.docking, now.time_s
            deadline_s = self._started_s + self._mission.duration
            self._replanner = Replanner(self._planner, self._lookahead, deadline_s)

    def _assess_approach(
        self, now: GuidanceState, here: ApproachGeometry, report: GuidanceReport
    ) -> GuidanceReport:
        replanner, generator = self._replanner, self._generator
        if now.time_s >= replanner.plan.timing.end_s if replanner.plan else here.is_at_final_gap:
            return report._replace(
                is_lined_up=True, is_contact_next=True, danger=self._lookahead.at_contact(now)
            )
        if isinstance(generator.motion, Coast) and here.is_near and here.closing_m_s > 0:
            generator.motion = generator.standstill(now, here)
        if replanner.plan is None and (generator.is_waiting or not self._is_settled(now)):
            return report
        replanner.step(now, generator.schedule.scale[0])
        generator.motion = replanner.plan or generator.motion
        return report._replace(
            has_plan=bool(replanner.plan), danger=replanner.danger, late_s=replanner.late_s
        )

    def _assess_final_approach(
        self, now: GuidanceState, here: ApproachGeometry, report: GuidanceReport
    ) -> GuidanceReport:
        danger = None
        if now.time_s - self._looked_s >= here.gap_m / self._corridor.closing_speed_m_s / _LOOKS:
            self._looked_s, danger = now.time_s, self._lookahead.at_contact(now)
        stopping_m = (
            self._limits.stopping_m(-now.ports[VELOCITY, 0], self._limits.backing_m_s2)
            + 2 * now.state.port_sigma[0]
        )
        return report._replace(is_contact_next=True, danger=danger, stopping_m=stopping_m)

    def _is_drifting(self, now: GuidanceState, here: ApproachGeometry) -> bool:
        speed_m_s = norm(now.ports[VELOCITY]) if here.is_in_corridor else here.closing_m_s
        return here.is_near and speed_m_s > self._corridor.closing_speed_m_s / 2 + 3 * now.state.port_sigma[1]

    def _park(self, now: GuidanceState, here: ApproachGeometry) -> None:
        """An abort leaves the corridor's axis once it is surely outside, and ends when it is at rest."""
        corridor, generator, (sigma_m, sigma_m_s) = self._corridor, self._generator, now.state.port_sigma[:2]
        distance_m = here.distance_m - 3 * min(sigma_m, corridor.safe_radius_m / 10)
        if isinstance(generator.motion, CorridorTranslation) and distance_m > corridor.safe_radius_m:
            generator.motion = generator.station(now)
        if (
            self.parked
            or not isinstance(generator.motion, StationKeeping)
            or distance_m < corridor.touching_radius_m
        ):
            return
        if self._limits.is_complete:
            slow_m_s = 0.05 * corridor.rules.max_speed + 3 * sigma_m_s
            self.parked = generator.is_at_rest and norm(now.state.velocity_m_s) < slow_m_s
        else:  # It may be unable to stop, so leaving will do.
            self.parked = here.closing_m_s <= 3 * sigma_m_s

    def _is_settled(self, now: GuidanceState) -> bool:
        """Whether to plan now. Fuel spent on a poor estimate is wasted, so it first drifts and looks."""
        top_m_s, state = self._corridor.rules.max_speed, now.state
        sigma_m_s = math.sqrt(state.covariance[3:6, 3:6].trace())
        return (
            sigma_m_s < _SETTLED * top_m_s
            or now.time_s - self._started_s > 1.5 * SURVEY * self._mission.duration
            or norm(state.velocity_m_s) > 2 * top_m_s + 3 * sigma_m_s
        )
