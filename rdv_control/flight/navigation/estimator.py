"""What the two estimators share: the clock, the start, and feeding samples to a bank of filters in order."""

import numpy as np

from rdv_control.flight.navigation.filters import layout
from rdv_control.flight.navigation.filters.bank import Bank
from rdv_control.flight.navigation.filters.pulses import CommandLog
from rdv_control.flight.navigation.filters.readings import (
    CHANNEL,
    KIND,
    SIGMA,
    TIME,
    VALUE,
    Reading,
    channels,
)
from rdv_control.flight.navigation.filters.vehicle import UNKNOWN_RATE_RAD_S, Vehicle
from rdv_control.flight.navigation.screening.clock import SLACK_S
from rdv_control.flight.navigation.screening.inbox import Inbox
from rdv_control.flight.navigation.screening.reach import Reach
from rdv_control.flight.navigation.screening.sensors import SensorScreen
from rdv_control.flight.stamps import REPEATED, StampWatch
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import canonical, rotate
from rdv_control.scenario import Mission
from rdv_control.signals import Journal, Level, Measurement

_LONGEST_REWIND_S = 1.0  # For a sensor's stated latency. Beyond it, the whole filter runs behind the clock.
_LONGEST_GAP_S = 30.0  # Between steps; after a longer one, starting again beats predicting.
_AFTER_GAP_S = 3.0
_UNKNOWN_VELOCITY_M_S = 1.0
_ORBITAL_VELOCITY_M_S = 1e4


