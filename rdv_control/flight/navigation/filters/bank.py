"""A bank of filters, one for each hypothesis that could explain the readings. Nearly always there is one.

When a reading surprises the leading filter and passes screening, the filter is copied for each explanation: a
thruster changed its health, commands are flown differently, one pulse went wrong, or the filter has diverged
and must be reset. The original takes the reading for an outlier. Each starts from the prior probability of
its hypothesis, and later readings decide.
"""

import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from rdv_control.flight.navigation.filters import calibration, kalman, layout, noise
from rdv_control.flight.navigation.filters.dynamics import attitude_of, turned
from rdv_control.flight.navigation.filters.pulses import (
    ALTERNATIVES,
    IMPULSE,
    LATE,
    ON_TIME,
    TIMING_STEPS_S,
    UNHEARD,
    commanded,
)
from rdv_control.flight.navigation.filters.readings import (
    CHANNEL,
    KIND,
    PORT_ATTITUDE,
    PORT_POSITION,
    TIME,
    VALUE,
    WIDTH,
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
_DELAY = 4.0
_FAULT = 13.0
_RESET = 35.0
_RESET_AT_LAST = 15.0  # Each further reading refused takes one off, down to this, so no gate stays shut.
_UNHEARD_PER_S = 3.0
_KNOWN_FOR_OUTLIERS = 8.0  # A rebate on an outlier, from a sensor that has just given another.
_NOISY_FOR_S = 10.0
_PUSH_S = 0.05  # The briefest.

_HOPELESS = 45.0  # This far behind the leader, a filter is dropped.
_MOST_FILTERS = 8
_MOST_OF_ONE_HYPOTHESIS = 3
_MOST_RIVALS = 6
_LONGEST_TRIAL_S = 120.0

_NO_READINGS = np.zeros((0, WIDTH))
_STAY = -np.inf  # A time to move on to that moves nothing.


class Screen(Protocol):
    table: Array
    """Of channels, as `noise` describes it."""

    def rejects(self, reading: Reading) -> bool:
        """Whether a reading that surprised the leader is the sensor's fault."""


@dataclass(slots=True, eq=False)
class Filter:
    mean: Array
    covariance: Array
    evidence: Array
    hypothesis: Array
    born_s: float
    weight: float = 0.0
    """The logarithm of its probability, the leader's being zero."""
    glitches: int = 0
    """How often in its past a command was not flown as given."""
    reset_s: float = -np.inf
    """When it, or a filter that it was copied from, was last reset."""
    accepted: bool = True
    """Whether it took the latest reading."""
    refused: dict[float, int] = field(default_factory=dict)
    """The channels whose latest reading it did not take, and how many in a row."""
    doubted: frozenset[int] = frozenset()
    """The constants, by slot, that have their wide prior of `calibration`."""

    def offspring(self, now_s: float, cost: float, glitches: int = 0) -> "Filter":
        """A copy that has yet to gather evidence for a change of its hypothesis."""
        covariance, evidence, changes = self.covariance.copy(), self.evidence.copy(), 2 * len(self.hypothesis)
        covariance[:, len(covariance) : len(covariance) + changes] = evidence[:, :changes] = 0.0
        hypothesis, weight = self.hypothesis.copy(), self.weight - cost
        return Filter(
            self.mean.copy(),
            covariance,
            evidence,
            hypothesis,
            now_s,
            weight,
            self.glitches + glitches,
            self.reset_s,
            doubted=self.doubted,
        )

    def is_sound(self) -> bool:
        try:
            np.linalg.cholesky(self.covariance[: layout.MOTION, : layout.MOTION])
        except np.linalg.LinAlgError:
            return False
        return True

    def widen(self, start: int, variance: float | Array) -> None:
        slots = np.arange(start, start + 3)
        self.covariance[slots, slots] += variance


def _best_columns(scores: Array) -> list[int]:
    """The signatures that deserve a filter: the likeliest few, and then the best two of the delays."""
    first_delay = len(scores) - DELAYS
    # Until thrust is seen, every longer delay fits alike. The longest can still be corrected when it comes.
    delays = first_delay + np.argsort(scores[first_delay:].round(3), kind="stable")[-2:]
    columns = np.r_[np.argsort(-scores[:first_delay], kind="stable")[:_MOST_RIVALS], delays[::-1]]
    return [column for column in columns.tolist() if scores[column] > kalman.SUSPICION]


class Bank:
    """`filters` is in order of probability."""

    def __init__(
        self,
        vehicle: Vehicle,
        screen: Screen,
        mean: Array,
        sigma: Array,
        health: tuple[int, ...],
        now_s: float,
        trial_s: float,
    ) -> None:
        """A second filter of one hypothesis is given `trial_s` to prove itself."""
        self.now_s = now_s
        self.is_sound = True
        """False once rounding has ruined the leader, as it may after following wildly wrong readings."""
        self.vehicle, self._sigma, self._trial_s = vehicle, sigma, trial_s
        self._screen = screen
        self._calibrated = [slot for slot in calibration.WIDE_SIGMAS if vehicle.is_chaser and sigma[slot]]
        self._noisy_until_s: dict[float, float] = {}
        hypothesis = np.array([*health, ON_TIME], float)
        mean[layout.TIMING] = vehicle.timing_s[1] ** 2
        signatures = 2 * len(hypothesis) + ALTERNATIVES
        covariance = np.hstack([np.diag(sigma**2), np.zeros((len(sigma), signatures))])
        self.filters = [Filter(mean, covariance, np.zeros((3, signatures)), hypothesis, now_s)]

    @property
    def delay_s(self) -> float:
        """From a command to its thrust, as the leader has it."""
        leader = self.filters[0]
        late_s = self.vehicle.period_s * (leader.hypothesis[-1] == LATE)
        return float(max(leader.mean[layout.COMMAND_DELAY], 0.0) + late_s)

    def load_rare_kernels(self, log: Array) -> None:
        """Those that only a fault needs. Loading or compiling them then would make that step late."""
        mean = self.filters[0].mean
        kalman.log_likelihood_ratio(0.0, 1.0)
        to_matrix(turned(attitude_of(mean), mean[layout.ATTITUDE : layout.RATE], 1.0))
        if self.vehicle.is_chaser:
            commanded(self.vehicle, mean, log, self.now_s, self.now_s)
            spare, ports, target = (
                self.filters[0].offspring(0.0, 0.0),
                self.vehicle.ports,
                np.zeros(layout.TARGET_SIZE),
            )
            line_of_sight(ports, mean, target)
            kalman.follow_scale(ports, mean, spare.mean, spare.covariance, target)

    def follow(self, readings: list[Reading], until_s: float, log: Array, target: Array) -> list[Reading]:
        """Take readings, and move on to `until_s` if that is later. Returns those that the leader refused."""
        table, done = np.array(readings, float) if readings else _NO_READINGS, 0
        refused: list[Reading] = []
        while done < len(readings):
            leader = self.filters[0]
            if len(self.filters) == 1 and not leader.refused:  # The usual case, in one call.
                taken, verdict, innovation, _ = self._run(
                    leader, table[done:] if done else table, until_s, log, target, wary=True
                )
                done += taken
                if verdict == kalman.ACCEPTED:
                    self.now_s = max(until_s, self.now_s, readings[-1][TIME])
                    return refused
            else:
                for one in self.filters[1:]:
                    self._run(one, _NO_READINGS, readings[done][TIME], log, target)
                _, verdict, innovation, likelihood = self._run(
                    leader, table[done : done + 1], _STAY, log, target, wary=True
                )
                leader.weight += likelihood if verdict == kalman.ACCEPTED else 0.0
            self._set_time(readings[done][TIME])
            reading = readings[done]
            rescaled = self._rescaled(leader, reading, log, target) if verdict == kalman.REJECTED else []
            if verdict != kalman.ACCEPTED and not rescaled and self._screen.rejects(reading):
                refused.append(reading)
                for one in self.filters:
                    one.refused.pop(reading[CHANNEL], None)
            elif self._contest(reading, verdict, innovation, rescaled, log, target):
                self._screen.table[int(reading[CHANNEL]), noise.ACCEPTED_S] = reading[TIME]
            else:
                refused.append(reading)
            done += 1
        for one in self.filters:
            self._run(one, _NO_READINGS, until_s, log, target)
        self._set_time(until_s)
        return refused

    def expect_shift(self, position_m2: float, velocity_m2_s2: float) -> None:
        """Whatever the hypothesis, the position and the velocity may have changed with these variances."""
        for one in self.filters:
            one.widen(layout.POSITION, position_m2)
            one.widen(layout.VELOCITY, velocity_m2_s2)

    def doubt(self, slot: int) -> None:
        """This constant of `calibration` may have changed."""
        for one in self.filters:
            one.covariance[slot, slot] += calibration.WIDE_SIGMAS[slot] ** 2
            one.doubted |= {slot}

    def recalibrate(self, target: Array) -> None:
        """Give the wide prior to each constant whose narrow one the readings have ruled out."""
        for one in self.filters:
            for slot in self._calibrated:
                if slot not in one.doubted:
                    priors = self._sigma[slot] ** 2, calibration.WIDE_SIGMAS[slot] ** 2
                    *wide, odds = calibration.wide_posterior(
                        one.mean[slot], one.covariance[slot, slot], *priors
                    )
                    if odds > calibration.MISTAKE:
                        calibration.revise(self.vehicle.ports, one.mean, one.covariance, target, slot, *wide)
                        one.doubted |= {slot}
                        one.weight += odds - calibration.MISTAKE if len(self.filters) > 1 else 0.0
        if len(self.filters) > 1:
            self._prune()

    def forecast(self, time_s: float, log: Array, target: Array) -> tuple[Array, Array]:
        """The leader's mean and covariance at this time, which is now or later. Not to be written to."""
        one = self.filters[0]
        if time_s > self.now_s:
            one = one.offspring(self.now_s, 0.0)
            self._run(one, _NO_READINGS, time_s, log, target)
        return one.mean, one.covariance

    def _run(
        self, one: Filter, table: Array, until_s: float, log: Array, target: Array, wary: bool = False
    ) -> tuple[int, int, float, float]:
        return kalman.follow(
            self.vehicle,
            one.mean,
            one.covariance,
            one.evidence,
            one.hypothesis,
            log,
            target,
            table,
            self._screen.table,
            self.now_s,
            until_s,
            wary,
        )

    def _set_time(self, time_s: float) -> None:
        if time_s > self.now_s:
            for one in self.filters:
                if one.hypothesis[-1] == UNHEARD:
                    one.weight -= _UNHEARD_PER_S * (time_s - self.now_s)
            self.now_s = time_s

    def _contest(
        self,
        reading: Reading,
        verdict: int,
        innovation: float,
        rivals: list[Filter],
        log: Array,
        target: Array,
    ) -> bool:
        """After the leader's wary look: raise its rivals, and let them try. True if the winner took it."""
        leader, channel, table = self.filters[0], reading[CHANNEL], np.array([reading])
        rivals += self._suspects(leader) if verdict == kalman.SUSPECT else []
        leader.accepted = verdict == kalman.ACCEPTED
        if not leader.accepted:
            rivals += self._bad_pulses(leader, log)
            if channel in leader.refused:
                cost = max(_RESET + 1 - leader.refused[channel], _RESET_AT_LAST)
                rivals.append(self._reset(leader, reading, innovation, cost))
                self.is_sound &= leader.is_sound()
        rebate = _KNOWN_FOR_OUTLIERS if self.now_s < self._noisy_until_s.get(channel, -np.inf) else 0.0
        for one in self.filters[leader.accepted :] + rivals:
            taken, _, _, likelihood = self._run(one, table, _STAY, log, target)
            one.accepted = bool(taken)
            one.weight += likelihood + (0.0 if taken else rebate)
        self.filters += [one for one in rivals if one.accepted]
        self._prune()
        if self.filters[0].accepted and channel in self.filters[0].refused:
            self._noisy_until_s[channel] = self.now_s + _NOISY_FOR_S
        for one in self.filters:
            before = one.refused.pop(channel, 0)
            if not one.accepted:
                one.refused[channel] = before + 1
        return self.filters[0].accepted

    def _suspects(self, leader: Filter) -> list[Filter]:
        """A filter for each change that the evidence favours, and one where the likeliest happened once."""
        size, scores = len(leader.covariance), leader.evidence[kalman.SCORE].copy()
        rivals: list[Filter] = []
        has_glitch = False
        for column in _best_columns(scores):
            match, energy, _ = leader.evidence[:, column].tolist()
            signature = leader.covariance[:, size + column]
            variance = 1.0 / (1.0 / kalman.AMPLITUDE_VARIANCE + energy)
            rival = leader.offspring(self.now_s, -kalman.log_likelihood_ratio(match, energy))
            rival.mean[:size] += (1.0 + variance * (match - energy)) * signature
            turn = rival.mean[layout.ATTITUDE : layout.RATE]
            rival.mean[layout.QUATERNION : layout.MISMATCH] = turned(attitude_of(rival.mean), turn, 1.0)
            turn[:] = 0.0
            rival.covariance[:, :size] += variance * np.outer(signature, signature)
            for start in range(0, layout.MOTION, 3):  # The pulses that it brings in scatter like any other.
                rival.widen(start, 0.02**2 * np.sum(signature[start : start + 3] ** 2))
            if (delay := column - len(scores) + DELAYS) >= 0:
                self._take_delay(rival, delay)
            elif (step := column - 2 * len(rival.hypothesis)) >= 0:
                rival.mean[layout.TIMING_STEP] = TIMING_STEPS_S[step]
                rival.covariance[:, size:] = rival.evidence[:] = 0.0
                rival.weight -= _TIMING_STEP
            else:
                index, last = column // 2, len(rival.hypothesis) - 1
                state = (rival.hypothesis[index] + 1 + column % 2) % 3
                if not has_glitch:
                    is_unasked = index < last and state == ThrusterHealth.STUCK_OPEN
                    rivals.append(
                        glitch := rival.offspring(self.now_s, _KNOCK if is_unasked else _GLITCH, glitches=1)
                    )
                    # Another thruster may give the same torque with the opposite force.
                    glitch.widen(layout.VELOCITY, np.sum(signature[layout.VELOCITY : layout.ATTITUDE] ** 2))
                    has_glitch = True
                    self._expect_scatter(glitch)
                rival.hypothesis[index] = state
                rival.weight -= self._cost(rival.hypothesis, index)
                rival.glitches += int(index == last and state != ON_TIME)
                if index == last and state == UNHEARD:
                    self._expect_scatter(rival)
            rivals.append(rival)
            signature[:] = leader.evidence[: kalman.SCORE, column] = 0.0
        passed_over = len(scores) - DELAYS + np.flatnonzero(scores[-DELAYS:] > kalman.SUSPICION)
        leader.covariance[:, size + passed_over] = leader.evidence[:, passed_over] = 0.0
        return rivals

    def _take_delay(self, rival: Filter, index: int) -> None:
        """The true delay is somewhere between the neighbours of the one that was tried."""
        slot, delays_s = layout.COMMAND_DELAY, self.vehicle.delays_s
        rival.covariance[slot] = rival.covariance[:, slot] = 0.0
        rival.covariance[:, len(rival.covariance) :] = rival.evidence[:] = 0.0
        rival.mean[slot], rival.covariance[slot, slot] = (
            delays_s[index],
            (np.gradient(delays_s)[index] / 2) ** 2,
        )
        rival.weight -= _DELAY

    def _rescaled(self, leader: Filter, reading: Reading, log: Array, target: Array) -> list[Filter]:
        """A filter, if one fits, in which the camera's first sight of the port has the wrong scale."""
        slot = layout.CAMERA_SCALE
        if reading[KIND] != PORT_POSITION or leader.covariance[slot, : layout.MOTION].any():
            return []
        expected_m = np.linalg.norm(line_of_sight(self.vehicle.ports, leader.mean, target))
        scale = np.log(max(math.hypot(*reading[VALUE:]), 1e-9) / expected_m)
        sigma = calibration.WIDE_SIGMAS[slot]
        rival = leader.offspring(self.now_s, calibration.MISTAKE + (scale / sigma) ** 2 / 2)
        rival.mean[slot], rival.covariance[slot, slot] = scale, sigma**2
        rival.doubted |= {slot}
        is_taken = self._run(rival.offspring(self.now_s, 0.0), np.array([reading]), _STAY, log, target)[0]
        return [rival] if is_taken else []

    def _cost(self, hypothesis: Array, index: int) -> float:
        if hypothesis[index] == 0:
            return _RECOVERY
        if index == len(hypothesis) - 1:
            return _DELIVERY_CHANGE
        if hypothesis[index] == ThrusterHealth.STUCK_CLOSED:
            return _FAULT
        # Two that are open against each other would explain any restlessness of a sensor.
        opened = np.count_nonzero(hypothesis[:-1] == ThrusterHealth.STUCK_OPEN)
        return _FAULT * int(opened) ** 2 if self.vehicle.open_force_n[index] > 0.0 else np.inf

    def _bad_pulses(self, leader: Filter, log: Array) -> list[Filter]:
        """A filter, if anything was fired, in which each recent pulse may have been off by its whole size."""
        vehicle = self.vehicle
        if not vehicle.is_chaser:
            return []
        recent = commanded(vehicle, leader.mean, log, self.now_s - 2 * vehicle.period_s, self.now_s)
        impulses = recent[0, :, IMPULSE] * (leader.hypothesis[:-1] == ThrusterHealth.HEALTHY)
        if not impulses.any():
            return []
        kicks = np.zeros((layout.MOTION, len(impulses)))
        to_inertial = to_matrix(attitude_of(leader.mean))
        kicks[layout.VELOCITY : layout.ATTITUDE] = (
            to_inertial @ vehicle.wrenches[:3] * impulses / vehicle.mass_kg
        )
        kicks[layout.RATE :] = vehicle.inverse_inertia @ vehicle.wrenches[3:] * impulses
        rival, added = leader.offspring(self.now_s, _GLITCH, glitches=1), kicks @ kicks.T
        rival.covariance[: layout.MOTION, : layout.MOTION] += added
        for start in (layout.POSITION, layout.ATTITUDE):
            rival.widen(start, vehicle.period_s**2 * np.diag(added)[start + 3 : start + 6])
        self._expect_scatter(rival)
        return [rival]

    def _expect_scatter(self, rival: Filter) -> None:
        """If pulses scatter more than was thought, the one that went wrong will not be the last."""
        rival.mean[layout.TIMING] = min(2 * rival.mean[layout.TIMING], self.vehicle.timing_s[2] ** 2)

    def _reset(self, leader: Filter, reading: Reading, innovation: float, cost: float) -> Filter:
        """A filter whose translation or rotation, with its rate and disturbance, may be this far off."""
        rival, kind = leader.offspring(self.now_s, cost), int(reading[KIND])
        rival.reset_s = self.now_s
        turning = kind in (layout.ATTITUDE, layout.RATE, PORT_ATTITUDE)
        start, drift = (
            (layout.ATTITUDE, layout.ANGULAR_ACCELERATION)
            if turning
            else (layout.POSITION, layout.ACCELERATION)
        )
        rival.widen(start, innovation**2)
        # A push opens such a gap within a few samples.
        unseen_s = reading[TIME] - self._screen.table[int(reading[CHANNEL]), noise.ACCEPTED_S]
        pace_1_s = 1.0 if kind in (layout.VELOCITY, layout.RATE) else 1 / min(max(unseen_s, _PUSH_S), 1.0)
        rival.widen(start + 3, (pace_1_s * innovation) ** 2)
        rival.widen(drift, (0.1 * innovation) ** 2)
        if turning:  # A bias learnt wrongly would hold the rate against every other sensor.
            rival.widen(layout.GYRO_BIAS, innovation**2)
        # The constants may have been learnt from bad readings.
        constants = np.arange(layout.INERTIA, len(self._sigma))
        rival.covariance[constants, constants] += self._sigma[constants] ** 2
        return rival

    def _prune(self) -> None:
        self.filters.sort(key=lambda one: -one.weight)
        best = self.filters[0].weight
        hypotheses: dict[tuple[bytes, float], list[Filter]] = {}
        kept: list[Filter] = []
        for one in self.filters:
            one.weight -= best
            alike = hypotheses.setdefault((one.hypothesis.tobytes(), one.mean[layout.TIMING_STEP]), [])
            if kept:
                age_s = self.now_s - max(one.born_s, (alike or kept)[0].born_s)
                tried = age_s > (self._trial_s if alike else _LONGEST_TRIAL_S)
                if tried or one.weight < -_HOPELESS or len(alike) == _MOST_OF_ONE_HYPOTHESIS:
                    continue
            alike.append(one)
            kept.append(one)
        self.filters = kept[:_MOST_FILTERS]
