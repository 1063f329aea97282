"""The explanations of a surprise, each as a copy of the leading filter. Broken hardware costs the most."""

import math

import numpy as np

from rdv_control.flight.navigation.filters import calibration, kalman, layout
from rdv_control.flight.navigation.filters.dynamics import attitude_of, turned
from rdv_control.flight.navigation.filters.member import Filter
from rdv_control.flight.navigation.filters.pulses import (
    IMPULSE,
    ON_TIME,
    TIMING_STEPS_S,
    UNHEARD,
    commanded,
)
from rdv_control.flight.navigation.filters.readings import (
    CHANNEL,
    KIND,
    PORT_ATTITUDE,
    VALUE,
    Reading,
    line_of_sight,
)
from rdv_control.flight.navigation.filters.vehicle import DELAYS, Vehicle
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import to_matrix
from rdv_control.signals import ThrusterHealth

# What each change of a hypothesis costs: minus the logarithm of its probability.
_GLITCH = 6.0
_KNOCK = 11.0  # A push that nothing asked for is far rarer than a pulse that goes wrong.
_RECOVERY = 6.0
_DELIVERY_CHANGE = 7.0
_TIMING_STEP = 8.0
_DELAY, _DELAY_CHANGE = 4.0, 7.0  # Before any thrust has been seen, and after.
_FAULT = 13.0
_RESET = 35.0
_RESET_AT_LAST = 15.0  # Each further reading refused takes one off, down to this, so no gate stays shut.
_NOTABLE_SCALE = 0.1  # A smaller error is nearly linear, and `recalibrate` finds it.
_GUESS_S = 2.0
_PUSH_S = 0.05  # The briefest.
_MOST_RIVALS = 6


def suspects(vehicle: Vehicle, leader: Filter, now_s: float, sigma: Array) -> list[Filter]:
    """A filter for each change that the evidence favours, and one where the likeliest happened once."""
    size, scores = len(leader.covariance), leader.evidence[kalman.SCORE].copy()
    rivals: list[Filter] = []
    has_glitch = False
    for column in _best_columns(scores):
        match, energy, _ = leader.evidence[:, column].tolist()
        signature = leader.covariance[:, size + column]
        variance = 1.0 / (1.0 / kalman.AMPLITUDE_VARIANCE + energy)
        rival = leader.offspring(now_s, -kalman.log_likelihood_ratio(match, energy))
        rival.mean[:size] += (1.0 + variance * (match - energy)) * signature
        turn = rival.mean[layout.ATTITUDE : layout.RATE]
        rival.mean[layout.QUATERNION : layout.MISMATCH] = turned(attitude_of(rival.mean), turn, 1.0)
        turn[:] = 0.0
        rival.covariance[:, :size] += variance * np.outer(signature, signature)
        for start in range(0, layout.MOTION, 3):  # The pulses that it brings in scatter like any other.
            rival.widen(start, 0.02**2 * np.sum(signature[start : start + 3] ** 2))
        if (delay := column - len(scores) + DELAYS) >= 0:
            _take_delay(vehicle, rival, delay, sigma)
        elif (step := column - 2 * len(rival.hypothesis)) >= 0:
            rival.mean[layout.TIMING_STEP] = TIMING_STEPS_S[step]
            rival.covariance[:, size:] = rival.evidence[:] = 0.0
            rival.weight -= _TIMING_STEP
        else:
            index, last = column // 2, len(rival.hypothesis) - 1
            state = (rival.hypothesis[index] + 1 + column % 2) % 3
            if not has_glitch:
                is_unasked = index < last and state == ThrusterHealth.STUCK_OPEN
                rivals.append(glitch := rival.offspring(now_s, _KNOCK if is_unasked else _GLITCH, glitches=1))
                # Another thruster may give the same torque with the opposite force.
                glitch.widen(layout.VELOCITY, np.sum(signature[layout.VELOCITY : layout.ATTITUDE] ** 2))
                has_glitch = True
                _expect_scatter(vehicle, glitch)
            rival.hypothesis[index] = state
            rival.weight -= _cost(vehicle, rival.hypothesis, index)
            if index < last and state and leader.guesses_delay(now_s):
                rival.weight = -np.inf  # Thrust that has yet to come could explain anything.
            rival.glitches += int(index == last and state != ON_TIME)
            if index == last and state == UNHEARD:
                _expect_scatter(vehicle, rival)
                _drop_guess(rival, sigma)
        rivals.append(rival)
        signature[:] = leader.evidence[: kalman.SCORE, column] = 0.0
    passed_over = len(scores) - DELAYS + np.flatnonzero(scores[-DELAYS:] > kalman.SUSPICION)
    leader.covariance[:, size + passed_over] = leader.evidence[:, passed_over] = 0.0
    return rivals


