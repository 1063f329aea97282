"""One short step of a rigid body under pulsed thrust, forwards or backwards, with its Jacobian and noise."""

import numpy as np
from numpy.typing import NDArray

from rdv_control.flight.navigation.filters.layout import (
    ACCELERATION,
    ANGULAR_ACCELERATION,
    ATTITUDE,
    CENTRE,
    COMMAND_DELAY,
    DEAD_TIME,
    DROOP,
    INERTIA,
    MASS,
    MISMATCH,
    MOTION,
    POSITION,
    PRESSURE,
    QUATERNION,
    RATE,
    TAIL,
    TARGET_TIME,
    THRUST,
    TIMED_PULSES,
    TIMING,
    VELOCITY,
)
from rdv_control.flight.navigation.filters.pulses import (
    ALTERNATIVES,
    AT_END,
    AT_START,
    CROWDING,
    EDGES,
    IMPULSE,
    LATE,
    MOMENT,
    ON_TIME,
    OPEN,
    OPENINGS,
    UNHEARD,
    alternatives,
    commanded,
    given,
)
from rdv_control.flight.navigation.filters.stored import add_reaction, stored_at
from rdv_control.flight.navigation.filters.vehicle import DELAYS, Vehicle
from rdv_control.maths.compiled import Array, kernel, leaf, subroutine
from rdv_control.maths.orbits import lvlh_attitude
from rdv_control.maths.perturbations import perturbation
from rdv_control.maths.rotations import canonical, from_rotation_vector, multiply, to_matrix, unrotate
from rdv_control.maths.vectors import apply, cross, dot, invert, minus, norm, plus, product, skew, vector

_PULSE_FRACTION = 0.02  # Sigma of a pulse's size, beyond the thruster's steady error.
# A throttle's scatter is not learnt as a valve's is. Were it understated, it would pass for a disturbance.
_THROTTLE_FRACTION = 0.06
_PULSE_TIMING_S = 0.002
_MISMATCH_TIME_S = 15.0
_LARGEST_GAIN_ERROR = 0.2


@kernel
def attitude_of(mean: Array) -> Array:
    return mean[QUATERNION:MISMATCH]


@kernel
def turned(attitude: Array, rate_rad_s: Array, span_s: float) -> Array:
    turn = vector(rate_rad_s[0] * span_s, rate_rad_s[1] * span_s, rate_rad_s[2] * span_s)
    return canonical(multiply(attitude, from_rotation_vector(turn)))


@subroutine
def inertial_rate(mean: Array, follows_lvlh: bool) -> Array:
    rate = vector(mean[RATE], mean[RATE + 1], mean[RATE + 2])
    if follows_lvlh:
        position = mean[POSITION:VELOCITY]
        momentum = unrotate(attitude_of(mean), cross(position, mean[VELOCITY:ATTITUDE]))
        for i in range(3):
            rate[i] += momentum[i] / dot(position, position)
    return rate


@kernel
def inertia_error(mean: Array) -> Array:
    error = np.zeros((3, 3))
    for i in range(3):
        error[i, i] = mean[INERTIA + i]
        error[i, (i + 1) % 3] = error[(i + 1) % 3, i] = mean[INERTIA + 3 + i]
    return error


@leaf
def thrust_gain(is_valve: NDArray[np.bool_], mean: Array, thruster: int) -> float:
    """What the allocator is told. Opposed pulses cancel only as well as their thrusts are known."""
    error = min(max(mean[THRUST + thruster], -_LARGEST_GAIN_ERROR), _LARGEST_GAIN_ERROR)
    return 1.0 + error * is_valve[thruster]


