"""Screens each channel for silence, frozen values and jumps, and keeps each sensor's health."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from rdv_control.flight.navigation.filters import layout, noise
from rdv_control.flight.navigation.filters.readings import (
    CHANNEL,
    KIND,
    PORT_ATTITUDE,
    PORT_POSITION,
    REPEATS,
    TIME,
    VALUE,
    Channel,
    Reading,
)
from rdv_control.flight.navigation.screening.reach import Reach
from rdv_control.scenario import Mission
from rdv_control.signals import Journal, Level, SensorHealth, sensor_topics

CAMERA = "chaser/docking_camera"

_BEST_FIRST = (CAMERA, "chaser/motion_capture", "chaser/gnss", "chaser/odometry")
_POSITION_SENSORS = {"odometry", "gnss", "motion_capture", "docking_camera"}
_ATTITUDE_SENSORS = {"odometry", "star_tracker", "motion_capture", "docking_camera"}
_WORDS = (
    "works again",
    "is silent",
    "is frozen",
    "is rejected: the vehicle could not have moved so",
    "has stamps that do not fit the flight clock: check its clock, and its stated latency",
    "sends malformed samples",
)
_ACCUSED = (SensorHealth.FROZEN, SensorHealth.REJECTED)
_VARIED = 5  # Changes of value, after which a sensor is known to be noisy.
_SETTLING, _SETTLING_S = 10, 0.6  # Readings and time without a surprise, after which the filter is trusted.
_IN_A_ROW = 3
_MARGIN_S = 1e-3  # Against rounding.
_LONGEST_REACH_S = 0.5  # Over a longer gap, a thruster could do anything; a lost marker is far likelier.


def describe(topic: str, health: int) -> str:
    unseen = ", or cannot see the port" if topic == CAMERA and health == SensorHealth.SILENT else ""
    return f"{topic} {_WORDS[health]}{unseen}"


def is_blind(topics: Collection[str], lost: Collection[str]) -> bool:
    """Whether the sensors that are left cannot give the relative position, or the chaser's attitude."""
    working = {
        topic.partition("/")[2] for topic in topics if topic.startswith("chaser/") and topic not in lost
    }
    if not any(topic.startswith("target/") for topic in topics):
        return not ("docking_camera" in working and working & {"star_tracker", "motion_capture"})
    has_position = any(f"target/{sensor}" not in lost for sensor in working & _POSITION_SENSORS)
    return not (has_position and working & _ATTITUDE_SENSORS)


def fix_topic(mission: Mission) -> str:
    """Of the position sensor that docking relies on."""
    return next(topic for topic in _BEST_FIRST if topic in sensor_topics(mission))


def fix_period_s(mission: Mission) -> float:
    """The greatest age of that sensor's latest sample, while all is well."""
    spec = getattr(mission.sensors, fix_topic(mission).partition("/")[2], None)
    return spec.latency + 1 / spec.rate if spec else 0.0


@dataclass(slots=True)
class _Watch:
    """What is remembered of one channel."""

    channel: Channel
    value: list[float] = field(default_factory=list)
    heard_s: float = 0.0
    before_s: float = 0.0
    """When the reading before the one now being judged was judged."""
    readings: int = 0
    unsurprising: int = 0
    """Readings in a row."""
    is_settled: bool = False
    changes: int = 0
    repeats: int = 0
    usual_repeats: float = 0.0
    """A driver may send each sample twice, and a coarse sensor repeats while it moves slowly."""
    contradictions: int = 0
    """Repeats in a row that the filter could not take."""
    jump: list[float] | None = None
    """The innovation that put it in quarantine."""
    step: list[float] = field(default_factory=lambda: [0.0] * 3)
    steady_steps: int = 0


