"""The attitude reference: a frame that turns within the vehicle's limits, so that the error stays small."""

import math

import numpy as np
from numpy.typing import NDArray

from rdv_control.flight.guidance.limits import Limits, track
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.rotations import between, canonical, from_rotation_vector, multiply, rotate, unrotate
from rdv_control.maths.vectors import cross, dot, norm, put, vector

Turn = tuple[Array, float]
"""A rotation vector in the reference's own axes (rad), and about the time in which to make it (s)."""

_NO_TURN = np.zeros(3), 1.0
_LOST_COSINE = math.cos(math.radians(60) / 2)  # Further from the chaser, the reference starts again from it.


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
        turning, out = (self.attitude, self.rate_rad_s, self.acceleration_rad_s2), np.empty(7)
        cosine = _propagate(out, *turning, pushed_s, now.state.orbit, step_s, now.attitude)
        self.attitude, self.rate_rad_s = out[:4], out[4:]
        if cosine < _LOST_COSINE:
            self._restart(now)

    def steer(self, carried_rad_s: Array, turn: Turn = _NO_TURN, roll: Turn = _NO_TURN) -> None:
        """Share this inertial rate (LVLH axes), and make both turns."""
        limits, self.acceleration_rad_s2 = self.limits, np.empty(3)
        pace = limits.free, limits.reaction_s, limits.turn_rad_s, limits.turn_rad_s2
        aims = carried_rad_s, *turn, *roll, *pace
        _steer(self.acceleration_rad_s2, self.attitude, self.rate_rad_s, *aims)


@kernel
def _steer(
    acceleration: Array,
    attitude: Array,
    rate: Array,
    carried: Array,
    turn: Array,
    turn_s: float,
    roll: Array,
    roll_s: float,
    free: NDArray[np.bool_],
    reaction_s: float,
    top_rad_s: float,
    most_rad_s2: float,
) -> None:
    wanted = unrotate(attitude, carried)
    _add_turn(wanted, turn, turn_s, top_rad_s, most_rad_s2)
    _add_turn(wanted, roll, roll_s, top_rad_s, most_rad_s2)
    put(acceleration, 0, track(wanted, rate, free[3:], reaction_s, most_rad_s2))


@subroutine
def _add_turn(rate: Array, turn: Array, time_s: float, top_rad_s: float, braking_rad_s2: float) -> None:
    angle = norm(turn)
    if angle > 0:
        pace_1_s = min(1 / time_s, np.sqrt(braking_rad_s2 / angle), top_rad_s / angle)
        for i in range(3):
            rate[i] += pace_1_s * turn[i]


@kernel
def _propagate(
    out: Array,
    attitude: Array,
    rate: Array,
    acceleration: Array,
    pushed_s: float,
    orbit: Array,
    step_s: float,
    chaser: Array,
) -> float:
    """Write the later attitude and rate. Returns the cosine of half its angle from the chaser's attitude."""
    turn = np.empty(3)
    for i in range(3):
        out[4 + i] = rate[i] + acceleration[i] * pushed_s
        turn[i] = (rate[i] + out[4 + i]) / 2 * step_s
    frame_back = from_rotation_vector(vector(0.0, 0.0, -orbit[2] * step_s))
    later = canonical(multiply(frame_back, multiply(attitude, from_rotation_vector(turn))))
    put(out, 0, later)
    return abs(dot(later, chaser))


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