@subroutine
def transition(
    vehicle: Vehicle, mean: Array, hypothesis: Array, log: Array, target: Array, start_s: float, end_s: float
) -> tuple[Array, Array, Array]:
    """The mean at the end, to second order in the span; the Jacobian of the motion; and the pulses' noise.

    The Jacobian has two further columns for each entry of the hypothesis: how the motion would differ
    were that entry one more, or two more, modulo three. The last are the same for each of the ALTERNATIVES.
    """
    span_s = end_s - start_s
    jacobian = np.zeros((MOTION, len(mean) - TAIL + 2 * len(hypothesis) + ALTERNATIVES))
    noise, change, after = np.zeros((MOTION, MOTION)), np.zeros(MOTION), mean.copy()
    rate = inertial_rate(mean, vehicle.follows_lvlh)

    error = inertia_error(mean)
    # In this form an axis that cannot be turned stays so.
    ratio, inertia = product(vehicle.inverse_inertia, error), error
    for i in range(3):
        ratio[i, i] += 1.0
        for j in range(3):
            inertia[i, j] += vehicle.inertia[i, j]
    inverse = product(invert(ratio), vehicle.inverse_inertia)

    if vehicle.is_chaser:
        to_inertial = to_matrix(turned(attitude_of(mean), rate, span_s / 2))
        integrals = commanded(vehicle, mean, log, start_s, end_s)
        steps = alternatives(vehicle, mean, log, vehicle.period_s * (hypothesis[-1] == LATE), start_s, end_s)
        _thrust(
            vehicle,
            hypothesis,
            integrals,
            steps,
            span_s,
            to_inertial,
            inverse,
            after,
            change,
            jacobian,
            noise,
        )
    if len(vehicle.stored):
        add_reaction(vehicle.stored, start_s, end_s, inverse, rate, change, noise)
    if vehicle.mu_m3_s2:
        _gravity(vehicle, mean, target, start_s, span_s, change, jacobian)
    if inverse[2, 2] != 0.0:  # Else the attitude is held.
        _euler(
            inertia, inverse, stored_at(vehicle.stored, start_s + span_s / 2), rate, span_s, change, jacobian
        )

    is_lvlh = vehicle.is_chaser and vehicle.mu_m3_s2 > 0.0
    axes = to_matrix(lvlh_attitude(target[:3], target[3:6])) if is_lvlh else np.zeros((0, 0))
    for i in range(3):
        for j in range(3):
            _add_drift(
                mean,
                POSITION + i,
                ACCELERATION + j,
                axes[i, j] if is_lvlh else 1.0 * (i == j),
                span_s,
                change,
                jacobian,
            )
        _add_drift(mean, ATTITUDE + i, ANGULAR_ACCELERATION + i, 1.0, span_s, change, jacobian)
        for row in (POSITION + i, ATTITUDE + i):
            jacobian[row, row + 3] += span_s
            jacobian[row + 3, row + 3] += 1.0
        jacobian[POSITION + i, POSITION + i] += 1.0
        after[POSITION + i] += span_s * mean[VELOCITY + i] + change[POSITION + i]
        after[VELOCITY + i] += change[VELOCITY + i]
        after[RATE + i] += change[RATE + i]
        change[ATTITUDE + i] += span_s * rate[i]
    turn = from_rotation_vector(change[ATTITUDE:RATE])
    attitude, step = canonical(multiply(attitude_of(mean), turn)), to_matrix(turn)
    for i in range(4):
        after[QUATERNION + i] = attitude[i]
    for i in range(3):
        for j in range(3):
            jacobian[ATTITUDE + i, ATTITUDE + j] = step[j, i]
    return after, jacobian, noise


@leaf
def _add_drift(
    mean: Array, row: int, drift: int, share: float, span_s: float, change: Array, jacobian: Array
) -> None:
    """What this share of an unmodelled acceleration does to a position or an angle, and to its rate."""
    for slot, factor in ((row, share * span_s**2 / 2), (row + 3, share * span_s)):
        change[slot] += factor * mean[drift]
        jacobian[slot, drift] = factor


@kernel
def known_perturbation(strengths: Array, mean: Array, target: Array, is_chaser: bool) -> Array:
    """The acceleration from the stated J2 and drag. The chaser's is less the target's."""
    position, velocity, north = mean[POSITION:VELOCITY], mean[VELOCITY:ATTITUDE], vector(0.0, 0.0, 1.0)
    if not is_chaser:
        return perturbation(position, velocity, north, strengths[0], strengths[1])
    theirs = perturbation(target[:3], target[3:6], north, strengths[0], strengths[1])
    position, velocity = plus(position, target[:3]), plus(velocity, target[3:6])
    return minus(perturbation(position, velocity, north, strengths[0], strengths[2]), theirs)


@subroutine
def _gravity(
    vehicle: Vehicle,
    mean: Array,
    target: Array,
    start_s: float,
    span_s: float,
    change: Array,
    jacobian: Array,
) -> None:
    """At the middle of the step, with J2 and drag. For the chaser, less the target's."""
    mu, relative, strengths = vehicle.mu_m3_s2, vehicle.is_chaser, vehicle.strengths
    if strengths[0] or strengths[1] or strengths[2]:
        extra = known_perturbation(strengths, mean, target, relative)
        for i in range(3):
            change[POSITION + i] += extra[i] * span_s**2 / 2
            change[VELOCITY + i] += extra[i] * span_s
    origin, place = np.zeros(3), np.empty(3)
    for i in range(3):
        if relative:
            origin[i] = target[i] + target[3 + i] * (start_s + span_s / 2 - target[TARGET_TIME])
        place[i] = origin[i] + mean[POSITION + i] + mean[VELOCITY + i] * span_s / 2
    radius = norm(place)
    pull, origin_pull = mu / radius**3, mu / norm(origin) ** 3 if relative else 0.0
    for i in range(3):
        acceleration = origin_pull * origin[i] - pull * place[i]
        change[POSITION + i] += acceleration * span_s**2 / 2
        change[VELOCITY + i] += acceleration * span_s
        for j in range(3):
            jacobian[VELOCITY + i, POSITION + j] = (
                span_s * pull * (3 * place[i] * place[j] / radius**2 - (i == j))
            )


