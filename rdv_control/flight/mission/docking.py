"""A job under the rules of an approach: the manoeuvres of each step, and of each mode."""

import math
from collections.abc import Callable, Iterator

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.pointing import Aim
from rdv_control.flight.manoeuvres import Context, Manoeuvre, Progress, Sequence
from rdv_control.flight.manoeuvres.coast import PassiveCoast
from rdv_control.flight.manoeuvres.corridor_approach import CorridorApproach
from rdv_control.flight.manoeuvres.depart import Depart
from rdv_control.flight.manoeuvres.drive import Drive
from rdv_control.flight.manoeuvres.fly_around import FlyAround
from rdv_control.flight.manoeuvres.go_to import GoTo, OwnGoTo
from rdv_control.flight.manoeuvres.park import Park
from rdv_control.flight.manoeuvres.retreat import Retreat, turning_gap_m
from rdv_control.flight.manoeuvres.safety_ellipse import SafetyEllipse
from rdv_control.flight.manoeuvres.stand_by import stand_by
from rdv_control.flight.manoeuvres.station_keep import StationKeep, StayAt
from rdv_control.flight.manoeuvres.step import Linger, Order, StepManoeuvre
from rdv_control.flight.manoeuvres.survey import Survey
from rdv_control.flight.manoeuvres.undock import Undock
from rdv_control.flight.manoeuvres.visit import Visit
from rdv_control.flight.mission.base import GuidanceReport, Sequencer, Task
from rdv_control.flight.mission.lookout import Lookout
from rdv_control.flight.mission.timetable import Timetable
from rdv_control.flight.planning.budget import leaving_m_s
from rdv_control.flight.plugins import Guarded
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array
from rdv_control.rules import Rulebook
from rdv_control.scenario import Mission, steps
from rdv_control.signals import Mode

OPENING: list[Callable[[Context], Manoeuvre]] = [Survey]
"""What a job does first, in order. One that a hold interrupts is started again afterwards."""

STEPS: dict[type[steps.Step], type[StepManoeuvre]] = {
    steps.GoTo: Visit,
    steps.FlyAround: FlyAround,
    steps.SafetyEllipse: SafetyEllipse,
    steps.Undock: Undock,
    steps.Drive: Drive,
}
"""The manoeuvre of each kind of step but a docking, whose hold points and contact are modes of their own."""


