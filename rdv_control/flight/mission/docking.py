"""Docking port to port: the manoeuvres of each mode."""

from collections.abc import Callable, Iterator

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.manoeuvres import Context, Manoeuvre, Sequence
from rdv_control.flight.manoeuvres.coast import PassiveCoast
from rdv_control.flight.manoeuvres.corridor_approach import CorridorApproach
from rdv_control.flight.manoeuvres.depart import Depart
from rdv_control.flight.manoeuvres.go_to import GoTo, OwnGoTo
from rdv_control.flight.manoeuvres.park import Park
from rdv_control.flight.manoeuvres.retreat import Retreat, turning_gap_m
from rdv_control.flight.manoeuvres.stand_by import stand_by
from rdv_control.flight.manoeuvres.station_keep import StationKeep, StayAt
from rdv_control.flight.manoeuvres.survey import Survey
from rdv_control.flight.mission.base import GuidanceReport, Sequencer, Task
from rdv_control.flight.mission.lookout import Lookout
from rdv_control.flight.planning.budget import leaving_m_s
from rdv_control.flight.plugins import Guarded
from rdv_control.flight.tuning import Tuning
from rdv_control.rules import Rulebook
from rdv_control.scenario import Mission
from rdv_control.signals import Mode

OPENING: list[Callable[[Context], Manoeuvre]] = [Survey]
"""What a docking does first, in order. One that a hold interrupts is started again afterwards."""


class DockingSequencer(Sequencer):
    def __init__(
        self, mission: Mission, rules: Rulebook, limits: Limits, tuning: Tuning, own: Guarded | None
    ) -> None:
        super().__init__()
        self._context, self._own = Context(mission, rules, limits, tuning), own
        self._final, self._lookout = CorridorApproach(self._context), Lookout(rules)
        self._docking, self._opened, self._started_s, self._must_turn = -1, 0, 0.0, False
        self._budget_m_s: dict[int, float] = {}
        """By the hold points passed."""

    def refit(self, limits: Limits, tuning: Tuning) -> None:
        self._context.refit(limits, tuning)
        self.restart()

    def restart(self) -> None:
        super().restart()
        self._context.path = None

    def drift(self) -> None:
        super().drift()
        self._context.forget()

    def assess(self, now: GuidanceState, task: Task) -> GuidanceReport:
        context = self._context
        context.observe(now)
        here, danger = context.here, None
        # A hold at the start of the final approach ends only if that would succeed.
        is_held = task.mode == Mode.HOLD and here.is_at_final_gap and not task.is_at_hold_point
        if is_contact_next := task.mode == Mode.FINAL_APPROACH or is_held:
            danger = self._lookout.at_contact(now, self._final)
        elif self._manoeuvre:
            danger = self._lookout.ahead(now, self._manoeuvre)
        progress = self._step(now)
        if progress.planned_m_s:
            self._budget_m_s.setdefault(task.passed, progress.planned_m_s)
            self.planned_m_s = sum(self._budget_m_s.values())
        is_there = progress.is_done and task.mode == Mode.APPROACH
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
        )

    def _choose(self, now: GuidanceState, task: Task) -> Manoeuvre:
        context, before = self._context, self._task
        context.passed = task.passed
        if task.mode != before.mode:
            context.began_s, self._must_turn = now.time_s, turning_gap_m(context, now) > 0
        if task.mode == Mode.APPROACH:
            self._set_clock(now, task)
            return Sequence(self._approach(self._manoeuvre if before.mode == Mode.HOLD else None))
        if task.mode == Mode.FINAL_APPROACH:
            return self._final
        return Sequence(self._hold(task) if task.mode == Mode.HOLD else self._abort())

    def _set_clock(self, now: GuidanceState, task: Task) -> None:
        if task.docking != self._docking:
            self._docking, self._opened, self._started_s, self._budget_m_s = task.docking, 0, now.time_s, {}
        if task.was_delayed and now.time_s > self._started_s + self._context.mission.duration:
            self._started_s = now.time_s  # No hurry can make up for the wait, and it would cost fuel.

    def _approach(self, hold: Manoeuvre | None) -> Iterator[Manoeuvre]:
        """To the next goal. A `hold` that has just ended goes on until there is a plan."""
        context = self._context
        while self._opened < len(OPENING):
            yield OPENING[self._opened](context)
            self._opened, hold = self._opened + 1, None
        meanwhile = hold or stand_by(context, context.now)
        deadline_s = self._started_s + context.mission.duration
        if self._own:
            yield OwnGoTo(context, self._own, deadline_s, meanwhile)
            return
        route = context.planner.route(context.now, context.passed)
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
