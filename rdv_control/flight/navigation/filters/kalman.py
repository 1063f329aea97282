"""The two halves of an extended Kalman filter, which also weighs the evidence for every rival hypothesis.

`covariance` has further columns, the signatures: the error that the estimate would have by now, had one entry
of its hypothesis changed a moment ago. They pass through the same gains as the covariance. An innovation that
lies along a signature is evidence for that change (Willsky and Jones's generalised likelihood ratio).
"""

from typing import Any

import numpy as np

from rdv_control.flight.navigation.filters.dynamics import attitude_of, transition, turned
from rdv_control.flight.navigation.filters.layout import (
    ANSWERS,
    ATTITUDE,
    CAMERA_SCALE,
    COMMAND_DELAY,
    DEAD_TIME,
    MOTION,
    POSITION,
    POSITION_BIAS,
    QUATERNION,
    RATE,
    RATE_CORRECTED,
    RATE_EXPECTED,
    TARGET_TURN,
    TARGET_VARIANCES,
    TIMED_PULSES,
    TIMING,
    VELOCITY,
)
from rdv_control.flight.navigation.filters.noise import ACCEPTED_S, QUARANTINED, SCALE, note_innovation
from rdv_control.flight.navigation.filters.pulses import UNHEARD
from rdv_control.flight.navigation.filters.readings import (
    CHANNEL,
    REPEATS,
    SIGMA,
    SIGMA_PER_M,
    TIME,
    compare,
    line_of_sight,
)
from rdv_control.flight.navigation.filters.vehicle import DELAYS, Vehicle
from rdv_control.maths.compiled import Array, kernel, leaf, subroutine
from rdv_control.maths.vectors import norm

ACCEPTED, REJECTED, SUSPECT = range(3)
MATCH, ENERGY, SCORE = range(3)
"""Rows of `evidence`.

They are a signature's products with the innovations and itself, and its log-likelihood ratio.
"""

GATE = 32.0
"""Chi-squared, of three degrees of freedom: one good reading in two million is beyond it."""
SUSPICION = 7.0
"""The score at which a rival hypothesis deserves a filter of its own."""
AMPLITUDE_VARIANCE = 0.35**2
"""Of a signature about one: a fault may begin at any instant."""

_FORGOTTEN = -3.0  # At this score a signature starts afresh.
_LONGEST_STEP_S = 0.1001
_TARGET_TURN_TIME_S = 20.0
_TIMING_PULSES, _TIMING_GAIN = 6.0, 0.25
_TIMING_SLACK = 1.4  # Other errors of the model correct the rate too, and must not drive the variance up.


@kernel
def follow(
    fields: tuple[Any, ...],
    mean: Array,
    covariance: Array,
    evidence: Array,
    hypothesis: Array,
    log: Array,
    target: Array,
    readings: Array,
    channels: Array,
    now_s: float,
    until_s: float,
    wary: bool,
) -> tuple[int, int, float, float]:
    """Take a table of readings in turn, in place, then move on to `until_s`. It stops at one not accepted.

    Returns how many were accepted; the last one's verdict and the size of its residual; and the sum of their
    log-likelihoods. `wary` is the leading filter's first look: it keeps the table of `channels`, and a
    reading that speaks for a rival hypothesis is SUSPECT, so that it is scored and not taken.
    `fields` are a Vehicle's: numba takes in a plain tuple in less than half the time of a named one.
    """
    vehicle, verdict, innovation, total = Vehicle(*fields), ACCEPTED, 0.0, 0.0
    for taken in range(len(readings) + 1):
        time_s = readings[taken, TIME] if taken < len(readings) else until_s
        if time_s > now_s:
            _predict(vehicle, mean, covariance, hypothesis, log, target, now_s, time_s)
            now_s = time_s
        if taken < len(readings):
            reading = readings[taken]
            verdict, innovation, likelihood = _update(
                vehicle,
                mean,
                covariance,
                evidence,
                hypothesis,
                log,
                target,
                reading,
                channels[int(reading[CHANNEL])],
                now_s,
                wary,
            )
            total += likelihood
            if verdict != ACCEPTED:
                return taken, verdict, innovation, total
    return len(readings), verdict, innovation, total