class DockingSequencer(Sequencer):
    def __init__(
        self, mission: Mission, rules: Rulebook, limits: Limits, tuning: Tuning, own: Guarded | None
    ) -> None:
        super().__init__()
        self._context, self._own = Context(mission, rules, limits, tuning), own
        self._final, self._lookout = CorridorApproach(self._context), Lookout(rules)
        self._timetable, self._docking, self._opened, self._must_turn = Timetable(mission), -1, 0, False
        self._budget_m_s: dict[tuple[int, int], float] = {}
        """By the steps done, and the hold points passed."""
        self._latest: StepManoeuvre | None = None
        """The manoeuvre of the step that is, or was just now, being flown."""

    def drive(self, twist: Array, time_s: float) -> None:
        self._context.twist = twist, time_s

    def plan(self) -> None:
        self._context.planner.backlog.work_off()

    def refit(self, limits: Limits, tuning: Tuning) -> None:
        self._context.refit(limits, tuning)
        self.restart()

    def restart(self) -> None:
        super().restart()
        self._context.path = self._latest = None

    def drift(self) -> None:
        super().drift()
        self._context.forget()

    def assess(self, now: GuidanceState, task: Task) -> GuidanceReport:
        context = self._context
        context.observe(now)
        here, danger, is_docking = context.here, None, isinstance(task.current, steps.Dock)
        self._timetable.follow(now.time_s, task, self._latest.met_s if self._latest else math.inf)
        # A hold at the start of the final approach ends only if that would succeed.
        is_held = is_docking and task.mode == Mode.HOLD and here.is_at_final_gap and not task.is_at_hold_point
        if is_contact_next := task.mode == Mode.FINAL_APPROACH or is_held:
            danger = self._lookout.at_contact(now, self._final)
        elif self._manoeuvre:
            danger = self._lookout.ahead(now, self._manoeuvre)
        progress = self._step(now)
        if progress.late_s and self._timetable.slack_s:
            progress = progress._replace(late_s=progress.late_s - self._timetable.slack_s)
        is_done = progress.is_done and task.mode == Mode.APPROACH
        is_there = is_done and is_docking
        if is_lined_up := is_there and context.goal.closing_m_s > 0:
            danger = self._lookout.at_contact(now, self._final)
        has_tank = context.mission.chaser.propellant is not None
        return GuidanceReport(
            progress,
            here,
            danger or progress.danger,
            is_there and not is_lined_up,
            is_lined_up,
            is_contact_next or is_lined_up,
            turning_gap_m(context, now),
            context.planner.final_s,
            leaving_m_s(now, here, context.corridor, context.limits, context.planner.forces)
            if has_tank
            else 0.0,
            is_done and not is_docking,
        )

    def _step(self, now: GuidanceState) -> Progress:
        progress, task = super()._step(now), self._task
        if progress.planned_end_s and (leg := (task.step, task.passed)) not in self._budget_m_s:
            self._budget_m_s[leg] = progress.planned_m_s
            self.planned_m_s = sum(self._budget_m_s.values())
            self.step_span_s = self.step_span_s[0], progress.planned_end_s
        return progress

    def _choose(self, now: GuidanceState, task: Task) -> Manoeuvre:
        context, before = self._context, self._task
        context.passed = task.passed
        if task.mode != before.mode:
            context.began_s, self._must_turn = now.time_s, turning_gap_m(context, now) > 0
        latest, self._latest = self._latest, None
        if task.lingers and latest and latest.lingers:
            return Linger(latest)
        context.step_goal = None
        context.aim = None if isinstance(task.current, steps.Dock) else Aim()
        if task.mode == Mode.APPROACH and task.current:
            self._begin(now, task, latest.met_s if latest else math.inf)
            return Sequence(
                self._approach(
                    task, self._manoeuvre if before.mode == Mode.HOLD and not before.lingers else None
                )
            )
        if task.mode == Mode.FINAL_APPROACH:
            return self._final
        return Sequence(self._abort() if task.mode == Mode.ABORT else self._hold(task))

    def _begin(self, now: GuidanceState, task: Task, met_s: float) -> None:
        if task.docking != self._docking:
            self._docking, self._opened, self._budget_m_s = task.docking, 0, {}
        self._timetable.follow(now.time_s, task, met_s)
        self._timetable.set_out(now.time_s, task)
        if not any(step == task.step for step, _ in self._budget_m_s):
            self.step_span_s = self._timetable.since_s, self._timetable.since_s

    def _approach(self, task: Task, hold: Manoeuvre | None) -> Iterator[Manoeuvre]:
        """To the next goal. A `hold` that has just ended goes on until there is a plan."""
        context, step = self._context, task.steps[task.step]
        if isinstance(step, steps.Undock | steps.Drive):  # Neither plans, nor can wait.
            self._opened = len(OPENING)
        while self._opened < len(OPENING):
            yield OPENING[self._opened](context)
            self._opened, hold = self._opened + 1, None
        meanwhile, deadline_s = hold or stand_by(context, context.now), self._timetable.paced_s
        if isinstance(step, steps.Dock):
            yield from self._dock(deadline_s, meanwhile)
        else:
            self._latest = STEPS[type(step)](
                context, Order(task.steps[task.step :], deadline_s, meanwhile, self._own)
            )
            yield self._latest

    def _dock(self, deadline_s: float, meanwhile: Manoeuvre) -> Iterator[Manoeuvre]:
        context = self._context
        if self._own:
            yield OwnGoTo(context, self._own, deadline_s, meanwhile)
            return
        route = context.planner.route(context.now, context.planner.waypoints[context.passed :])
        if route[0] is not context.goal:  # It first backs out to the corridor's mouth.
            yield GoTo(context, route, deadline_s, meanwhile)
            meanwhile, route = StayAt(context, route[0]), route[1:]
            meanwhile.start(context.now)
        yield GoTo(context, route, deadline_s, meanwhile)

    def _hold(self, task: Task) -> Iterator[Manoeuvre]:
        context = self._context
        if task.is_at_hold_point:
            yield StayAt(context, context.goal)
        elif context.rules.on_drift and not context.here.is_near:
            yield PassiveCoast(context)
        yield StationKeep(context, task.backs_off, searches=task.backs_off)

    def _abort(self) -> Iterator[Manoeuvre]:
        context = self._context
        if context.here.is_in_corridor:
            yield Retreat(context, self._must_turn)
        yield (park := Park(context, self._must_turn))
        yield Depart(context, park)
