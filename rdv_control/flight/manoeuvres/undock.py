"""The step undock, from the release on: back down the corridor and out of the sphere."""

from collections.abc import Iterator

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.course import AlongCorridor, Course
from rdv_control.flight.guidance.translation import ESCAPE, CorridorTranslation
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.manoeuvres.retreat import sure_distance_m
from rdv_control.flight.manoeuvres.station_keep import keep_to_corridor
from rdv_control.flight.manoeuvres.step import SURELY, Order, StepManoeuvre
from rdv_control.flight.planning.budget import backing_out_m_s
from rdv_control.maths.ports import OFFSET
from rdv_control.maths.vectors import norm

_USED = 0.7  # Of the time that is left.
_UNHURRIED = 0.4  # Of the speed limit.


def pace_m_s(context: Context, now: GuidanceState, order: Order, way_m: float) -> float:
    """With `within`, as slow as that allows, but never slower than it docked."""
    corridor, left_s = context.corridor, max(order.deadline_s - now.time_s, 1e-9)
    least_m_s = corridor.closing_speed_m_s if order.steps[0].within else _UNHURRIED * corridor.rules.max_speed
    return min(max(way_m / (_USED * left_s), least_m_s), ESCAPE * corridor.rules.max_speed)


class Undock(StepManoeuvre):
    needed = 0.0

    def legs(self) -> Iterator[Manoeuvre]:
        yield _BackOut(self._context, self._order)

    def is_within(self, now: GuidanceState, how: int) -> bool:
        context, corridor = self._context, self._context.corridor
        if how == SURELY:  # Any next step may then turn the chaser.
            return sure_distance_m(context, now) > corridor.safe_radius_m
        return norm(corridor.port_m + now.ports[OFFSET]) + now.uncertainty_m > corridor.rules.keep_out_radius


class _BackOut(Manoeuvre):
    def __init__(self, context: Context, order: Order) -> None:
        self._context, self._order = context, order

    def start(self, now: GuidanceState) -> None:
        context, corridor = self._context, self._context.corridor
        way_m = max(corridor.length_m - context.here.gap_m, 0.0)
        self._motion = keep_to_corridor(context, CorridorTranslation(context.limits, corridor, now))
        self._motion.speed_m_s = speed_m_s = pace_m_s(context, now, self._order, way_m)
        self._course = AlongCorridor(corridor, speed_m_s)
        planned_m_s = backing_out_m_s(now, way_m, speed_m_s, corridor, context.limits)
        self._progress = Progress(planned_m_s=planned_m_s, planned_end_s=now.time_s + way_m / speed_m_s)

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        self._context.pointing.docked(self._context.attitude, now)
        progress, self._progress = self._progress, Progress()
        return self._context.reference(now, self._motion.step(now)), progress

    def course(self) -> Course:
        return self._course