class SensorScreen:
    """Times are the estimator's. It judges the sensors on one `body`, and `noise` describes its `table`."""

    def __init__(
        self, mission: Mission, channels: list[Channel], reach: Reach, lag_s: float, body: str
    ) -> None:
        self._settings, self._reach = mission.settings, reach
        self._watches = [_Watch(channel) for channel in channels]
        self._own = [
            (index, watch)
            for index, watch in enumerate(self._watches)
            if watch.channel.topic.startswith(body)
        ]
        self._timeouts_s = [
            max(c.latency_s, lag_s) + max(self._settings.sensor_timeout, 3 * c.period_s) for c in channels
        ]
        self.table = noise.channel_table(
            len(channels), self._settings.max_noise_scale if mission.sensors else 1
        )
        self.health = dict.fromkeys(
            (watch.channel.topic for _, watch in self._own), int(SensorHealth.HEALTHY)
        )
        self.unwell: dict[str, int] = {}
        """The part of `health` that is not healthy."""
        self._well_until_s = self._reviewed_s = -math.inf
        self.jumps = 0

    def admit(self, reading: Reading) -> bool:
        """Before the filter: False for a repeat that noise, or the motion so far, rules out."""
        watch, value = self._watches[int(reading[CHANNEL])], reading[VALUE:]
        watch.heard_s = reading[TIME]
        if value != watch.value or watch.channel.may_be_constant:
            if watch.repeats or watch.usual_repeats:
                watch.usual_repeats = max(
                    min(watch.repeats, 2 * watch.usual_repeats + 2), 0.99 * watch.usual_repeats
                )
            watch.value, watch.repeats, watch.contradictions = value, 0, 0
            watch.changes += 1
        else:
            watch.repeats, reading[REPEATS] = watch.repeats + 1, 1.0
            is_noisy = watch.channel.is_noisy and watch.changes > _VARIED
            if (is_noisy and watch.repeats > 5 * watch.usual_repeats) or watch.contradictions >= _IN_A_ROW:
                return False
        watch.readings += 1
        watch.unsurprising += 1
        if not watch.channel.is_filtered:
            self.table[int(reading[CHANNEL]), noise.ACCEPTED_S] = reading[TIME]
            return False
        return True

    def rejects(self, reading: Reading) -> bool:
        """For a reading that surprised the filter: whether the sensor is at fault, and not the model."""
        index = int(reading[CHANNEL])
        watch = self._watches[index]
        if reading[REPEATS]:
            watch.contradictions += 1
            return True
        watch.unsurprising = 0
        if self._is_settled():
            watch.jump = self._jump(watch, reading, self.table[index].tolist())
        watch.before_s, self.table[index, noise.QUARANTINED] = reading[TIME], watch.jump is not None
        self.jumps += watch.jump is not None
        return watch.jump is not None

    def review(
        self, now_s: float, has_filter: bool, flaws: Mapping[str, int], stamp_ns: int, journal: Journal
    ) -> None:
        """Bring `health` up to date, and announce each change. `flaws` say why samples are dropped."""
        if has_filter and now_s < self._well_until_s:
            return
        self._reviewed_s = now_s
        unwell: dict[str, int] = {}
        accepted = self.table[:, noise.ACCEPTED_S].tolist()
        for index, watch in self._own:
            timeout_s = self._timeouts_s[index]
            if not has_filter:
                self.table[index, noise.ACCEPTED_S] = accepted[index] = watch.heard_s
                watch.unsurprising = 0
            if not watch.is_settled:
                watch.is_settled = watch.unsurprising >= max(_SETTLING, _SETTLING_S / watch.channel.period_s)
            if now_s - watch.heard_s > timeout_s:
                # One that was at fault when it was last heard keeps that cause.
                topic, was = watch.channel.topic, self.health[watch.channel.topic]
                unwell[topic] = was if was in _ACCUSED else flaws.get(topic, SensorHealth.SILENT)
            elif (
                now_s - accepted[index] > timeout_s and unwell.get(watch.channel.topic) != SensorHealth.FROZEN
            ):
                unwell[watch.channel.topic] = SensorHealth.FROZEN if watch.repeats else SensorHealth.REJECTED
        if has_filter and not unwell and all(watch.is_settled for _, watch in self._own):
            # Until the first time-out could come, no reading or lack of one can change anything.
            due_s = (min(watch.heard_s, accepted[i]) + self._timeouts_s[i] for i, watch in self._own)
            self._well_until_s = min(due_s) - _MARGIN_S
        if unwell != self.unwell:
            health = {topic: int(unwell.get(topic, SensorHealth.HEALTHY)) for topic in self.health}
            for topic, state in health.items():
                if state != self.health[topic]:
                    self._announce(topic, state, stamp_ns, journal)
            self.health, self.unwell = health, unwell

    def pardon(self, channel: int) -> None:
        """Its jump has turned out to be real."""
        self._watches[channel].jump, self.table[channel, noise.QUARANTINED] = None, False

    def trusts_all(self) -> bool:
        """Whether the latest reading of every channel passed."""
        accepted = self.table[:, noise.ACCEPTED_S].tolist()
        return not any(
            watch.jump or (watch.repeats and watch.heard_s > accepted[i]) for i, watch in self._own
        )

    def rejected_for_s(self, now_s: float) -> float:
        """How long a live sensor has been rejected, with no other giving the position, or the attitude."""
        if SensorHealth.REJECTED not in self.unwell.values():
            return 0.0
        spans_s = [0.0]
        for kinds in ((layout.POSITION, PORT_POSITION), (layout.ATTITUDE, PORT_ATTITUDE)):
            rows = [i for i, watch in self._own if watch.channel.kind in kinds and watch.channel.is_filtered]
            topics = [self._watches[i].channel.topic for i in rows if self._is_heard(i)]
            if any(self.health[topic] == SensorHealth.REJECTED for topic in topics):
                spans_s.append(now_s - self.table[rows, noise.ACCEPTED_S].max())
        return max(spans_s)

    def _announce(self, topic: str, state: int, stamp_ns: int, journal: Journal) -> None:
        # A camera need not have the port in view from the start.
        is_searching = topic == CAMERA and not any(
            w.readings for w in self._watches if w.channel.topic == topic
        )
        if state or topic != CAMERA or self.health[topic] != SensorHealth.SILENT:
            level = Level.WARN if state and not is_searching else Level.OK
            journal.note(stamp_ns, level, describe(topic, state))

    def _is_heard(self, index: int) -> bool:
        return self._reviewed_s - self._watches[index].heard_s <= self._timeouts_s[index]

    def _is_settled(self) -> bool:
        """A filter may have begun on an outlier, or on too little noise, so it must first prove itself."""
        return all(
            watch.is_settled or not self._is_heard(index)
            for index, watch in self._own
            if watch.channel.starts_filter and watch.readings
        )

    def _jump(self, watch: _Watch, reading: Reading, row: list[float]) -> list[float] | None:
        """The jump that this reading is part of, if any."""
        time_s, kind = reading[TIME], int(reading[KIND])
        innovation, previous = (
            row[noise.INNOVATION : noise.PREVIOUS],
            row[noise.PREVIOUS : noise.PREVIOUS + 3],
        )
        step, step_s = (
            [now - then for now, then in zip(innovation, previous, strict=True)],
            time_s - watch.before_s,
        )
        allowed = self._settings.jump_sigmas * math.sqrt(2 * row[noise.MEASURED] + row[noise.PREDICTED])
        unseen_s, longest_s = (
            time_s - row[noise.ACCEPTED_S],
            max(_LONGEST_REACH_S, 1.5 * watch.channel.period_s),
        )
        is_continuous = row[noise.ACCEPTED_S] < watch.before_s and step_s <= longest_s
        if is_continuous and watch.jump:
            if _is_moving_fast(watch, step, allowed):
                return None
            if not _has_returned(watch.jump, innovation, previous, step, row):
                return watch.jump
        elif is_continuous:  # The filter has been falling behind, smoothly so far.
            watch.step, watch.steady_steps = step, 0
            return step if math.hypot(*step) > allowed + self._reach.over(kind, unseen_s, step_s) else None
        watch.step, watch.steady_steps, span_s = step, 0, min(unseen_s, longest_s)
        return (
            innovation if math.hypot(*innovation) > allowed + self._reach.over(kind, span_s, span_s) else None
        )


def _is_moving_fast(watch: _Watch, step: list[float], allowed: float) -> bool:
    """A jump is one step. Like steps in a row are motion, as when a vehicle is pushed by hand."""
    is_steady = math.dist(step, watch.step) < math.hypot(*step) / 2 and math.hypot(*step) > allowed / 2
    watch.step, watch.steady_steps = step, (watch.steady_steps + 1) * is_steady
    return watch.steady_steps >= _IN_A_ROW


def _has_returned(
    jump: list[float], innovation: list[float], previous: list[float], step: list[float], row: list[float]
) -> bool:
    """It is not enough that dead reckoning has grown too uncertain to contradict the sensor."""
    half, size = math.hypot(*jump) / 2, math.hypot(*innovation)
    has_stepped_back = math.dist(step, [-part for part in jump]) < half or (
        math.hypot(*step) > half and size < math.hypot(*previous) / 2
    )
    return has_stepped_back or max(size, 3 * math.sqrt(row[noise.PREDICTED])) < half
