"""What the manoeuvres of a job's steps share: the way there, and the judgement of when a step is done."""

import math
from abc import abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.course import Course
from rdv_control.flight.guidance.pointing import Aim
from rdv_control.flight.guidance.waypoints import Waypoint
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress, Sequence
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.manoeuvres.go_to import GoTo
from rdv_control.flight.manoeuvres.station_keep import StayAt
from rdv_control.flight.plugins import Guarded
from rdv_control.maths.compiled import Array
from rdv_control.maths.vectors import norm
from rdv_control.scenario.steps import Job

SURELY, POSSIBLY = 0, 1
"""Whether a step is done despite the estimate's error, or may be done because of it."""
_SHARES = 0.9, 1.0  # Of a tolerance.
_LEISURE = 2.0  # Times the least time, for a step without `within`.

_Goal = TypeVar("_Goal", bound=Waypoint)


class Order(NamedTuple):
    """One step, as its manoeuvre is given it."""

    steps: Job
    """It, and those that follow."""
    deadline_s: float
    meanwhile: Manoeuvre
    """To fly until there is a plan. It is under way already."""
    law: Guarded | None
    """A user's guidance."""


def allowed(tolerance: float, error: float, how: int) -> float:
    """The estimated departure within which the true one is `how` within the tolerance."""
    return _SHARES[how] * tolerance + min(error, tolerance / 2) * (1 if how == POSSIBLY else -1)


def by_the_mouth(context: Context, goal: Waypoint, order: Order) -> Generator[Manoeuvre, None, Manoeuvre]:
    """Out of the corridor, if the way to this goal starts in it. Returns what to fly while planning on."""
    route, meanwhile = context.planner.route(context.now, [goal]), order.meanwhile
    if route[0] is not goal:
        yield GoTo(context, route, order.deadline_s, meanwhile)
        meanwhile = StayAt(context, route[0])
        meanwhile.start(context.now)
    return meanwhile


class StepManoeuvre(Manoeuvre):
    """It flies its `legs` in turn. The step is done once it has surely kept its tolerances for long enough.

    An outside judge may find it done a little sooner, so the next step's time counts from `met_s`.
    """

    lingers = False
    """Once it is done, to go on with it is the best way to wait."""
    aim = Aim()

    def __init__(self, context: Context, order: Order) -> None:
        self._context, self._order = context, order

    def start(self, now: GuidanceState) -> None:
        self.met_s, self._context.aim = math.inf, self.aim
        self._began: list[float | None] = [None, None]
        """For each way of judging, the `measure` at which the present spell within the tolerances began."""
        self._legs = Sequence(self.legs())
        self._legs.start(now)

    def paced(self, goal: _Goal, now: GuidanceState) -> _Goal:
        """With time to turn, and at the pace that the step sets."""
        turn = self._context.pointing.turn_for(self.aim, now.attitude, now, goal.step(now)[0])
        leisure = math.inf if self._order.steps[0].within else _LEISURE
        return replace(goal, turn_rad=norm(turn), leisure=leisure)

    @abstractmethod
    def legs(self) -> Iterator[Manoeuvre]:
        """The last is never done."""

    @abstractmethod
    def is_within(self, now: GuidanceState, how: int) -> bool: ...

    @property
    @abstractmethod
    def needed(self) -> float:
        """By how much the `measure` must grow in one spell."""

    def measure(self, now: GuidanceState) -> float:
        """Called once in each step."""
        return now.time_s

    @property
    def tolerances(self) -> tuple[float, float] | None:
        """Of the position, m, and the attitude, rad, if the step has any."""
        return None

    def may_end(self) -> bool:
        return True

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        (reference, progress), measure = self._legs.step(now), self.measure(now)
        is_met = [False, False]
        for how in (POSSIBLY, SURELY):
            began, was_out = self._began[how], how == SURELY and self._began[POSSIBLY] is None
            is_within = not was_out and self.is_within(now, how)
            self._began[how] = began = (measure if began is None else began) if is_within else None
            is_met[how] = began is not None and measure - began >= self.needed
        self.met_s = min(self.met_s, now.time_s if is_met[POSSIBLY] else math.inf)
        late_s = max(progress.late_s, now.time_s - self._order.deadline_s)
        if not progress.has_plan or self._began[POSSIBLY] is not None:  # It is there, or all but.
            reference = reference._replace(tolerances=self.tolerances)
        return reference, progress._replace(is_done=is_met[SURELY] and self.may_end(), late_s=late_s)

    def predict(self, now: GuidanceState) -> Array | None:
        return self._legs.predict(now)

    def review(self, now: GuidanceState, danger: str | None) -> str | None:
        return self._legs.review(now, danger)

    def course(self) -> Course | None:
        return self._legs.course()


class Linger(Manoeuvre):
    """Go on with a step that is done, as a hold."""

    def __init__(self, done: StepManoeuvre) -> None:
        self._done = done

    def start(self, now: GuidanceState) -> None:
        pass

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        return self._done.step(now)[0], Progress(is_at_rest=True)

    def course(self) -> Course | None:
        return self._done.course()
