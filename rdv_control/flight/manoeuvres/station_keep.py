"""Stop and stay: wherever the chaser is, or at a waypoint."""

import math

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.search import PortSearch
from rdv_control.flight.guidance.translation import ESCAPE, RETREAT, CorridorTranslation, StationKeeping
from rdv_control.flight.guidance.waypoints import Waypoint
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.maths.vectors import norm

_WIDTH = 0.7  # Of the corridor's radius, which it may keep until the final approach.


def clear_of_sphere(context: Context, now: GuidanceState) -> StationKeeping:
    """At rest in LVLH, outside the sphere and the zones."""
    corridor, zones = context.corridor, context.rules.zones
    return StationKeeping(
        context.limits, now, corridor.safe_radius_m, RETREAT * corridor.rules.max_speed, zones
    )


def keep_to_corridor(context: Context, motion: CorridorTranslation) -> CorridorTranslation:
    motion.zones, motion.width = context.rules.zones, 0.0 if context.here.is_at_final_gap else _WIDTH
    return motion


def is_at_rest(context: Context, motion: StationKeeping | CorridorTranslation) -> bool:
    return norm(motion.velocity_m_s) < context.corridor.closing_speed_m_s / 4


class StationKeep(Manoeuvre):
    """In the corridor it turns with the target, and with `backs_off` it leaves room for a final approach.

    It leaves a corridor that would sweep it into a zone. Elsewhere, if it `searches`, it looks for a port
    that the camera has not found.
    """

    def __init__(self, context: Context, backs_off: bool = True, searches: bool = False) -> None:
        self._context, self._backs_off = context, backs_off
        self._search = PortSearch(context.mission, context.corridor, context.tuning) if searches else None

    def start(self, now: GuidanceState) -> None:
        context, corridor = self._context, self._context.corridor
        self._motion: StationKeeping | CorridorTranslation = clear_of_sphere(context, now)
        if context.here.is_in_corridor:
            self._motion = motion = keep_to_corridor(
                context, CorridorTranslation(context.limits, corridor, now)
            )
            if self._backs_off:
                motion.speed_m_s = RETREAT * corridor.rules.max_speed / 2
                motion.until_gap_m = context.planner.final_gap_m
        self._was_waiting = self._is_leaving = False

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        context, is_waiting = self._context, self._context.handover.is_under_way
        if is_waiting and context.here.distance_m - now.uncertainty_m < context.corridor.safe_radius_m:
            # To steer by an estimate that is sliding would move the chaser, so meanwhile it only brakes.
            self._motion = StationKeeping(context.limits, now)
        elif self._was_waiting and not is_waiting:
            self.start(now)
        if isinstance(self._motion, CorridorTranslation):
            self._leave_if_swept(now, self._motion)
        self._was_waiting, path = is_waiting, self._motion.step(now)
        is_searching = False
        if is_waiting:
            context.pointing.along(context.attitude, now)
        elif isinstance(self._motion, CorridorTranslation):
            context.pointing.docked(context.attitude, now)
        elif not (is_searching := self._looks_for_port(now)):
            context.face_port(now, path)
        progress = Progress(is_at_rest=is_at_rest(context, self._motion), is_searching=is_searching)
        return context.reference(now, path), progress

    def _leave_if_swept(self, now: GuidanceState, motion: CorridorTranslation) -> None:
        context = self._context
        self._is_leaving = self._is_leaving or motion.must_leave(now, context.mission.duration)
        if self._is_leaving:
            motion.speed_m_s, motion.until_gap_m = ESCAPE * context.corridor.rules.max_speed, None
            if context.here.distance_m - now.uncertainty_m > context.corridor.touching_radius_m:
                self._motion = clear_of_sphere(context, now)

    def _looks_for_port(self, now: GuidanceState) -> bool:
        """Not where a turn could swing the chaser's own port into the sphere."""
        context = self._context
        is_clear = context.here.distance_m > context.corridor.touching_radius_m
        return bool(self._search and is_clear and self._search.step(context.attitude, now))


class StayAt(Manoeuvre):
    """For a chaser that has arrived there. It times the stay."""

    def __init__(self, context: Context, point: Waypoint) -> None:
        self._context, self._point = context, point

    def start(self, now: GuidanceState) -> None:
        self._arrived_s = math.inf

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        context, path = self._context, self._point.step(now)
        if self._point.is_on_axis and self._point.is_of_port:
            context.pointing.docked(context.attitude, now)
        else:
            context.face_port(now, path, 0.0 if context.aim else None)
        self._arrived_s = min(self._arrived_s, now.time_s) if self._point.has(now) else math.inf
        return context.reference(now, path), Progress(is_at_rest=True, waited_s=now.time_s - self._arrived_s)