class Estimator:
    _reacquire_s: float

    def __init__(
        self,
        name: str,
        mission: Mission,
        topics: tuple[str, ...],
        reach: Reach,
        vehicle: Vehicle,
        sigma: Array,
        read: tuple[str, ...] = (),
    ) -> None:
        """`read` are the topics of the filter's readings, if `_prepared` makes those from others."""
        self.topics = topics
        self.journal = Journal(name)
        self._mission, self._reach, self._vehicle, self._sigma = mission, reach, vehicle, sigma
        self._perfect, self._is_exact = mission.sensors is None, False
        self._no_covariance = np.zeros((len(sigma), len(sigma)))
        self._body = "chaser" if vehicle.is_chaser else "target"
        self._inbox = Inbox(mission, topics, self.journal, self._body)
        self._channels = [channel for topic in read or topics for channel in channels(mission, topic)]
        self._headings = {
            topic: [(c.field, c.heading(index)) for index, c in enumerate(self._channels) if c.topic == topic]
            for topic in read or topics
        }
        self._markers_m = {
            f"{name}/motion_capture": np.array(body.marker_offset)
            for name, body in (("target", mission.target), ("chaser", mission.chaser))
            if any(body.marker_offset)
        }

        period_s = mission.controller.period_s
        latencies_s = [channel.latency_s for channel in self._channels]
        lag_s = max(min(latencies_s), max(latencies_s) - _LONGEST_REWIND_S)
        self._lag_ns = round(lag_s * 1e9)
        self._slack_ns = round((SLACK_S + period_s) * 1e9)
        self._oldest_ns = round(max(latencies_s) * 1e9) + self._slack_ns
        self._slowest_s = max(channel.period_s for channel in self._channels)
        self._usual_gap_s = mission.settings.link_timeout + period_s
        self._longest_gap_s = _LONGEST_GAP_S + 2 * period_s
        self._clock = StampWatch(2 * self._slack_ns)
        self._forget(None)

    def measure(self, sample: Measurement) -> None:
        """Hand in a sample. It is used by the first step whose stamp is not before its own."""
        self._inbox.put(sample)

    def _forget(self, epoch_ns: int | None) -> None:
        """Start afresh. Times inside are seconds from the epoch."""
        self._epoch_ns = epoch_ns or 0
        self._bank: Bank | None = None
        self._stepped_ns: int | None = None
        self._settled = False
        self._first: dict[float, Reading] = {}
        self._target = np.zeros(layout.TARGET_SIZE)
        span_s = self._oldest_ns / 1e9 + self._vehicle.delays_s[-1] + self._vehicle.period_s
        self._log = CommandLog(len(self._vehicle.open_force_n), self._vehicle.period_s, span_s)
        self._screen = SensorScreen(
            self._mission, self._channels, self._reach, self._lag_ns / 1e9, self._body
        )
        self._gap_s = -np.inf
        """When the steps last came out of order, or after a gap."""
        self._inbox.forget_stamps()

    def _restart(self, stamp_ns: int, why: str) -> None:
        self.journal.counts["restarts"] += 1
        self.journal.note(stamp_ns, Level.WARN, f"filter restarted: {why}")
        self._forget(stamp_ns)

    def _seconds(self, stamp_ns: int) -> float:
        return (stamp_ns - self._epoch_ns) / 1e9

    def _tick(self, stamp_ns: int) -> str | None:
        """Why the step is not to be taken, if it is not."""
        clock, before_ns = self._clock, self._clock.last_ns
        flaw = clock.flaw(stamp_ns)
        if before_ns is None:
            self._epoch_ns = stamp_ns
        elif flaw:
            self.journal.count(before_ns, f"dropped a step: {flaw}")
            self._gap_s = self._gap_s if flaw == REPEATED else self._seconds(before_ns)
        elif clock.gap_s < 0.0:
            self._restart(stamp_ns, "the clock jumped back")
        elif clock.gap_s > self._longest_gap_s:
            self._restart(stamp_ns, "a long gap between steps")
        elif clock.gap_s > self._usual_gap_s:
            self._gap_s = self._seconds(stamp_ns)
        return flaw

    def _estimate(self, stamp_ns: int, ready: bool = True) -> tuple[Array, Array] | None:
        """The mean and the covariance at the stamp, if they are usable. Unless `ready`, it cannot start."""
        since_ns = stamp_ns if self._stepped_ns is None else self._stepped_ns
        horizon_ns, self._stepped_ns = stamp_ns - self._lag_ns, stamp_ns
        samples = self._inbox.take(
            stamp_ns, since_ns - self._oldest_ns, horizon_ns, stamp_ns + self._slack_ns
        )
        samples = self._prepared(samples)
        readings, now_s, screen = self._readings(samples), self._seconds(stamp_ns), self._screen
        if self._bank is None:
            readings = self._start(readings, samples, horizon_ns, ready)
        bank, jumps = self._bank, screen.jumps
        # Between bursts the filter waits, and only its forecast goes on.
        until_s = self._seconds(min(horizon_ns, stamp_ns - self._inbox.held_up_ns))
        for reading in self._follow(bank, self._relative(readings), until_s) if bank else ():
            self.journal.count(
                stamp_ns, f"rejected an outlier of {self._channels[int(reading[CHANNEL])].topic}"
            )
        screen.review(now_s, bank is not None, self._inbox.flaws, stamp_ns, self.journal)
        if bank is None:
            return None
        if why := self._reason_to_restart(bank, now_s, screen.jumps > jumps):
            self._restart(stamp_ns, why)
            return None
        mean, covariance = bank.forecast(now_s, self._log.rows, self._target)
        self._is_exact = (
            self._perfect and bool(samples) and samples[-1].stamp_ns == stamp_ns and screen.trusts_all()
        )
        if self._is_exact:
            return self._exactly(samples[-1], mean), self._no_covariance
        if not self._settled:  # Until its velocity and its rate have been measured, they are mere guesses.
            variance = covariance.diagonal()
            self._settled = (
                variance[layout.VELOCITY : layout.ATTITUDE].max() < self._sigma[layout.VELOCITY] ** 2 / 4
                and variance[layout.RATE : layout.MOTION].max() < UNKNOWN_RATE_RAD_S**2 / 4
            )
        return (mean, covariance) if self._settled else None

    def _reason_to_restart(self, bank: Bank, now_s: float, has_jumped: bool) -> str | None:
        if not bank.is_sound:
            return "its covariance was not positive"
        if has_jumped and now_s - self._gap_s < _AFTER_GAP_S:  # Then it was the clock that jumped.
            return "the readings do not fit the time that has passed"
        if not self._screen.unwell:
            return None
        rejected_s, quiet_s = self._screen.rejected_for_s(now_s), now_s - self._log.fired_s
        if min(rejected_s, quiet_s) <= self._reacquire_s:
            return None
        # A restart cuts the thrust, so an abort that is coasting out is first allowed to brake.
        speed_m_s = np.linalg.norm(bank.filters[0].mean[layout.VELOCITY : layout.ATTITUDE])
        if quiet_s < rejected_s and speed_m_s > self._reach.knock_m_s / 4:
            return None
        return "the only sensor that is left had been rejected for long"

    def _follow(self, bank: Bank, readings: list[Reading], until_s: float) -> list[Reading]:
        """Returns the readings that were refused."""
        return bank.follow(readings, until_s, self._log.rows, self._target)

    def _prepared(self, samples: list[Measurement]) -> list[Measurement]:
        return [self._at_centre(sample) for sample in samples] if self._markers_m else samples

    def _at_centre(self, sample: Measurement) -> Measurement:
        """The pose of the centre of mass, from that of the marker."""
        if (marker_m := self._markers_m.get(sample.topic)) is None:
            return sample
        assert sample.position_m is not None and sample.attitude is not None
        return sample._replace(
            position_m=sample.position_m - rotate(canonical(sample.attitude.copy()), marker_m)
        )

    def _readings(self, samples: list[Measurement]) -> list[Reading]:
        """Those that pass the screen."""
        readings, admit = [], self._screen.admit
        for sample in samples:
            time_s = (sample.stamp_ns - self._epoch_ns) / 1e9
            for field, heading in self._headings[sample.topic]:
                reading = [time_s, *heading, *getattr(sample, field).tolist()]
                if field != "attitude":
                    reading.append(0.0)
                if admit(reading):
                    readings.append(reading)
        return readings

    def _relative(self, readings: list[Reading]) -> list[Reading]:
        """In the frame of the filter's state."""
        return readings

    def _exactly(self, odometry: Measurement, mean: Array) -> Array:
        """The mean with a perfect sample in place of its motion."""
        assert odometry.attitude is not None and odometry.velocity_m_s is not None
        mean, attitude = mean.copy(), canonical(odometry.attitude.copy())
        mean[layout.POSITION : layout.VELOCITY] = odometry.position_m
        mean[layout.VELOCITY : layout.ATTITUDE] = rotate(attitude, odometry.velocity_m_s.copy())
        mean[layout.QUATERNION : layout.MISMATCH] = attitude
        mean[layout.RATE : layout.MOTION] = odometry.rate_rad_s
        mean[: layout.ATTITUDE] -= self._target[: layout.ATTITUDE]
        if self._vehicle.is_chaser:
            mean[layout.TARGET_TURN : layout.CENTRE] = 0.0
        return mean

    def _start(
        self, readings: list[Reading], samples: list[Measurement], horizon_ns: int, ready: bool
    ) -> list[Reading]:
        """Make the bank once a position and an attitude are at hand. Returns the readings for it to take."""
        oldest_s = self._seconds(horizon_ns - self._oldest_ns) - self._slowest_s
        self._first.update((reading[CHANNEL], reading) for reading in readings)
        readings = sorted(reading for reading in self._first.values() if reading[TIME] >= oldest_s)
        if not ready or (self._perfect and not samples):
            return []
        first = {reading[KIND]: reading for reading in self._relative([reading[:] for reading in readings])}
        if layout.ATTITUDE not in first or not (position := self._first_position(first)):
            return []

        # The first readings place the prior, which is too wide for taking them again to count twice.
        velocity = first.get(layout.VELOCITY)
        mean, sigma = np.zeros(len(self._sigma) + layout.TAIL), self._sigma
        mean[layout.POSITION : layout.VELOCITY] = position[VALUE:-1]
        mean[layout.QUATERNION : layout.MISMATCH] = canonical(np.array(first[layout.ATTITUDE][VALUE:]))
        sigma[layout.POSITION : layout.VELOCITY] = 100 * position[SIGMA]
        sigma[layout.VELOCITY : layout.ATTITUDE] = _UNKNOWN_VELOCITY_M_S
        if velocity:
            mean[layout.VELOCITY : layout.ATTITUDE] = velocity[VALUE:-1]
            sigma[layout.VELOCITY : layout.ATTITUDE] = 100 * velocity[SIGMA]
        elif self._perfect:
            moving = self._exactly(samples[-1], mean)
            mean[layout.VELOCITY : layout.ATTITUDE] = moving[layout.VELOCITY : layout.ATTITUDE]
        elif self._mission.in_orbit and not self._vehicle.is_chaser:
            sigma[layout.VELOCITY : layout.ATTITUDE] = _ORBITAL_VELOCITY_M_S
        self._bank = Bank(
            self._vehicle,
            self._screen,
            mean,
            sigma,
            self._known_health(),
            position[TIME],
            4 * max(self._slowest_s, 0.5),
        )
        self._bank.load_rare_kernels(self._log.rows)
        return readings

    def _first_position(self, first: dict[float, Reading]) -> Reading | None:
        """From the first reading of each kind."""
        return first.get(layout.POSITION)

    def _known_health(self) -> tuple[int, ...]:
        """Of the thrusters, for a new filter to begin with."""
        return ()
