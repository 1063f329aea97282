"""From the chaser's filter and the target's state to what the controller reads, with its uncertainty."""

import numpy as np
from numpy.typing import NDArray

from rdv_control.flight.navigation.filters.dynamics import attitude_of, thrust_gain
from rdv_control.flight.navigation.filters.kalman import add_times_transpose, times_covariance
from rdv_control.flight.navigation.filters.layout import (
    ACCELERATION,
    ANGULAR_ACCELERATION,
    ATTITUDE,
    CAMERA_SCALE,
    CENTRE,
    DEAD_TIME,
    MISMATCH,
    MOTION,
    POSITION,
    RATE,
    TARGET_TIME,
    TARGET_TURN,
    TARGET_VARIANCES,
    VELOCITY,
)
from rdv_control.flight.navigation.filters.readings import line_of_sight, target_attitude
from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.orbits import gravity, lvlh_attitude, polar_motion
from rdv_control.maths.rotations import between, rotate, to_matrix, unrotate
from rdv_control.maths.triples import Triple, add, triple
from rdv_control.maths.vectors import cross, dot, norm, product, put, skew, vector

PORT_SIGMA, POLE, GAINS = 173, 177, 180
"""Where the ports' sigmas, the central body's pole and the thrust gains start in `relative_state`."""
_SIGNIFICANT = 2.0  # Sigmas. A smaller disturbance is not worth any fuel.
_HARMLESS_SCALE = 0.035
_TURN, _SPIN, _ERRORS = MOTION, MOTION + 3, MOTION + 6
"""The errors that matter here: the chaser's motion, then the target's attitude and rate."""


@kernel
def pack_target(
    out: Array,
    position: Array,
    velocity: Array,
    attitude: Array,
    rate: Array,
    time_s: float,
    covariance: Array,
) -> tuple[float, bool]:
    """As `layout` has it. Returns the least variance, and whether it has both a position and a velocity."""
    put(out, 0, position)
    put(out, 3, velocity)
    put(out, 6, attitude)
    put(out, 10, rate)
    out[TARGET_TIME], least = time_s, np.inf
    for i in range(MOTION):
        out[TARGET_VARIANCES + i], least = covariance[i, i], min(least, covariance[i, i])
    return least, norm(position) > 0.0 and norm(velocity) > 0.0


@kernel
def target_motion(target: Array, time_s: float, kind: int, mu_m3_s2: float) -> Triple:
    """The target's POSITION or VELOCITY at a time near its own."""
    position, velocity, span_s = (
        triple(target, POSITION),
        triple(target, VELOCITY),
        time_s - target[TARGET_TIME],
    )
    gain = 0.0, 0.0, 0.0
    if mu_m3_s2:
        pull = gravity(vector(*add(position, span_s / 3, velocity)), mu_m3_s2)
        gain = add(gain, span_s, triple(pull, 0))
    return add(position, span_s, add(velocity, 0.5, gain)) if kind == POSITION else add(velocity, 1.0, gain)