def _take_delay(vehicle: Vehicle, rival: Filter, index: int, sigma: Array) -> None:
    """The true delay is somewhere between the neighbours of the one that was tried."""
    slot, delays_s = layout.COMMAND_DELAY, vehicle.delays_s
    rival.weight -= _DELAY_CHANGE if rival.mean[layout.ANSWERS] and not rival.guesses_delay() else _DELAY
    rival.leapt_from_s = rival.leapt_from_s if rival.guesses_delay() else float(rival.mean[slot])
    for forgotten in (slot, layout.DEAD_TIME):
        rival.covariance[forgotten] = rival.covariance[:, forgotten] = rival.mean[forgotten] = 0.0
        rival.covariance[forgotten, forgotten] = sigma[forgotten] ** 2
    rival.covariance[:, len(rival.covariance) :] = rival.evidence[:] = 0.0
    rival.covariance[slot, slot] = (np.gradient(delays_s)[index] / 2) ** 2
    rival.mean[slot], rival.mean[layout.ANSWERS] = delays_s[index], 0.0
    rival.guessed_until_s = rival.born_s + delays_s[index] + _GUESS_S


def _drop_guess(rival: Filter, sigma: Array) -> None:
    """The thrust that a guessed delay promised has not come, so the delay is as it was."""
    if rival.leapt_from_s is not None and rival.guesses_delay():
        slot = layout.COMMAND_DELAY
        rival.covariance[slot] = rival.covariance[:, slot] = 0.0
        rival.mean[slot], rival.covariance[slot, slot] = rival.leapt_from_s, sigma[slot] ** 2
        rival.leapt_from_s = None


def rescaled(
    vehicle: Vehicle, leader: Filter, now_s: float, reading: Reading, target: Array, sigmas: float
) -> list[Filter]:
    """A filter, if the camera's first range is `sigmas` off the expected one, in which its scale is wrong."""
    slot = layout.CAMERA_SCALE
    expected_m = np.linalg.norm(line_of_sight(vehicle.ports, leader.mean, target))
    seen_m, sigma = max(math.hypot(*reading[VALUE:]), 1e-9), calibration.WIDE_SIGMAS[slot]
    if (seen_m - expected_m) ** 2 < sigmas**2 * leader.covariance[:3, :3].trace() + (
        _NOTABLE_SCALE * seen_m
    ) ** 2:
        return []
    if abs(scale := np.log(seen_m / expected_m)) > calibration.CREDIBLE * sigma:
        return []
    rival = leader.offspring(now_s, calibration.MISTAKE + (scale / sigma) ** 2 / 2)
    rival.mean[slot], rival.covariance[slot, slot] = scale, sigma**2
    rival.doubted |= {slot}
    return [rival]


def _cost(vehicle: Vehicle, hypothesis: Array, index: int) -> float:
    if hypothesis[index] == 0:
        return _RECOVERY
    if index == len(hypothesis) - 1:
        return _DELIVERY_CHANGE
    if hypothesis[index] == ThrusterHealth.STUCK_CLOSED:
        return _FAULT
    # Two that are open against each other would explain any restlessness of a sensor.
    opened = np.count_nonzero(hypothesis[:-1] == ThrusterHealth.STUCK_OPEN)
    return _FAULT * int(opened) ** 2 if vehicle.open_force_n[index] > 0.0 else np.inf