@subroutine
def _predict(
    vehicle: Vehicle,
    mean: Array,
    covariance: Array,
    hypothesis: Array,
    log: Array,
    target: Array,
    start_s: float,
    end_s: float,
) -> None:
    size, width = covariance.shape
    if vehicle.is_chaser:  # The signature of another delay is driven by its whole difference from the learnt.
        for j in range(width - DELAYS, width):
            covariance[COMMAND_DELAY, j] = covariance[DEAD_TIME, j] = 0.0
    steps = int(np.ceil((end_s - start_s) / _LONGEST_STEP_S))
    for step in range(steps):
        span_s = (end_s - start_s) / steps
        from_s = start_s + step * span_s
        after, jacobian, noise = transition(vehicle, mean, hypothesis, log, target, from_s, from_s + span_s)
        for i in range(len(mean)):
            mean[i] = after[i]
        moved = times_covariance(jacobian, covariance)
        add_times_transpose(noise, jacobian, moved, size)
        for i in range(MOTION):
            for j in range(MOTION):
                covariance[i, j] = noise[i, j]
            for j in range(MOTION, size):
                covariance[i, j] = covariance[j, i] = moved[i, j]
            for j in range(size, width):
                covariance[i, j] = moved[i, j] + jacobian[i, j]
        for i in range(size):
            covariance[i, i] += vehicle.walk[i] * span_s

        if vehicle.wander[0]:
            memory = np.exp(-span_s / vehicle.wander[1])
            for i in range(POSITION_BIAS, POSITION_BIAS + 3):
                _decay(mean, covariance, i, memory, (1.0 - memory**2) * vehicle.wander[0] ** 2)

        # The target's attitude error is renewed slowly, and is never larger than its own estimator says.
        first, memory = TARGET_VARIANCES + ATTITUDE, np.exp(-span_s / _TARGET_TURN_TIME_S)
        variance = max(target[first], target[first + 1], target[first + 2])
        for i in range(TARGET_TURN, TARGET_TURN + 3 * vehicle.is_chaser):
            kept = memory * (np.sqrt(variance / covariance[i, i]) if covariance[i, i] > variance else 1.0)
            _decay(mean, covariance, i, kept, (1.0 - memory**2) * variance)


@leaf
def _decay(mean: Array, covariance: Array, slot: int, kept: float, added: float) -> None:
    """One step of a first-order Gauss-Markov state."""
    mean[slot] *= kept
    for j in range(len(covariance)):
        covariance[slot, j] *= kept
        covariance[j, slot] *= kept
    covariance[slot, slot] += added


