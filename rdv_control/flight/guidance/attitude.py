"""The attitude reference: a frame that turns within the vehicle's limits, so that the error stays small."""

import math

import numpy as np

from rdv_control.flight.guidance.limits import Limits, track
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.rotations import between, canonical, from_rotation_vector, multiply, rotate, unrotate
from rdv_control.maths.vectors import cross, dot, norm, vector

_LOST_RAD = math.radians(60)  # Further from the chaser than this, the reference starts again from it.


class AttitudeReference:
    def __init__(self, limits: Limits, now: GuidanceState) -> None:
        self.limits = limits
        self._restart(now)

    def _restart(self, now: GuidanceState) -> None:
        self._time_s: float = now.time_s
        self.attitude: Array = now.attitude
        """To LVLH."""
        self.rate_rad_s: Array = now.rate_rad_s
        """Inertial, in its own axes."""
        self.acceleration_rad_s2: Array = np.zeros(3)

    def advance(self, now: GuidanceState) -> None:
        step_s, self._time_s = now.time_s - self._time_s, now.time_s
        pushed_s = min(step_s, self.limits.reaction_s)  # Over a gap in the steps nothing was fired.
        turning = self.attitude, self.rate_rad_s, self.acceleration_rad_s2
        self.attitude, self.rate_rad_s = _propagate(*turning, pushed_s, now.state.orbit[2], step_s)
        if abs(dot(self.attitude, now.attitude)) < math.cos(_LOST_RAD / 2):
            self._restart(now)

    def steer(self, carried_rad_s: Array, *turns: tuple[Array, float]) -> None:
        """Share this inertial rate (LVLH axes), and make each turn (own axes, rad) in about its time (s)."""
        limits = self.limits
        wanted = unrotate(self.attitude, carried_rad_s)
        for turn_rad, time_s in turns:
            _add_turn(wanted, turn_rad, time_s, limits.turn_rad_s, limits.turn_rad_s2)
        self.acceleration_rad_s2 = track(
            wanted, self.rate_rad_s, limits.free[3:], limits.reaction_s, limits.turn_rad_s2
        )


@kernel
def _add_turn(rate: Array, turn: Array, time_s: float, top_rad_s: float, braking_rad_s2: float) -> None:
    angle = norm(turn)
    if angle > 0:
        pace_1_s = min(1 / time_s, np.sqrt(braking_rad_s2 / angle), top_rad_s / angle)
        for i in range(3):
            rate[i] += pace_1_s * turn[i]


@kernel
def _propagate(
    attitude: Array, rate: Array, acceleration: Array, pushed_s: float, frame_rate: float, step_s: float
) -> tuple[Array, Array]:
    turn, later_rate = np.empty(3), np.empty(3)
    for i in range(3):
        later_rate[i] = rate[i] + acceleration[i] * pushed_s
        turn[i] = (rate[i] + later_rate[i]) / 2 * step_s
    frame_back = from_rotation_vector(vector(0.0, 0.0, -frame_rate * step_s))
    return canonical(multiply(frame_back, multiply(attitude, from_rotation_vector(turn)))), later_rate


@kernel
def swing(start: Array, end: Array) -> Array:
    """The shortest turn, as a rotation vector, from one direction to another."""
    axis = cross(start, end)
    sine, cosine = norm(axis), dot(start, end)
    if sine > 1e-9 * abs(cosine):
        return axis * (np.arctan2(sine, cosine) / sine)
    if cosine >= 0:
        return np.zeros(3)
    # Any way round will do; a planar vehicle's is about z.
    pole = vector(0.0, 0.0, 1.0) if abs(start[2]) < 0.9 * norm(start) else vector(1.0, 0.0, 0.0)
    axis = cross(start, cross(pole, start))
    return axis * (np.pi / norm(axis))


@kernel
def line_up(
    attitude: Array, docked: Array, boresight: Array, sight: Array, cone_rad: float
) -> tuple[Array, Array, float, bool]:
    """The way from an attitude to the docked one that keeps the line of sight in a cone about the boresight.

    Returns a swing and a roll in the body's axes, the angle of the line of sight from the boresight, and
    whether the docked attitude itself has it in the cone.
    """
    error, sight = between(attitude, docked), unrotate(attitude, sight)
    onward = swing(sight, rotate(error, boresight))
    apart_rad = norm(onward)
    goal = rotate(from_rotation_vector(onward * min(1.0, cone_rad / max(apart_rad, 1e-12))), sight)
    along = dot(error[1:], boresight)
    # Facing away from the docked attitude, roll has no meaning.
    roll_rad = 2 * np.arctan2(along, error[0]) if along**2 + error[0] ** 2 > 0.25 else 0.0
    return swing(boresight, goal), boresight * roll_rad, norm(swing(boresight, sight)), apart_rad <= cone_rad
