"""Follow an operator's velocities, short of every wall, and stop when they stop coming."""

import math
from collections.abc import Iterator

import numpy as np

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.translation import Driven
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.manoeuvres.station_keep import is_at_rest
from rdv_control.flight.manoeuvres.step import StepManoeuvre
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import rotate
from rdv_control.maths.vectors import norm

_STILL_RAD_S = math.radians(0.2)


class Drive(StepManoeuvre):
    needed = 0.0

    def legs(self) -> Iterator[Manoeuvre]:
        self._by_hand = _ByHand(self._context)
        yield self._by_hand

    def is_within(self, now: GuidanceState, how: int) -> bool:
        return self._by_hand.has_stopped


class _ByHand(Manoeuvre):
    def __init__(self, context: Context) -> None:
        self._context, self.has_stopped = context, False

    def start(self, now: GuidanceState) -> None:
        context = self._context
        self._motion = Driven(context.limits, now, context.corridor, context.rules.zones)

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        context, (twist, heard_s) = self._context, self._context.twist
        is_live = now.time_s - heard_s <= context.mission.settings.drive_timeout
        twist, pointing = twist * is_live * context.limits.free, context.attitude
        self._motion.wanted_m_s = rotate(now.attitude, _at_most(twist[:3], context.rules.speed.cruise_m_s))
        # In the sphere, a turn would swing the port out of the corridor.
        may_turn = context.here.distance_m > context.corridor.touching_radius_m
        spin_rad_s = rotate(pointing.attitude, _at_most(twist[3:], context.limits.turn_rad_s * may_turn))
        frame_rad_s = np.array([0.0, 0.0, now.state.orbit[2]])
        pointing.steer(spin_rad_s + frame_rad_s)
        is_still = norm(rotate(pointing.attitude, pointing.rate_rad_s) - frame_rad_s) < _STILL_RAD_S
        self.has_stopped = not is_live and is_still and is_at_rest(context, self._motion)
        return context.reference(now, self._motion.step(now), is_urgent=True), Progress()


def _at_most(vector: Array, most: float) -> Array:
    return vector * min(1.0, most / max(norm(vector), 1e-300))