@kernel
def relative_state(
    out: Array,
    ports: Array,
    is_valve: NDArray[np.bool_],
    mean: Array,
    covariance: Array,
    target: Array,
    held: Array,
    in_orbit: bool,
    has_camera: bool,
) -> tuple[float, float, float]:
    """Write the arrays of a RelativeState, end to end, for `unpack`.

    `out` starts as zeros: GAINS, and one for each thruster. `held` (m, inertial axes) is a part of the
    estimated position that is kept back, and counted as error. Returns the norm of `out`, the dead time, and
    the range from the camera to the target's port.
    """
    chaser, theirs = attitude_of(mean), target_attitude(mean, target, target[TARGET_TIME])
    frame, orbit = np.zeros(4), np.zeros(3)
    frame[0] = 1.0
    if in_orbit:
        frame, orbit = lvlh_attitude(target[:3], target[3:6]), polar_motion(target[:3], target[3:6])
    offset, errors = _reference_point(mean, covariance, target, held, has_camera)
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
    published, drift = np.zeros((MOTION, MOTION)), np.zeros(6)
    add_times_transpose(published, jacobian, times_covariance(jacobian, errors), _ERRORS)

    for i in range(3):
        drift[ANGULAR_ACCELERATION - ACCELERATION + i] = (
            significant(
                mean[ANGULAR_ACCELERATION + i], covariance[ANGULAR_ACCELERATION + i, ANGULAR_ACCELERATION + i]
            )
            + mean[MISMATCH + 3 + i]
        )
        drift[i] = significant(mean[ACCELERATION + i], covariance[ACCELERATION + i, ACCELERATION + i])
        for j in range(3):
            drift[i] += to_lvlh[i, j] * mean[MISMATCH + j]
    put(out, 0, position)
    put(out, 3, velocity)
    put(out, 6, attitude)
    put(out, 10, rate)
    put(out, 13, between(frame, theirs))
    put(out, 17, target[10:13])
    put(out, 20, orbit)
    put(out, 23, drift)
    put(out, POLE, from_lvlh[2])
    put(out, 29, published.ravel())
    port = _port_jacobian(mean, offset, theirs, target[10:13], ports, jacobian)
    half = times_covariance(port, errors)
    for i in range(MOTION):
        variance = dot(half[i], port[i]) - (_by_scale(port[i], covariance) if i < 3 else 0.0)
        out[PORT_SIGMA + i // 3] = max(out[PORT_SIGMA + i // 3], np.sqrt(abs(variance)))
    for thruster in range(len(is_valve)):
        out[GAINS + thruster] = thrust_gain(is_valve, mean, thruster)
    dead_time_s = max(significant(mean[DEAD_TIME], covariance[DEAD_TIME, DEAD_TIME]), 0.0)
    return norm(out), dead_time_s, norm(line_of_sight(ports, mean, target))


def unpack(out: Array) -> tuple[Array, Array, Array, Array, Array, Array, Array, Array, Array, Array]:
    """In the order of RelativeState's fields."""
    published = out[29:PORT_SIGMA].reshape(12, 12)
    return (
        out[:3],
        out[3:6],
        out[6:10],
        out[10:13],
        out[13:17],
        out[17:20],
        out[20:23],
        out[23:29],
        published,
        out[PORT_SIGMA:POLE],
    )


@subroutine
def _by_scale(row: Array, covariance: Array) -> float:
    """The variance of a port's offset that is put down to a small error in the camera's scale.

    That error lies along the corridor and is gone at contact, and plans keep further off the sphere.
    """
    shared, variance = 0.0, covariance[CAMERA_SCALE, CAMERA_SCALE]
    for k in range(MOTION):
        shared += row[k] * covariance[k, CAMERA_SCALE]
    return shared**2 / variance * min(1.0, _HARMLESS_SCALE**2 / variance) if variance else 0.0


@subroutine
def significant(value: float, variance: float) -> float:
    """Zero within the noise, and tending to the value beyond it."""
    noise = _SIGNIFICANT**2 * variance
    return value - noise / value if value**2 > noise else 0.0


@subroutine
def _reference_point(
    mean: Array, covariance: Array, target: Array, held: Array, nominal: bool
) -> tuple[Array, Array]:
    """Its inertial position and velocity (6), and the covariance of the errors that matter.

    A camera finds the port, and the controller places the port from the nominal centre of mass. So with a
    camera that is the point to publish, wherever the true centre lies.
    """
    # The centre follows the target's turn in the state, so it borrows the slots of the target's rate.
    point, errors, skipped = mean[:ATTITUDE].copy(), np.empty((_ERRORS, _ERRORS)), TARGET_TURN - _TURN
    for i in range(_ERRORS):
        for j in range(_ERRORS):
            errors[i, j] = covariance[i + skipped * (i >= _TURN), j + skipped * (j >= _TURN)]
    if nominal:
        to_inertial, swing = to_matrix(attitude_of(mean)), cross(mean[RATE:MOTION], mean[CENTRE : CENTRE + 3])
        for i in range(3):
            for j in range(3):
                point[POSITION + i] -= to_inertial[i, j] * mean[CENTRE + j]
                point[VELOCITY + i] -= to_inertial[i, j] * swing[j]
                for k in range(_ERRORS):
                    errors[POSITION + i, k] -= to_inertial[i, j] * errors[_SPIN + j, k]
                for k in range(_ERRORS):
                    errors[k, POSITION + i] -= to_inertial[i, j] * errors[k, _SPIN + j]
    for i in range(3):
        point[POSITION + i] -= held[i]
        for j in range(3):
            errors[i, j] += held[i] * held[j]
        for k in range(_ERRORS):
            errors[_SPIN + i, k] = errors[k, _SPIN + i] = 0.0
        errors[_SPIN + i, _SPIN + i] = target[TARGET_VARIANCES + RATE + i]
    return point, errors


@subroutine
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
    for i in range(3):
        for j in range(3):
            for k in range(_ERRORS):
                rows[3 + i, k] -= spin[i, j] * rows[j, k]
                rows[6 + i, k] += to_target[i, j] * relative[ATTITUDE + j, k]
                rows[9 + i, k] += to_target[i, j] * relative[RATE + j, k]
    for i in range(MOTION):
        for j in range(3):
            factor = from_port[j, i % 3]
            if factor != 0.0:
                for k in range(_ERRORS):
                    out[i, k] += factor * rows[i - i % 3 + j, k]
    return out