@subroutine
def _update(
    vehicle: Vehicle,
    mean: Array,
    covariance: Array,
    evidence: Array,
    hypothesis: Array,
    log: Array,
    target: Array,
    reading: Array,
    channel: Array,
    now_s: float,
    wary: bool,
) -> tuple[int, float, float]:
    """A late reading is compared with the state run back to its own time."""
    time_s = reading[TIME]
    size, width = covariance.shape
    late = time_s < now_s - 1e-7
    then, backwards, noise, through = mean, covariance, covariance, covariance
    if late:
        then, backwards, noise = transition(vehicle, mean, hypothesis, log, target, now_s, time_s)
    residual, jacobian, range_m = compare(vehicle, then, target, reading)
    innovation, innovation_covariance = norm(residual), np.zeros((3, 3))
    if late:
        of_motion = np.zeros((3, MOTION))
        for i in range(3):
            for k in range(MOTION):
                of_motion[i, k], jacobian[i, k] = jacobian[i, k], 0.0
        through, blurred = times_covariance(of_motion, backwards), times_covariance(of_motion, noise)
        for i in range(3):
            for k in range(size):
                jacobian[i, k] += through[i, k]
        add_times_transpose(innovation_covariance, of_motion, blurred, len(noise))

    rows = times_covariance(jacobian, covariance)
    if late and vehicle.is_chaser:  # Under another delay, the way back differs too.
        for i in range(3):
            for k in range(width - DELAYS, width):
                rows[i, k] += through[i, k]
    add_times_transpose(innovation_covariance, jacobian, rows, size)
    stated = (reading[SIGMA] + reading[SIGMA_PER_M] * range_m) ** 2
    if wary:
        note_innovation(channel, residual, innovation_covariance, stated, reading[REPEATS] == 0.0)
    for i in range(3):
        innovation_covariance[i, i] += stated * channel[SCALE] ** 2
    log_volume = _whiten(innovation_covariance, rows, residual)
    chi2 = norm(residual) ** 2
    if not np.isfinite(chi2 + log_volume):
        return REJECTED, innovation, -1e3

    # Beyond the gate the density falls only as the cube of the distance: that of an outlier of any scale.
    likelihood = -log_volume - (chi2 / 2 if chi2 <= GATE else GATE / 2 + 1.5 * np.log(chi2 / GATE))
    if channel[QUARANTINED]:
        return REJECTED, innovation, likelihood
    pooled = _score(evidence, rows, residual, chi2)
    if wary:
        for column in range(width - size):
            if evidence[SCORE, column] > SUSPICION:
                return SUSPECT, innovation, likelihood
    if chi2 > GATE:
        return REJECTED, innovation, likelihood

    has_scale = vehicle.is_chaser and (
        rows[0, CAMERA_SCALE] != 0.0 or rows[1, CAMERA_SCALE] != 0.0 or rows[2, CAMERA_SCALE] != 0.0
    )
    before = mean.copy() if has_scale else mean
    _correct(mean, covariance, rows, residual)
    if has_scale:
        follow_scale(vehicle.ports, before, mean, covariance, target)
    _match_timing(vehicle.timing_s, mean, rows, residual)
    _keep_within_bounds(vehicle.bounds, mean, covariance)
    if wary:
        channel[ACCEPTED_S] = time_s
    attitude = turned(attitude_of(mean), mean[ATTITUDE:RATE], 1.0)
    for i in range(4):
        mean[QUATERNION + i] = attitude[i]
    for i in range(3):
        mean[ATTITUDE + i] = 0.0
    for column in range(width - size):
        evidence[MATCH, column], evidence[ENERGY, column] = pooled[MATCH, column], pooled[ENERGY, column]
        # A driver's timing step and delay are constants, so their evidence is kept for good.
        if evidence[SCORE, column] < _FORGOTTEN and column < 2 * len(hypothesis):
            evidence[MATCH, column] = evidence[ENERGY, column] = 0.0
            mean[ANSWERS] += column == 2 * len(hypothesis) - 1 - hypothesis[-1] and hypothesis[-1] != UNHEARD
            for i in range(size):
                covariance[i, size + column] = 0.0
    return ACCEPTED, innovation, likelihood


@leaf
def _correct(mean: Array, covariance: Array, rows: Array, residual: Array) -> None:
    """The Kalman update, from the rows and the residual that `_whiten` leaves."""
    first, second, third = rows[0], rows[1], rows[2]
    for i in range(len(covariance)):
        a, b, c, row = first[i], second[i], third[i], covariance[i]
        if a != 0.0 or b != 0.0 or c != 0.0:
            mean[i] += a * residual[0] + b * residual[1] + c * residual[2]
            for j in range(len(row)):
                row[j] -= a * first[j] + b * second[j] + c * third[j]


@kernel
def follow_scale(ports: Array, before: Array, mean: Array, covariance: Array, target: Array) -> None:
    """After a correction: a camera sees only the product of its scale and the range, which is not linear.

    The mean is moved back onto that curve, and the covariance turned along it, as an invariant filter does.
    Else the filter would take its own corrections for knowledge of the scale.
    """
    change, sight = mean[CAMERA_SCALE] - before[CAMERA_SCALE], line_of_sight(ports, before, target)
    for i in range(3):
        for slot, scaled in ((POSITION + i, -sight[i]), (VELOCITY + i, before[VELOCITY + i])):
            step = np.exp(-change) * (scaled * (1.0 + change) + mean[slot] - before[slot]) - scaled
            mean[slot] = before[slot] + step
            for j in range(covariance.shape[1]):
                covariance[slot, j] -= step * covariance[CAMERA_SCALE, j]
            for j in range(len(covariance)):
                covariance[j, slot] -= step * covariance[j, CAMERA_SCALE]


