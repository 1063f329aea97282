"""Join a loop round the target at the cheapest place, and follow it."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.integrate import cumulative_trapezoid

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.course import Course
from rdv_control.flight.guidance.loops import Ellipse, Loop
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.manoeuvres.go_to import GoTo
from rdv_control.flight.manoeuvres.step import StepManoeuvre, by_the_mouth
from rdv_control.flight.planning.budget import looping_m_s
from rdv_control.flight.planning.drift import orbital_period_s
from rdv_control.flight.planning.entry import LoopEntry, search_entry
from rdv_control.flight.planning.planner import Search
from rdv_control.flight.planning.propagation import orbit_ahead
from rdv_control.maths.compiled import Array
from rdv_control.maths.vectors import norm

_JOINED = 0.5  # Of the tolerance, and of that times the loop's rate.


class Looping(StepManoeuvre):
    room = 0.5
    """The share of the tolerance to which the poles are scaled."""

    @abstractmethod
    def loops(self) -> list[Loop]:
        """Any of these will do."""

    @property
    @abstractmethod
    def tolerance_m(self) -> float: ...

    @property
    def stay_s(self) -> float:
        return self._context.mission.fixed_s(self._order.steps[0])

    def nearest(self, now: GuidanceState) -> LoopEntry:
        """The place on any of the loops that is most like the chaser's own motion."""
        state, corridor = now.state, self._context.corridor
        entries = [
            LoopEntry.at(corridor, loop, loop.phase_rad(state.position_m, now.orbit), now.orbit, self.stay_s)
            for loop in self.loops()
        ]
        return self.paced(min(entries, key=partial(_miss_m, now)), now)

    def is_on(self, now: GuidanceState, entry: LoopEntry) -> bool:
        return _miss_m(now, entry) < _JOINED * self.tolerance_m

    def search(self, now: GuidanceState) -> Search:
        return search_entry(
            self._context.planner, self.loops(), now, [self.nearest(now)], self._order.deadline_s
        )

    def legs(self) -> Iterator[Manoeuvre]:
        context, order = self._context, self._order
        entry = context.step_goal = self.nearest(context.now)
        joined_s, planned_m_s = context.now.time_s, looping_m_s(context.now, entry, context.limits)
        if not self.is_on(context.now, entry):
            meanwhile = yield from by_the_mouth(context, entry, order)
            yield (way := GoTo(context, [entry], order.deadline_s, meanwhile, self.search))
            assert way.plan and isinstance(way.plan.goal, LoopEntry)
            entry, joined_s, planned_m_s = way.plan.goal, way.plan.timing.end_s, 0.0
        yield _Follow(context, entry, joined_s, self.room * self.tolerance_m, planned_m_s)


def _miss_m(now: GuidanceState, entry: LoopEntry) -> float:
    slip_m = norm(now.state.velocity_m_s - entry.velocity_m_s) / entry.loop.rate_rad_s(now.orbit)
    return math.hypot(norm(now.state.position_m - entry.place_m), slip_m)


class _Follow(Manoeuvre):
    def __init__(
        self, context: Context, entry: LoopEntry, joined_s: float, room_m: float, planned_m_s: float
    ) -> None:
        self._context, self._loop, self._room_m = context, entry.loop, room_m
        self._phase_rad, self._time_s = entry.phase_rad, joined_s
        self._end_s = joined_s + entry.wait_s
        self._progress = Progress(planned_m_s=planned_m_s, planned_end_s=self._end_s)

    def start(self, now: GuidanceState) -> None:
        self._rate_rad_s = self._loop.rate_rad_s(now.orbit)

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        context, before_rad_s, self._rate_rad_s = (
            self._context,
            self._rate_rad_s,
            self._loop.rate_rad_s(now.orbit),
        )
        self._phase_rad += (before_rad_s + self._rate_rad_s) / 2 * (now.time_s - self._time_s)
        self._time_s, path = now.time_s, self._loop.at(self._phase_rad, now.orbit)
        context.face_port(now, path, 0.0)
        progress, self._progress = self._progress, Progress()
        return context.reference(now, path, room_m=self._room_m), progress

    def course(self) -> Course:
        return self

    def ahead(self, now: GuidanceState, shares: Array) -> tuple[Array, Array]:
        """One lap at most, as the others lie on it."""
        loop, left_s = self._loop, self._end_s - now.time_s
        lap_s = orbital_period_s(now.orbit) if isinstance(loop, Ellipse) else 2 * math.pi / self._rate_rad_s
        ahead_s = shares * (left_s if 0 < left_s < lap_s else lap_s)
        orbits = np.c_[orbit_ahead(now.orbit, ahead_s)[0], np.full(len(shares), now.orbit[3])]
        rates_rad_s = [loop.rate_rad_s(orbit) for orbit in orbits]
        phases_rad = self._phase_rad + cumulative_trapezoid(rates_rad_s, ahead_s, initial=0)
        return self._time_s + ahead_s, np.array([motion[0] for motion in map(loop.at, phases_rad, orbits)])