@subroutine
def _euler(
    inertia: Array, inverse: Array, stored: Array, rate: Array, span_s: float, change: Array, jacobian: Array
) -> None:
    """The gyroscopic torque, and what an error of inertia does to it and to the thrust in `change`."""
    half_s2 = span_s**2 / 2
    middle, free = np.empty(3), apply(inverse, cross(plus(apply(inertia, rate), stored), rate))
    for i in range(3):
        middle[i] = rate[i] + (change[RATE + i] + span_s * free[i]) / 2
    momentum = plus(apply(inertia, middle), stored)
    free, spin = apply(inverse, cross(momentum, middle)), product(inverse, skew(middle))
    by_momentum, by_rate = product(inverse, skew(momentum)), product(spin, inertia)
    for i in range(3):
        change[ATTITUDE + i] += half_s2 * free[i]
        change[RATE + i] += span_s * free[i]
    for i in range(3):
        for j in range(3):
            jacobian[RATE + i, RATE + j] = span_s * (by_momentum[i, j] - by_rate[i, j])
            for k in range(3):  # Entry (j, k) of the inertia.
                column = INERTIA + (j if j == k else 3 + j if k == (j + 1) % 3 else 3 + k)
                gyroscopic = spin[i, j] * middle[k]
                jacobian[ATTITUDE + i, column] -= inverse[i, j] * change[ATTITUDE + k] + half_s2 * gyroscopic
                jacobian[RATE + i, column] -= inverse[i, j] * change[RATE + k] + span_s * gyroscopic


