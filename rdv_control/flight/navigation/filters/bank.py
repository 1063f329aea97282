"""A bank of filters, one for each hypothesis that could explain the readings. Nearly always there is one.

When a reading surprises the leading filter and passes screening, the filter is copied for each explanation in
`rivals`. The original takes the reading for an outlier. Each starts from the prior probability of its
hypothesis, and later readings decide.
"""

from operator import gt
from typing import Protocol

import numpy as np

from rdv_control.flight.navigation.filters import calibration, kalman, layout, noise, rivals
from rdv_control.flight.navigation.filters.dynamics import attitude_of, turned
from rdv_control.flight.navigation.filters.member import Filter
from rdv_control.flight.navigation.filters.pulses import (
    ALTERNATIVES,
    LATE,
    ON_TIME,
    UNHEARD,
    commanded,
)
from rdv_control.flight.navigation.filters.readings import (
    CHANNEL,
    KIND,
    PORT_POSITION,
    TIME,
    WIDTH,
    Reading,
    line_of_sight,
)
from rdv_control.flight.navigation.filters.vehicle import Vehicle
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import to_matrix

_UNHEARD_PER_S = 3.0
_KNOWN_FOR_OUTLIERS = 8.0  # A rebate on an outlier, from a sensor that has just given another.
_NOISY_FOR_S = 10.0
_NOISIER, _PROVING = 1.4, 2.5  # A factor on a noise level, and a time in trials.
_BY_CHANCE = 2.0  # The learnt level of a sound sensor's noise may rise this far for a moment.

_HOPELESS = 45.0  # This far behind the leader, a filter is dropped.
_MOST_FILTERS = 8
_MOST_OF_ONE_HYPOTHESIS = 3
_LONGEST_TRIAL_S = 120.0

_NO_READINGS = np.zeros((0, WIDTH))
_STAY = -np.inf  # A time to move on to that moves nothing.