@leaf
def _match_timing(timing_s: Array, mean: Array, rows: Array, residual: Array) -> None:
    """Move the variance of a pulse's length to where the rate is corrected as much as expected."""
    if mean[TIMED_PULSES] == 0.0:
        return
    for i in range(RATE, MOTION):
        mean[RATE_CORRECTED] += (
            rows[0, i] * residual[0] + rows[1, i] * residual[1] + rows[2, i] * residual[2]
        ) ** 2
        mean[RATE_EXPECTED] += rows[0, i] ** 2 + rows[1, i] ** 2 + rows[2, i] ** 2
    if mean[TIMED_PULSES] >= _TIMING_PULSES and mean[RATE_EXPECTED] > 0.0:
        ratio = mean[RATE_CORRECTED] / (_TIMING_SLACK * mean[RATE_EXPECTED])
        # Some lengths scatter more than others, so it is slower to fall than to rise.
        variance = mean[TIMING] * (1.0 + _TIMING_GAIN * max(ratio - 1.0, -0.2))
        mean[TIMING] = min(max(variance, timing_s[0] ** 2), timing_s[2] ** 2)
        mean[TIMED_PULSES] = mean[RATE_CORRECTED] = mean[RATE_EXPECTED] = 0.0


@subroutine
def _keep_within_bounds(bounds: Array, mean: Array, covariance: Array) -> None:
    """Project the mean on each bound that it has crossed, moving what is correlated with it too."""
    for bound in bounds:
        slot = int(bound[0])
        excess = mean[slot] - min(max(mean[slot], bound[1]), bound[2])
        if excess and covariance[slot, slot] > 0.0:
            for i in range(len(covariance)):
                mean[i] -= covariance[slot, i] / covariance[slot, slot] * excess


@kernel
def log_likelihood_ratio(match: float, energy: float) -> float:
    """For a signature whose amplitude is normal about one."""
    widening = 1.0 + energy * AMPLITUDE_VARIANCE
    return match - (energy - (match - energy) ** 2 * AMPLITUDE_VARIANCE / widening + np.log(widening)) / 2


@subroutine
def _score(evidence: Array, rows: Array, residual: Array, chi2: float) -> Array:
    """Score each signature as if this reading were taken, and return the sums that taking it would leave."""
    pooled, size = evidence.copy(), rows.shape[1] - evidence.shape[1]
    for column in range(evidence.shape[1]):
        for i in range(3):
            pooled[MATCH, column] += rows[i, size + column] * residual[i]
            pooled[ENERGY, column] += rows[i, size + column] ** 2
        match, energy = pooled[MATCH, column], pooled[ENERGY, column]
        score = log_likelihood_ratio(match, energy) if energy > 0.0 else 0.0
        # A wild reading leans along everything. It counts only for what explains a fair part of it.
        if match <= 0.0 or (chi2 > GATE and score < chi2 / 8):
            score = min(score, 0.0)
        evidence[SCORE, column] = score
    return pooled


@leaf
def _whiten(innovation_covariance: Array, rows: Array, residual: Array) -> float:
    """Divide the rows and the residual by the covariance's Cholesky factor. Returns its log-determinant."""
    volume = 1.0
    for i in range(3):
        root = np.sqrt(innovation_covariance[i, i])
        volume *= root
        row, scale = rows[i], 1.0 / root
        residual[i] *= scale
        for k in range(len(row)):
            row[k] *= scale
        for j in range(i + 1, 3):
            lower, later = innovation_covariance[j, i] * scale, rows[j]
            residual[j] -= lower * residual[i]
            for k in range(len(row)):
                later[k] -= lower * row[k]
            for k in range(i + 1, j + 1):
                innovation_covariance[j, k] -= lower * innovation_covariance[k, i] * scale
    return np.log(volume)


@subroutine
def times_covariance(jacobian: Array, covariance: Array) -> Array:
    """The product with as many of the Jacobian's columns as the covariance has rows."""
    out = np.zeros((len(jacobian), covariance.shape[1]))
    _add_product(out, jacobian, covariance)
    return out


@leaf
def _add_product(out: Array, jacobian: Array, covariance: Array) -> None:
    for i in range(len(jacobian)):
        total = out[i]
        for k in range(len(covariance)):
            factor = jacobian[i, k]
            if factor != 0.0:
                row = covariance[k]
                for j in range(len(row)):
                    total[j] += factor * row[j]


@leaf
def add_times_transpose(out: Array, left: Array, right: Array, columns: int) -> None:
    """Add left right^T, known to be symmetric, over their first columns."""
    for i in range(len(out)):
        for k in range(columns):
            if left[i, k] != 0.0:
                for j in range(i + 1):
                    out[i, j] += left[i, k] * right[j, k]
        for j in range(i):
            out[j, i] = out[i, j]