@subroutine
def _thrust(
    vehicle: Vehicle,
    hypothesis: Array,
    integrals: Array,
    steps: Array,
    span_s: float,
    to_inertial: Array,
    inverse: Array,
    mean: Array,
    change: Array,
    jacobian: Array,
    noise: Array,
) -> None:
    """Add the pulses to the change, the Jacobian and the noise, and update the mean's mismatch."""
    count, wrenches = len(hypothesis) - 1, vehicle.wrenches
    delivery, signatures = int(hypothesis[count]), THRUST + count
    response, pushed = np.empty(6), np.zeros((2, 3))
    memory = np.exp(-span_s / _MISMATCH_TIME_S)
    for axis in range(6):
        mean[MISMATCH + axis] *= memory
    for t in range(count):
        health, open_n = int(hypothesis[t]), vehicle.open_force_n[t]
        impulse, moment, square = given(integrals, t, health, delivery, open_n, span_s)
        as_commanded = integrals[delivery if health == 0 else UNHEARD, t]
        others = as_commanded[CROWDING] / impulse if impulse else 0.0
        gain = (1.0 + mean[THRUST + t] + mean[PRESSURE]) * np.exp(-mean[DROOP] * others)
        lightness = (1.0 - mean[MASS]) / vehicle.mass_kg
        for i in range(3):
            response[i] = response[3 + i] = 0.0
            for j in range(3):
                a, b = (j + 1) % 3, (j + 2) % 3
                off_centre = mean[CENTRE + a] * wrenches[b, t] - mean[CENTRE + b] * wrenches[a, t]
                response[i] += gain * lightness * to_inertial[i, j] * wrenches[j, t]
                response[3 + i] += gain * inverse[i, j] * (wrenches[3 + j, t] - off_centre)

        for k in range(2):
            other = given(integrals, t, (health + 1 + k) % 3, delivery, open_n, span_s)
            _add_pulse(jacobian, signatures + 2 * t + k, response, other[0] - impulse, other[1] - moment)
            other = given(integrals, t, health, (delivery + 1 + k) % 3, open_n, span_s)
            if other[0] != impulse or other[1] != moment:
                _add_pulse(
                    jacobian, signatures + 2 * count + k, response, other[0] - impulse, other[1] - moment
                )
        for k in range(ALTERNATIVES if health == 0 and delivery != UNHEARD else 0):
            if steps[t, k, 0] or steps[t, k, 1]:
                _add_pulse(jacobian, signatures + 2 * count + 2 + k, response, steps[t, k, 0], steps[t, k, 1])
        if health != OPEN:
            # A pulse that did not fly counts too. Else to deny pulses would be a way of escaping their noise.
            sums = integrals[ON_TIME if delivery == UNHEARD else delivery, t]
            if sums[EDGES] and sums[IMPULSE]:
                _add_timing_noise(noise, response, sums[MOMENT] / sums[IMPULSE], mean[TIMING] * sums[EDGES])
        # A longer delay brings thrust in at the start of the span, and takes it out at the end.
        entering, leaving = as_commanded[AT_START], as_commanded[AT_END]
        if entering or leaving:
            _add_pulse(jacobian, COMMAND_DELAY, response, entering - leaving, entering * span_s)
        if impulse == 0.0:
            continue

        _add_pulse(jacobian, THRUST + t, response, impulse, moment)
        for column, factor in (
            (PRESSURE, 1.0),
            (DROOP, -others),
            (DEAD_TIME, -as_commanded[OPENINGS] / impulse),
        ):
            _add_pulse(jacobian, column, response, factor * impulse, factor * moment)
        _add_pulse(jacobian, COMMAND_DELAY, response, 0.0, -impulse * (health == 0))
        if as_commanded[EDGES]:
            mean[TIMED_PULSES] += as_commanded[EDGES] / open_n**2
        allowed_for = thrust_gain(vehicle.is_valve, mean, t) if health == 0 else 1.0
        for i in range(3):
            pushed[0, i] += moment * wrenches[i, t]
            pushed[1, i] += impulse * wrenches[i, t]
            beyond = response[3 + i]
            for j in range(3):
                beyond -= allowed_for * vehicle.inverse_inertia[i, j] * wrenches[3 + j, t]
            share = impulse / _MISMATCH_TIME_S
            mean[MISMATCH + i] += share * (gain * lightness - allowed_for / vehicle.mass_kg) * wrenches[i, t]
            mean[MISMATCH + 3 + i] += share * beyond
        along = (_PULSE_FRACTION if vehicle.is_valve[t] else _THROTTLE_FRACTION) ** 2 * square / impulse**2
        lead_s = moment / impulse
        for row in range(MOTION):
            change[row] += jacobian[row, THRUST + t]
            for column in range(MOTION):
                noise[row, column] += along * jacobian[row, THRUST + t] * jacobian[column, THRUST + t]
        for axis in range(6):
            row, across = axis + 3 * (axis // 3), square * vehicle.scatter[axis, t] ** 2
            noise[row, row] += across * lead_s**2 + square * (_PULSE_TIMING_S * response[axis]) ** 2
            noise[row, row + 3] += across * lead_s
            noise[row + 3, row] += across * lead_s
            noise[row + 3, row + 3] += across

    # Thrust seems to come before its command if the stamps are early. That is taken to first order.
    for row in range(MOTION if mean[COMMAND_DELAY] < 0.0 else 0):
        early = mean[COMMAND_DELAY] * jacobian[row, COMMAND_DELAY]
        change[row] += early
        for k in range(signatures + 2 * count + 2 + ALTERNATIVES - DELAYS, jacobian.shape[1]):
            jacobian[row, k] -= early

    for order in range(2):  # Position and attitude, then velocity and rate.
        lever = skew(pushed[order])
        by_attitude, by_centre = product(to_inertial, lever), product(inverse, lever)
        for i in range(3):
            row = 3 * order + i
            jacobian[row, MASS] = -change[row]
            for j in range(3):
                jacobian[row, ATTITUDE + j] = -by_attitude[i, j] / vehicle.mass_kg
                jacobian[ATTITUDE + row, CENTRE + j] = by_centre[i, j]


@subroutine
def _add_timing_noise(noise: Array, response: Array, lead_s: float, variance: float) -> None:
    """Of an impulse with this variance, given this long before the end."""
    effect = np.empty(MOTION)
    for axis in range(6):
        row = axis + 3 * (axis // 3)
        effect[row], effect[row + 3] = lead_s * response[axis], response[axis]
    for row in range(MOTION):
        for column in range(MOTION):
            noise[row, column] += variance * effect[row] * effect[column]


@leaf
def _add_pulse(jacobian: Array, column: int, response: Array, impulse: float, moment: float) -> None:
    for i in range(3):
        jacobian[POSITION + i, column] += moment * response[i]
        jacobian[VELOCITY + i, column] += impulse * response[i]
        jacobian[ATTITUDE + i, column] += moment * response[3 + i]
        jacobian[RATE + i, column] += impulse * response[3 + i]