class Screen(Protocol):
    table: Array
    """Of channels, as `noise` describes it."""

    def rejects(self, reading: Reading) -> bool:
        """Whether a reading that surprised the leader is the sensor's fault."""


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
        slots = calibration.WIDE_SIGMAS if vehicle.is_chaser else ()
        self._narrow = {slot: float(sigma[slot]) ** 2 for slot in slots if sigma[slot]}
        self._awaits_camera = layout.CAMERA_SCALE in self._narrow
        self._usual_scales = np.full(len(screen.table), _NOISIER)
        self._proven_s = now_s + _PROVING * trial_s
        """By then the sensors' noise is known well enough to judge one by another."""
        self._noisy_until_s: dict[float, float] = {}
        hypothesis = np.array([*health, ON_TIME], float)
        mean[layout.TIMING] = vehicle.timing_s[1] ** 2
        signatures = 2 * len(hypothesis) + ALTERNATIVES
        covariance = np.hstack([np.diag(sigma**2), np.zeros((len(sigma), signatures))])
        self.filters = [Filter(mean, covariance, np.zeros((3, signatures)), hypothesis, now_s)]

    def measured_delay_s(self) -> float | None:
        """From a command to its thrust, unless the leader only guesses, as it has yet to see that thrust."""
        leader = self.filters[0]
        delay_s, delivery = leader.mean.item(layout.COMMAND_DELAY), leader.hypothesis.item(-1)
        # The longest delays also fit thrust that never comes, so only thrust that has come bears them out.
        is_usual = delay_s < self.vehicle.delays_s.item(-1) / 4
        if leader.guesses_delay(self.now_s if is_usual else -np.inf) or delivery == UNHEARD:
            return None
        return max(delay_s, 0.0) + self.vehicle.period_s * (delivery == LATE)

    def load_rare_kernels(self, log: Array) -> None:
        """Those that only a fault needs. Loading or compiling them then would make that step late."""
        mean = self.filters[0].mean
        kalman.log_likelihood_ratio(0.0, 1.0)
        to_matrix(turned(attitude_of(mean), mean[layout.ATTITUDE : layout.RATE], 1.0))
        if self.vehicle.is_chaser:
            commanded(self.vehicle, mean, log, self.now_s, self.now_s)
            spare, ports = self.filters[0].offspring(0.0, 0.0), self.vehicle.ports
            target = np.zeros(layout.TARGET_SIZE)
            line_of_sight(ports, mean, target)
            kalman.follow_scale(ports, mean, spare.mean, spare.covariance, target)

    def follow(self, readings: list[Reading], until_s: float, log: Array, target: Array) -> list[Reading]:
        """Take readings, and move on to `until_s` if that is later. Returns those that the leader refused."""
        table, done = np.array(readings, float) if readings else _NO_READINGS, 0
        refused: list[Reading] = []
        raised: list[Filter]
        while done < len(readings):
            leader, raised = self.filters[0], []
            is_first_sight = self._awaits_camera and PORT_POSITION in table[done:, KIND]
            if len(self.filters) == 1 and not (leader.refused or is_first_sight):
                # The usual case, in one call.
                taken, verdict, innovation, _ = self._run(
                    leader, table[done:] if done else table, until_s, log, target, wary=True
                )
                done += taken
                if verdict == kalman.ACCEPTED:
                    self.now_s = max(until_s, self.now_s, readings[-1][TIME])
                    return refused
            else:
                for one in self.filters:
                    self._run(one, _NO_READINGS, readings[done][TIME], log, target)
                self._set_time(readings[done][TIME])
                if is_first_sight and readings[done][KIND] == PORT_POSITION:
                    raised = self._rescaled(leader, readings[done], log, target)
                _, verdict, innovation, likelihood = self._run(
                    leader, table[done : done + 1], _STAY, log, target, wary=True
                )
                leader.weight += likelihood if verdict == kalman.ACCEPTED else 0.0
            self._set_time(readings[done][TIME])
            reading = readings[done]
            if verdict != kalman.ACCEPTED and not raised and self._screen.rejects(reading):
                refused.append(reading)
                for one in self.filters:
                    one.refused.pop(reading[CHANNEL], None)
            elif self._contest(reading, verdict, innovation, raised, log, target):
                self._awaits_camera &= reading[KIND] != PORT_POSITION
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

    def doubt(self, slot: int, sigma: float) -> None:
        """This constant of `calibration`, if the filter has it, may have changed by about so much."""
        for one in self.filters if slot in self._narrow else ():
            one.covariance[slot, slot] += sigma**2
            one.doubted |= {slot}

    def recalibrate(self, target: Array) -> None:
        """Give the wide prior to each constant whose narrow one the readings have ruled out."""
        scales, ports, has_changed = self._screen.table[:, noise.SCALE], self.vehicle.ports, False
        if any(map(gt, scales.tolist(), self._usual_scales.tolist())):  # A sensor has been trusted too much.
            growth = float((_NOISIER * scales / self._usual_scales).max()) ** 2
            self._usual_scales = np.maximum(self._usual_scales, _NOISIER * scales)
            self._proven_s = self.now_s + _PROVING * self._trial_s
            for one in self.filters:
                self._forget_suspicions(one)
                for slot in one.doubted if growth > _BY_CHANCE**2 else ():
                    variance = min(growth * one.covariance[slot, slot], calibration.WIDE_SIGMAS[slot] ** 2)
                    calibration.revise(
                        ports, one.mean, one.covariance, target, slot, one.mean[slot], variance
                    )
        scale = layout.CAMERA_SCALE
        for one in self.filters if self.now_s > self._proven_s else ():
            if scale in one.doubted and calibration.is_acquitted(one.mean, one.covariance):
                calibration.revise(ports, one.mean, one.covariance, target, scale, 0.0, self._narrow[scale])
                one.doubted, has_changed = one.doubted - {scale}, True
            if worst := calibration.likeliest_mistake(one.mean, one.covariance, self._narrow, one.doubted):
                one.doubted, one.weight, has_changed = (
                    one.doubted | {worst.slot},
                    one.weight + worst.odds,
                    True,
                )
                self._forget_suspicions(one)  # They may have been this constant's doing.
                calibration.revise(ports, one.mean, one.covariance, target, *worst[1:])
        if has_changed:
            self._prune()

    def _forget_suspicions(self, one: Filter) -> None:
        for slot in self._narrow.keys() - one.doubted:
            one.mean[slot], one.covariance[slot, slot] = 0.0, self._narrow[slot]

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
            tuple(self.vehicle),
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
        raised: list[Filter],
        log: Array,
        target: Array,
    ) -> bool:
        """After the leader's wary look: raise its rivals, and let them try. True if the winner took it."""
        leader, channel, table = self.filters[0], reading[CHANNEL], np.array([reading])
        raised += (
            rivals.suspects(self.vehicle, leader, self.now_s, self._sigma)
            if verdict == kalman.SUSPECT
            else []
        )
        leader.accepted = verdict == kalman.ACCEPTED
        if not leader.accepted:
            raised += rivals.bad_pulses(self.vehicle, leader, self.now_s, log)
            if channel in leader.refused:
                unseen_s = reading[TIME] - self._screen.table[int(channel), noise.ACCEPTED_S]
                raised.append(rivals.reset(leader, self.now_s, reading, innovation, unseen_s, self._sigma))
                self.is_sound &= leader.is_sound()
        rebate = _KNOWN_FOR_OUTLIERS if self.now_s < self._noisy_until_s.get(channel, -np.inf) else 0.0
        for one in self.filters[leader.accepted :] + raised:
            taken, _, _, likelihood = self._run(one, table, _STAY, log, target)
            one.accepted = bool(taken)
            one.weight += likelihood + (0.0 if taken else rebate)
        self.filters += [one for one in raised if one.accepted]
        self._prune()
        if self.filters[0].accepted and channel in self.filters[0].refused:
            self._noisy_until_s[channel] = self.now_s + _NOISY_FOR_S
        for one in self.filters:
            before = one.refused.pop(channel, 0)
            if not one.accepted:
                one.refused[channel] = before + 1
        return self.filters[0].accepted

    def _rescaled(self, leader: Filter, reading: Reading, log: Array, target: Array) -> list[Filter]:
        """Only one that can take the reading, as the screen is then not asked about it."""
        sigmas = 1.0 if self.now_s > self._proven_s else 3.0
        return [
            rival
            for rival in rivals.rescaled(self.vehicle, leader, self.now_s, reading, target, sigmas)
            if self._run(rival.offspring(self.now_s, 0.0), np.array([reading]), _STAY, log, target)[0]
        ]

    def _prune(self) -> None:
        self.filters.sort(key=lambda one: -one.weight)
        best = self.filters[0].weight
        hypotheses: dict[tuple[bytes, float, bool], list[Filter]] = {}
        kept: list[Filter] = []
        for one in self.filters:
            one.weight -= best
            kind = one.hypothesis.tobytes(), one.mean[layout.TIMING_STEP], layout.CAMERA_SCALE in one.doubted
            alike = hypotheses.setdefault(kind, [])
            if kept:
                age_s = self.now_s - max(one.born_s, (alike or kept)[0].born_s)
                tried = age_s > (self._trial_s if alike else _LONGEST_TRIAL_S)
                if tried or one.weight < -_HOPELESS or len(alike) == _MOST_OF_ONE_HYPOTHESIS:
                    continue
            alike.append(one)
            kept.append(one)
        self.filters = kept[:_MOST_FILTERS]
