"""Back out along the corridor. A chaser that has lost a direction of thrust turns so as not to need it."""

import math

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.pivot import Pivot
from rdv_control.flight.guidance.translation import ESCAPE, CorridorTranslation
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.manoeuvres.station_keep import keep_to_corridor
from rdv_control.maths.ports import MISALIGNMENT, VELOCITY
from rdv_control.maths.rotations import rotate
from rdv_control.maths.vectors import dot, norm

_DOUBT = 0.3  # Of the safe radius: the most uncertainty that it goes further out for.
_TURNING_RAD = 0.5  # Of tilt, beyond which a turn is not given up.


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
        if limits.lost_direction is None:
            self._motion = keep_to_corridor(context, CorridorTranslation(limits, corridor, now))
        else:
            self._motion = Pivot(limits, corridor, now, context.attitude, self._must_turn)
            self._motion.zones = context.rules.zones
        self._motion.speed_m_s = ESCAPE * corridor.rules.max_speed

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        context, path, lost = self._context, self._motion.step(now), self._context.limits.lost_direction
        if lost is not None and self._should_turn(now):
            context.pointing.away(context.attitude, now, lost, in_haste=self._must_turn)
        else:
            context.pointing.docked(context.attitude, now)
        is_done = sure_distance_m(context, now) > context.corridor.safe_radius_m
        return context.reference(now, path, is_urgent=True), Progress(is_done)

    def _should_turn(self, now: GuidanceState) -> bool:
        """If it can wait, only once it is leaving and the corridor has room."""
        corridor, here = self._context.corridor, self._context.here
        has_room = here.closing_m_s < 0 and corridor.radius_m(here.gap_m) > 2 * corridor.lever_m
        return self._must_turn or has_room or norm(now.ports[MISALIGNMENT, 1:]) > _TURNING_RAD
