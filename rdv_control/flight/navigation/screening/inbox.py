"""What stands between the sensors and a filter: checks on each sample, and a queue that sorts them."""

import math
from collections import deque
from dataclasses import dataclass, field
from operator import attrgetter, itemgetter

import numpy as np

from rdv_control.flight.guards import Shapes, record_flaw
from rdv_control.flight.navigation.screening.clock import SensorClock
from rdv_control.flight.stamps import FUTURE, REPEATED, STALE
from rdv_control.scenario import Mission
from rdv_control.signals import Journal, Level, Measurement, SensorHealth

_POSITION, _VELOCITY = {"position_m": (3,)}, {"velocity_m_s": (3,)}
_ATTITUDE, _RATE = {"attitude": (4,)}, {"rate_rad_s": (3,)}
BODY_FIELDS: Shapes = _POSITION | _VELOCITY | _ATTITUDE | _RATE
_FIELDS: dict[str, Shapes] = {
    "odometry": BODY_FIELDS,
    "gnss": _POSITION | _VELOCITY,
    "star_tracker": _ATTITUDE,
    "gyro": _RATE,
    "motion_capture": _POSITION | _ATTITUDE,
    "docking_camera": _POSITION | _ATTITUDE,
}
_MOST_WAITING = 20_000  # Of each topic, so that memory stays flat when nobody steps.
_WHOLE = (int, np.integer)
_STAMP, _SAMPLE = attrgetter("stamp_ns"), itemgetter(2)


def sensor_of(topic: str) -> str:
    return topic.partition("/")[2]


@dataclass(slots=True)
class _Stream:
    """One topic's samples. They keep the sensor's own stamps until they leave."""

    rank: int
    fields: Shapes
    clock: SensorClock
    fresh: deque[Measurement] = field(default_factory=deque)
    """Those that have arrived since the last step."""
    waiting: list[Measurement] = field(default_factory=list)
    last_ns: float = -math.inf


class Inbox:
    """Holds samples until a step asks, so that the order in which they came makes no difference."""

    def __init__(self, mission: Mission, topics: tuple[str, ...], journal: Journal, body: str) -> None:
        """Samples of one stamp leave in the order of `topics`. It reports on the clocks of one `body`."""
        self._journal, self._body = journal, body
        self._streams = {
            topic: _Stream(rank, _FIELDS[sensor_of(topic)], SensorClock(mission, topic))
            for rank, topic in enumerate(topics)
        }
        self._now_ns = 0
        self.flaws: dict[str, SensorHealth] = {}
        """Of each topic whose samples have been dropped since the last that was not."""
        self.retimed: list[str] = []
        """The topics whose offset the latest step changed."""
        self.held_up_ns = 0
        """The longest that a sensor's samples wait for their burst."""

    def put(self, sample: Measurement) -> None:
        stream = self._streams.get(sample.topic)
        if stream is None:
            self._journal.count(self._now_ns, "dropped a sample: its topic is unknown")
        elif not isinstance(sample.stamp_ns, _WHOLE):
            self._drop(sample, "stamp is not a whole number")
        elif flaw := record_flaw(sample, stream.fields):
            self._drop(sample, flaw, SensorHealth.MALFORMED)
        else:
            stream.fresh.append(sample)
            if len(stream.fresh) > _MOST_WAITING:
                self._drop(stream.fresh.popleft(), STALE)

    def take(self, now_ns: int, oldest_ns: int, until_ns: int, newest_ns: int) -> list[Measurement]:
        """The samples up to `until_ns`, in order and on the flight clock.

        Those outside the oldest and the newest are dropped.
        """
        self._now_ns, self.retimed, self.held_up_ns = now_ns, [], 0
        due: list[tuple[int, int, Measurement]] = []
        for topic, stream in self._streams.items():
            clock = stream.clock
            if stream.fresh:
                self._time_arrivals(topic, stream)
            if clock.held_up_ns > self.held_up_ns:
                self.held_up_ns = clock.held_up_ns
            if not stream.waiting or clock.is_pending:
                continue
            waiting, stream.waiting = stream.waiting, []
            for sample in waiting:
                stamp_ns = sample.stamp_ns - clock.offset_ns
                if stamp_ns > newest_ns:
                    self._drop(sample, FUTURE)
                elif stamp_ns > until_ns:
                    stream.waiting.append(sample)
                elif stamp_ns < oldest_ns or stamp_ns < stream.last_ns:
                    self._drop(sample, STALE)
                elif stamp_ns == stream.last_ns:
                    self._drop(sample, REPEATED)
                else:
                    stream.last_ns = stamp_ns
                    timed = sample._replace(stamp_ns=stamp_ns) if clock.offset_ns else sample
                    due.append((stamp_ns, stream.rank, timed))
                    if self.flaws:
                        self.flaws.pop(topic, None)
        due.sort()  # No two have both a stamp and a rank in common.
        return list(map(_SAMPLE, due))

    def forget_stamps(self) -> None:
        for stream in self._streams.values():
            stream.last_ns = -math.inf
            stream.clock.restart()

    def _time_arrivals(self, topic: str, stream: _Stream) -> None:
        fresh, clock = _in_order(list(stream.fresh)), stream.clock
        stream.fresh.clear()
        if clock.is_adjustable:
            stamps_ns, was_even = list(map(int, map(_STAMP, fresh))), not clock.held_up_ns
            if clock.observe(self._now_ns, stamps_ns):
                self.retimed.append(topic)
                self._note(topic, _offset_in_words(clock.offset_ns / 1e9))
            if (spread_ns := clock.spread(stamps_ns)) != stamps_ns:
                fresh = [sample._replace(stamp_ns=ns) for sample, ns in zip(fresh, spread_ns, strict=True)]
            if was_even and clock.held_up_ns and topic.startswith(self._body):
                self._journal.count(self._now_ns, f"{topic} comes in bursts, so its samples are re-timed")
        stream.waiting = _in_order(stream.waiting + fresh)

    def _note(self, topic: str, text: str) -> None:
        if topic.startswith(self._body):
            self._journal.note(self._now_ns, Level.WARN, f"{topic} {text}")

    def _drop(self, sample: Measurement, flaw: str, health: SensorHealth = SensorHealth.MISTIMED) -> None:
        self.flaws[sample.topic] = health
        self._journal.count(self._now_ns, f"dropped a sample of {sample.topic}: {flaw}")


def _in_order(samples: list[Measurement]) -> list[Measurement]:
    if len(samples) > 1:
        samples.sort(key=_STAMP)
    return samples


def _offset_in_words(offset_s: float) -> str:
    if not offset_s:
        return "is stamped by the flight clock again"
    if offset_s > 0:
        return f"has a clock that is {offset_s:.2f} s ahead, so its samples are re-timed"
    return (
        f"has a clock that is {-offset_s:.2f} s behind, so its samples are re-timed; if instead they take "
        "that long to arrive, add it to the sensor's latency"
    )
