"""From the chaser's filter and the target's state to what the controller reads, with its uncertainty."""

import numpy as np

from rdv_control.flight.navigation.dynamics import attitude_of
from rdv_control.flight.navigation.kalman import add_times_transpose, times_spread
from rdv_control.flight.navigation.layout import (
    ATTITUDE,
    CENTRE,
    MISMATCH,
    MOTION,
    POSITION,
    PUSH,
    RATE,
    TARGET_TIME,
    TARGET_TURN,
    TWIST,
    VELOCITY,
)
from rdv_control.flight.navigation.readings import target_attitude
from rdv_control.flight.navigation.vehicle import Vehicle
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.orbits import lvlh_attitude, polar_motion
from rdv_control.maths.rotations import between, rotate, to_matrix, unrotate
from rdv_control.maths.vectors import cross, product, skew

_SIGNIFICANT = 2.0  # Sigmas. A smaller disturbance is not worth any fuel.
_TURN, _SPIN, _ERRORS = MOTION, MOTION + 3, MOTION + 6
"""The errors that matter here: the chaser's motion, then the target's attitude and rate."""


@kernel
def relative_state(
    vehicle: Vehicle, mean: Array, spread: Array, target: Array, target_covariance: Array, held: Array
) -> Array:
    """The arrays of a RelativeState, end to end, for `unpack`: one array leaves a kernel far faster than ten.

    `held` (m, inertial axes) is a part of the estimated position that is kept back, and counted as error.
    """
    chaser, theirs = attitude_of(mean), target_attitude(mean, target, target[TARGET_TIME])
    frame, orbit = np.zeros(4), np.zeros(3)
    frame[0] = 1.0
    if vehicle.in_orbit:
        frame, orbit = lvlh_attitude(target[:3], target[3:6]), polar_motion(target[:3], target[3:6])
    offset, errors = _reference_point(mean, spread, target_covariance, held, vehicle.has_camera)
    position, velocity = unrotate(frame, offset[:3]), unrotate(frame, offset[3:])
    velocity[0] += orbit[2] * position[1]
    velocity[1] -= orbit[2] * position[0]
    attitude = between(theirs, chaser)
    rate = unrotate(attitude, target[10:13])
    to_lvlh, to_chaser = to_matrix(between(frame, chaser)), to_matrix(between(chaser, theirs))
    from_lvlh, spin = to_matrix(frame), skew(rate)
    turned_spin = product(spin, to_chaser)

    jacobian = np.zeros((MOTION, _ERRORS))
    for i in range(3):
        rate[i] = mean[RATE + i] - rate[i]
        jacobian[ATTITUDE + i, ATTITUDE + i] = jacobian[RATE + i, RATE + i] = 1.0
        jacobian[VELOCITY, i], jacobian[VELOCITY + 1, i] = (
            orbit[2] * from_lvlh[i, 1],
            -orbit[2] * from_lvlh[i, 0],
        )
        for j in range(3):
            jacobian[i, j] = jacobian[VELOCITY + i, VELOCITY + j] = from_lvlh[j, i]
            jacobian[ATTITUDE + i, _TURN + j] = jacobian[RATE + i, _SPIN + j] = -to_chaser[i, j]
            jacobian[RATE + i, ATTITUDE + j], jacobian[RATE + i, _TURN + j] = -spin[i, j], turned_spin[i, j]
    covariance, drift = _transformed(jacobian, errors), np.zeros(6)

    for i in range(3):
        drift[TWIST - PUSH + i] = (
            _significant(mean[TWIST + i], spread[TWIST + i, TWIST + i]) + mean[MISMATCH + 3 + i]
        )
        for j in range(3):
            drift[i] += from_lvlh[j, i] * _significant(mean[PUSH + j], spread[PUSH + j, PUSH + j])
            drift[i] += to_lvlh[i, j] * mean[MISMATCH + j]
    port = _transformed(_port_jacobian(mean, offset, theirs, target[10:13], vehicle.ports, jacobian), errors)
    out, start = np.zeros(177), 0
    for part in (
        position,
        velocity,
        attitude,
        rate,
        between(frame, theirs),
        target[10:13],
        orbit,
        drift,
        covariance.ravel(),
    ):
        for number in part:
            out[start] = number
            start += 1
    for i in range(MOTION):
        out[start + i // 3] = max(out[start + i // 3], np.sqrt(abs(port[i, i])))
    return out


def unpack(out: Array) -> tuple[Array, Array, Array, Array, Array, Array, Array, Array, Array, Array]:
    """In the order of RelativeState's fields."""
    covariance = out[29:173].reshape(12, 12)
    return (
        out[:3],
        out[3:6],
        out[6:10],
        out[10:13],
        out[13:17],
        out[17:20],
        out[20:23],
        out[23:29],
        covariance,
        out[173:],
    )


@kernel
def _significant(value: float, variance: float) -> float:
    """Zero within the noise, and tending to the value beyond it."""
    noise = _SIGNIFICANT**2 * variance
    return value - noise / value if value**2 > noise else 0.0


@kernel
def _reference_point(
    mean: Array, spread: Array, target_covariance: Array, held: Array, nominal: bool
) -> tuple[Array, Array]:
    """Its inertial position and velocity (6), and the covariance of the errors that matter.

    A camera finds the port, and the controller places the port from the nominal centre of mass. So with a camera
    that is the point to publish, wherever the true centre lies.
    """
    point, chosen = mean[:ATTITUDE].copy(), np.zeros((_ERRORS, len(spread)))
    for i in range(_SPIN):
        chosen[i, i if i < _TURN else TARGET_TURN + i - _TURN] = 1.0
    if nominal:
        to_inertial, swing = to_matrix(attitude_of(mean)), cross(mean[RATE:MOTION], mean[CENTRE : CENTRE + 3])
        for i in range(3):
            for j in range(3):
                point[POSITION + i] -= to_inertial[i, j] * mean[CENTRE + j]
                point[VELOCITY + i] -= to_inertial[i, j] * swing[j]
                chosen[POSITION + i, CENTRE + j] = -to_inertial[i, j]
    errors = _transformed(chosen, spread)
    for i in range(3):
        point[POSITION + i] -= held[i]
        for j in range(3):
            errors[i, j] += held[i] * held[j]
            errors[_SPIN + i, _SPIN + j] = target_covariance[RATE + i, RATE + j]
    return point, errors


@kernel
def _transformed(jacobian: Array, spread: Array) -> Array:
    half, out = times_spread(jacobian, spread), np.zeros((len(jacobian), len(jacobian)))
    add_times_transpose(out, jacobian, half, len(spread))
    return out


@kernel
def _port_jacobian(
    mean: Array, offset: Array, theirs: Array, their_rate: Array, ports: Array, relative: Array
) -> Array:
    """Of the four rows of `port_motion`. `relative` is that of the relative state."""
    chaser, arm = attitude_of(mean), ports[0, :3]
    to_target = to_matrix(between(theirs, chaser))
    from_target, from_port = to_matrix(theirs), to_matrix(ports[1, 3:])

    # The chaser's port from the target's centre, and its inertial velocity, both in target axes.
    swing = cross(mean[RATE:MOTION], arm)
    place, speed = rotate(chaser, arm), rotate(chaser, swing)
    for i in range(3):
        place[i] += offset[i]
        speed[i] += offset[3 + i]
    by_place, by_speed = skew(unrotate(theirs, place)), skew(unrotate(theirs, speed))
    by_arm, by_swing, spin = product(to_target, skew(arm)), product(to_target, skew(swing)), skew(their_rate)

    rows = np.zeros((MOTION, _ERRORS))
    for i in range(3):
        for j in range(3):
            rows[i, POSITION + j] = rows[3 + i, VELOCITY + j] = from_target[j, i]
            rows[i, ATTITUDE + j] = rows[3 + i, RATE + j] = -by_arm[i, j]
            rows[i, _TURN + j] = rows[3 + i, _SPIN + j] = by_place[i, j]
            rows[3 + i, ATTITUDE + j], rows[3 + i, _TURN + j] = -by_swing[i, j], by_speed[i, j]
    out = np.zeros((MOTION, _ERRORS))
    for k in range(_ERRORS):
        for i in range(3):
            for j in range(3):
                rows[3 + i, k] -= spin[i, j] * rows[j, k]
                rows[6 + i, k] += to_target[i, j] * relative[ATTITUDE + j, k]
                rows[9 + i, k] += to_target[i, j] * relative[RATE + j, k]
        for i in range(MOTION):
            for j in range(3):
                out[i, k] += from_port[j, i % 3] * rows[i - i % 3 + j, k]
    return out
