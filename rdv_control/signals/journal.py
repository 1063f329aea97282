"""How a part says what happened to it: the source of /diagnostics, the log and the report's timeline."""

from collections import Counter, deque
from enum import IntEnum
from typing import NamedTuple

_UNREAD_EVENTS = 1000  # So that memory stays flat when nobody reads them.


class Level(IntEnum):
    """As in diagnostic_msgs."""

    OK = 0
    WARN = 1
    ERROR = 2


class Event(NamedTuple):
    stamp_ns: int
    source: str
    level: Level
    text: str


class Journal:
    def __init__(self, source: str) -> None:
        self.source = source
        self.latest = Event(0, source, Level.OK, "started")
        self.counts: Counter[str] = Counter()
        self._unread: deque[Event] = deque(maxlen=_UNREAD_EVENTS)

    def note(self, stamp_ns: int, level: Level, text: str) -> None:
        self.latest = Event(stamp_ns, self.source, level, text)
        self._unread.append(self.latest)

    def count(self, stamp_ns: int, what: str) -> None:
        """For what may happen at every step, such as a dropped message: only the first makes an event."""
        self.counts[what] += 1
        if self.counts[what] == 1:
            self.note(stamp_ns, Level.WARN, what)

    def drain(self) -> list[Event]:
        """The events since the last call."""
        if not self._unread:
            return []
        events = list(self._unread)
        self._unread.clear()
        return events