def bad_pulses(vehicle: Vehicle, leader: Filter, now_s: float, log: Array) -> list[Filter]:
    """A filter, if anything was fired, in which each recent pulse may have been off by its whole size."""
    if not vehicle.is_chaser:
        return []
    recent = commanded(vehicle, leader.mean, log, now_s - 2 * vehicle.period_s, now_s)
    impulses = recent[0, :, IMPULSE] * (leader.hypothesis[:-1] == ThrusterHealth.HEALTHY)
    if not impulses.any():
        return []
    kicks = np.zeros((layout.MOTION, len(impulses)))
    to_inertial = to_matrix(attitude_of(leader.mean))
    kicks[layout.VELOCITY : layout.ATTITUDE] = to_inertial @ vehicle.wrenches[:3] * impulses / vehicle.mass_kg
    kicks[layout.RATE :] = vehicle.inverse_inertia @ vehicle.wrenches[3:] * impulses
    rival, added = leader.offspring(now_s, _GLITCH, glitches=1), kicks @ kicks.T
    rival.covariance[: layout.MOTION, : layout.MOTION] += added
    for start in (layout.POSITION, layout.ATTITUDE):
        rival.widen(start, vehicle.period_s**2 * np.diag(added)[start + 3 : start + 6])
    _expect_scatter(vehicle, rival)
    return [rival]


def _expect_scatter(vehicle: Vehicle, rival: Filter) -> None:
    """If pulses scatter more than was thought, the one that went wrong will not be the last."""
    rival.mean[layout.TIMING] = min(2 * rival.mean[layout.TIMING], vehicle.timing_s[2] ** 2)


def reset(
    leader: Filter, now_s: float, reading: Reading, innovation: float, unseen_s: float, sigma: Array
) -> Filter:
    """A filter whose translation or rotation, with its rate and disturbance, may be this far off.

    The reading's channel was last accepted `unseen_s` ago, and `sigma` is the prior's.
    """
    cost = max(_RESET + 1 - leader.refused[reading[CHANNEL]], _RESET_AT_LAST)
    rival, kind = leader.offspring(now_s, cost), int(reading[KIND])
    rival.reset_s = now_s
    _drop_guess(rival, sigma)
    rival.covariance[:, -DELAYS:] = rival.evidence[:, -DELAYS:] = 0.0
    turning = kind in (layout.ATTITUDE, layout.RATE, PORT_ATTITUDE)
    start, drift = (
        (layout.ATTITUDE, layout.ANGULAR_ACCELERATION) if turning else (layout.POSITION, layout.ACCELERATION)
    )
    rival.widen(start, innovation**2)
    # A push opens such a gap within a few samples.
    pace_1_s = 1.0 if kind in (layout.VELOCITY, layout.RATE) else 1 / min(max(unseen_s, _PUSH_S), 1.0)
    rival.widen(start + 3, (pace_1_s * innovation) ** 2)
    rival.widen(drift, (0.1 * innovation) ** 2)
    if turning:  # A bias learnt wrongly would hold the rate against every other sensor.
        rival.widen(layout.GYRO_BIAS, innovation**2)
    # The constants may have been learnt from bad readings.
    constants = [slot for slot in range(layout.INERTIA, len(sigma)) if slot not in calibration.WIDE_SIGMAS]
    rival.covariance[constants, constants] += sigma[constants] ** 2
    return rival


def _best_columns(scores: Array) -> list[int]:
    """The signatures that deserve a filter: the likeliest few, and then the best two of the delays."""
    first_delay = len(scores) - DELAYS
    # Until thrust is seen, every longer delay fits alike. The longest can still be corrected when it comes.
    delays = first_delay + np.argsort(scores[first_delay:].round(3), kind="stable")[-2:]
    columns = np.r_[np.argsort(-scores[:first_delay], kind="stable")[:_MOST_RIVALS], delays[::-1]]
    return [column for column in columns.tolist() if scores[column] > kalman.SUSPICION]
