"""Back out along the corridor. A chaser that has lost its brakes turns about its port first."""

import math

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.course import AlongCorridor, Course
from rdv_control.flight.guidance.pivot import Pivot
from rdv_control.flight.guidance.translation import ESCAPE, CorridorTranslation
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.manoeuvres.station_keep import keep_to_corridor
from rdv_control.maths.ports import VELOCITY
from rdv_control.maths.rotations import rotate
from rdv_control.maths.vectors import dot

_DOUBT = 0.3  # Of the safe radius: the most uncertainty that it goes further out for.


def sure_distance_m(context: Context, now: GuidanceState) -> float:
    """From the target, less what the estimate may be out by."""
    return context.here.distance_m - min(now.uncertainty_m, _DOUBT * context.corridor.safe_radius_m)


def turning_gap_m(context: Context, now: GuidanceState) -> float:
    """The gap that it needs in order to turn half round about its port and stop. Zero if it need not turn."""
    limits, lost = context.limits, context.limits.lost_direction
    if lost is None or dot(rotate(now.attitude, lost), context.corridor.axis(now)) <= 0.3:
        return 0.0
    turn_s = max(context.pointing.hasty_turn_s(math.pi), math.pi / limits.turn_rad_s)
    closing_m_s = max(-now.ports[VELOCITY, 0], context.corridor.closing_speed_m_s)
    return closing_m_s * (turn_s + limits.turn_rad_s / limits.turn_rad_s2) + limits.stopping_m(closing_m_s)


class Retreat(Manoeuvre):
    """It is done once surely outside the sphere. `must_turn` says that there is no way out without a turn."""

    def __init__(self, context: Context, must_turn: bool) -> None:
        self._context, self._must_turn = context, must_turn

    def start(self, now: GuidanceState) -> None:
        context, limits, corridor = self._context, self._context.limits, self._context.corridor
        self._lost = limits.lost_direction if self._must_turn else None
        if self._lost is None:
            self._motion = keep_to_corridor(context, CorridorTranslation(limits, corridor, now))
        else:
            self._motion = keep_to_corridor(context, Pivot(limits, corridor, now, context.attitude))
            self._motion.width = 0.0
        if self._lost is None and not limits.is_complete:
            self._motion.width = math.inf  # A move toward the axis might be one that it could not stop.
        self._motion.speed_m_s = ESCAPE * corridor.rules.max_speed
        self._course = AlongCorridor(corridor, self._motion.speed_m_s)

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        context, path = self._context, self._motion.step(now)
        if self._lost is None:
            # The monitor may have rolled the chaser, to bring other thrusters to bear.
            context.pointing.docked(context.attitude, now, keeps_roll=not context.limits.is_complete)
        else:
            context.pointing.away(context.attitude, now, self._lost, in_haste=True)
        is_done = sure_distance_m(context, now) > context.corridor.safe_radius_m
        return context.reference(now, path, is_urgent=True), Progress(is_done)

    def course(self) -> Course:
        return self._course
