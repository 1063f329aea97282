"""Come to rest outside the sphere, at the end of an abort."""

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.manoeuvres.retreat import sure_distance_m
from rdv_control.flight.manoeuvres.station_keep import clear_of_sphere, is_at_rest
from rdv_control.maths.vectors import norm

_SLOW = 0.05  # Of the speed limit.


class Park(Manoeuvre):
    """In orbit, where rest takes fuel, it is done as soon as the chaser could depart."""

    def __init__(self, context: Context, must_turn: bool) -> None:
        self._context, self._must_turn = context, must_turn

    def start(self, now: GuidanceState) -> None:
        self._motion = clear_of_sphere(self._context, now)

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        context, path = self._context, self._motion.step(now)
        if (lost := context.limits.lost_direction) is None:
            context.face_port(now, path)
        else:
            context.pointing.away(context.attitude, now, lost, in_haste=self._must_turn)
        progress = Progress(self._can_depart(now), is_parked=self._is_parked(now))
        return context.reference(now, path, is_urgent=True), progress

    def _is_parked(self, now: GuidanceState) -> bool:
        context = self._context
        if sure_distance_m(context, now) < context.corridor.touching_radius_m:
            return False
        if not context.limits.is_complete:  # It may be unable to stop, so leaving will do.
            return context.here.closing_m_s <= now.uncertainty_m_s
        slow_m_s = _SLOW * context.corridor.rules.max_speed + now.uncertainty_m_s
        return is_at_rest(context, self._motion) and norm(now.state.velocity_m_s) < slow_m_s

    def _can_depart(self, now: GuidanceState) -> bool:
        context, corridor, here = self._context, self._context.corridor, self._context.here
        is_outside = sure_distance_m(context, now) > (corridor.touching_radius_m + corridor.safe_radius_m) / 2
        is_closing = here.is_near and here.closing_m_s > now.uncertainty_m_s + context.limits.tracking_m_s
        # A departure coasts for up to a second while it seeks its burn, and `here` warns sooner than that.
        is_free = is_outside and not (is_closing or here.is_near_zone)
        return context.mission.in_orbit and context.limits.is_complete and is_free
