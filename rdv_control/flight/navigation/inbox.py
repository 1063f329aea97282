"""What stands between the outside and a filter: checks on samples and on the clock."""

from enum import Enum, auto

import numpy as np

from rdv_control.flight.guards import Shapes, record_flaw, stamp_flaw
from rdv_control.signals import Journal, Measurement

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
_MOST_WAITING = 20_000  # On one topic, so that memory stays flat when nobody steps.


def sensor_of(topic: str) -> str:
    return topic.partition("/")[2]


class Inbox:
    """Holds samples until a step asks, so that the order in which they came makes no difference."""

    def __init__(self, topics: tuple[str, ...], journal: Journal) -> None:
        """Samples of one stamp leave in the order of `topics`."""
        self._journal = journal
        self._fields = {topic: _FIELDS[sensor_of(topic)] for topic in topics}
        self._waiting: dict[str, list[Measurement]] = {topic: [] for topic in topics}
        self._last_ns: dict[str, int] = {}
        self._now_ns = 0

    def put(self, sample: Measurement) -> None:
        waiting = self._waiting.get(sample.topic)
        if waiting is None:
            self._journal.count(self._now_ns, "dropped a sample: its topic is unknown")
        elif not isinstance(sample.stamp_ns, (int, np.integer)):
            self._drop(sample, "stamp is not a whole number")
        elif flaw := record_flaw(sample, self._fields[sample.topic]):
            self._drop(sample, flaw)
        else:
            waiting.append(sample)
            if len(waiting) > _MOST_WAITING:
                self._drop(waiting.pop(0), "stamp is stale")

    def take(self, oldest_ns: int, until_ns: int, newest_ns: int) -> list[Measurement]:
        """The samples up to `until_ns`, in order. Those outside the oldest and the newest stamp are dropped."""
        self._now_ns, due = until_ns, []
        for topic, waiting in self._waiting.items():
            if not waiting:
                continue
            self._waiting[topic] = []
            if len(waiting) > 1:
                waiting.sort(key=_stamp)
            for sample in waiting:
                stamp_ns = sample.stamp_ns
                if stamp_ns > newest_ns:
                    self._drop(sample, "stamp is in the future")
                elif stamp_ns > until_ns:
                    self._waiting[topic].append(sample)
                elif stamp_ns < oldest_ns:
                    self._drop(sample, "stamp is stale")
                elif flaw := stamp_flaw(stamp_ns, self._last_ns.get(topic)):
                    self._drop(sample, flaw)
                else:
                    self._last_ns[topic] = stamp_ns
                    due.append(sample)
        due.sort(key=_stamp)
        return due

    def forget_stamps(self) -> None:
        self._last_ns.clear()

    def _drop(self, sample: Measurement, flaw: str) -> None:
        self._journal.count(self._now_ns, f"dropped a sample of {sample.topic}: {flaw}")


def _stamp(sample: Measurement) -> int:
    return sample.stamp_ns


class Tick(Enum):
    NEXT = auto()
    REPEATED = auto()
    STALE = auto()
    FUTURE = auto()
    JUMPED_BACK = auto()


class Clock:
    """One odd stamp is a bad message. When the next one follows from it, the clock has really jumped."""

    def __init__(self, longest_step_ns: int) -> None:
        self.now_ns: int | None = None
        self._longest_step_ns = longest_step_ns
        self._odd_ns: int | None = None

    def tick(self, stamp_ns: int) -> Tick:
        now_ns, odd_ns, self._odd_ns = self.now_ns, self._odd_ns, None
        if stamp_ns == now_ns:
            return Tick.REPEATED
        if now_ns is None or 0 < stamp_ns - now_ns <= self._longest_step_ns:
            self.now_ns = stamp_ns
            return Tick.NEXT
        if odd_ns is not None and odd_ns < stamp_ns:
            self.now_ns = stamp_ns
            return Tick.NEXT if stamp_ns > now_ns else Tick.JUMPED_BACK
        self._odd_ns = stamp_ns
        return Tick.FUTURE if stamp_ns > now_ns else Tick.STALE
