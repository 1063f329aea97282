"""The time under which a message is stored."""

import struct
from collections import deque
from collections.abc import Iterable, Iterator

from rdv_control.analysis.bags.layout import Channel

_TIME = struct.Struct("<4xiI")  # What a Clock or a header starts with, in CDR.
_MOST_EARLY = 10_000

Arrival = tuple[int, Channel, bytes]


class RunClock:
    """Wall time, or a simulation's own: then the bag plays at real time, however fast the run was."""

    def __init__(self, simulated: bool) -> None:
        self.now_ns = 0
        self._simulated = simulated
        self._early: deque[Arrival] | None = deque(maxlen=_MOST_EARLY) if simulated else None

    def stamp(self, arrivals: Iterable[Arrival]) -> Iterator[Arrival]:
        """Each with this time in place of its wall time. Those before the clock starts wait for it."""
        for wall_ns, channel, data in arrivals:
            if not self._simulated:
                self.now_ns = max(self.now_ns, wall_ns)
            elif channel.topic == "/clock" or channel.topic.endswith("/tick"):
                seconds, nanoseconds = _TIME.unpack_from(data)
                self.now_ns = max(self.now_ns, seconds * 1_000_000_000 + nanoseconds)
                yield from ((self.now_ns, *early[1:]) for early in self._early or ())
                self._early = None
            if self._early is None:
                yield self.now_ns, channel, data
            else:
                self._early.append((wall_ns, channel, data))
