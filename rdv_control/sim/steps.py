"""A bag's control steps, each with what the flight nodes had taken in for it."""

import math
from collections import OrderedDict, deque
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from rdv_control.analysis.bags.bag import Bag
from rdv_control.flight.executive.table import REQUEST_EVENTS
from rdv_control.signals import ControllerStatus, Mode, Reason, Request
from rdv_control.signals.manifest import Manifest
from rdv_control.signals.topics import FLIGHT_NODES

MANIFESTS = tuple(f"{node}/manifest" for node in FLIGHT_NODES)

_REQUESTS = {event: request.value for request, event in REQUEST_EVENTS.items()} | {
    Reason.LATCHED: Request.LATCH.value
}
_REACH = 4096  # How many messages before or after a step's first one its others may lie.
_MOST_PASSES = 64


class Turn(NamedTuple):
    """One node's part in a step."""

    position: int
    """In the bag."""
    node: str
    manifest: Manifest


class _Turns(NamedTuple):
    """A node's at one stamp. There are several if it was restarted while the plant waited at that stamp."""

    stamp_ns: int
    turns: list[Turn]


class Recent:
    """The latest signals, by topic and stamp. After a clock has gone back, a stamp can have several."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._signals: OrderedDict[tuple[str, int], deque[tuple[int, Any]]] = OrderedDict()
        self._last_ns: dict[str, int] = {}
        self.position = 0
        """In the bag: where `get` looks."""

    def add(self, topic: str, signal: Any, position: int) -> bool:
        """False for a repeat of the topic's last stamp, which a node drops too."""
        if self.is_latest(topic, signal):
            return False
        self._last_ns[topic], key = signal.stamp_ns, (topic, signal.stamp_ns)
        self._signals.setdefault(key, deque(maxlen=_MOST_PASSES)).append((position, signal))
        self._signals.move_to_end(key)
        if len(self._signals) > self._size:
            self._signals.popitem(last=False)
        return True

    def is_latest(self, topic: str, signal: Any) -> bool:
        """Whether its stamp is the topic's last."""
        return bool(self._last_ns.get(topic) == signal.stamp_ns)

    def get(self, topic: str, stamp_ns: int) -> Any:
        """The nearest to `position`, or None."""
        found = self._signals.get((topic, stamp_ns))
        return min(found, key=lambda placed: abs(placed[0] - self.position))[1] if found else None


class Steps:
    """Yields each step's stamp and its nodes' turns, in order. `recorded` then has the signals around it.

    Where the bag has no manifests, they are inferred, as if no message had been late.
    """

    def __init__(self, bag: Bag, sensors: Collection[str], wheel_names: Sequence[str] = ()) -> None:
        self._bag, self._sensors, self._wheel_names = bag, sensors, wheel_names
        self.recorded = Recent(2 * _REACH)
        self.inferred = bool(bag.lacks(*MANIFESTS))
        self.commands = 0
        """How many the bag has, so far."""
        self._ticked = not bag.lacks("tick")
        self._unused: deque[tuple[int, str, int]] = deque(maxlen=2 * _REACH)
        self._pass_ends: deque[int] = deque()
        """The positions of the last steps before the clock went back."""
        self._latest: dict[str, _Turns] = {}
        self._count = 0
        self._previous_ns: int | None = None
        self._status: ControllerStatus | None = None

    def __iter__(self) -> Iterator[tuple[int, list[Turn]]]:
        if self.inferred:
            leader, others = "tick" if self._ticked else "thruster_command", ("controller_status",)
            topics = {*self._sensors, "thruster_command", leader, *others}
        else:
            leader, topics = MANIFESTS[0], {*self._sensors, "thruster_command", *MANIFESTS}
        infers_samples = self.inferred and not self._ticked
        waiting: deque[tuple[int, int]] = deque()
        for position, (topic, signal) in enumerate(self._bag.signals(topics, self._wheel_names)):
            if topic in MANIFESTS:
                signal = self._gather(Turn(position, topic.partition("/")[0], signal))
            if self.recorded.add(topic, signal, position):
                self.commands += topic == "thruster_command"
                if topic == leader:
                    if infers_samples and waiting and signal.stamp_ns < waiting[-1][1]:
                        self._pass_ends.append(waiting[-1][0])
                    waiting.append((position, signal.stamp_ns))
                elif infers_samples and topic in self._sensors:
                    self._unused.append((position, topic, signal.stamp_ns))
            if waiting and waiting[0][0] + _REACH <= position:
                yield self._step(*waiting.popleft())
        yield from (self._step(*step) for step in waiting)

    def _gather(self, turn: Turn) -> _Turns:
        latest = self._latest.get(turn.node)
        if latest is None or latest.stamp_ns != turn.manifest.stamp_ns:
            latest = self._latest[turn.node] = _Turns(turn.manifest.stamp_ns, [turn])
        elif turn.manifest.step == 0 < latest.turns[-1].manifest.step:
            latest.turns.append(turn)
        return latest

    def _step(self, position: int, stamp_ns: int) -> tuple[int, list[Turn]]:
        self.recorded.position = position
        if self.inferred:
            manifest = self._infer(stamp_ns)
            return stamp_ns, [Turn(position, node, manifest) for node in FLIGHT_NODES]
        turns: list[Turn] = []
        for found in filter(None, (self.recorded.get(topic, stamp_ns) for topic in MANIFESTS)):
            position = max(position, found.turns[0].position)  # No node steps before the one that feeds it.
            turns += [turn._replace(position=max(turn.position, position)) for turn in found.turns]
        return stamp_ns, sorted(turns, key=lambda turn: turn.position)

    def _infer(self, stamp_ns: int) -> Manifest:
        """One for all the nodes: each takes from it the topics that it would have subscribed to."""
        tick = self.recorded.get("tick", stamp_ns)
        inputs = tick.among(self._sensors) if tick else self._take_samples(stamp_ns)
        if self._previous_ns is not None:
            inputs = [("thruster_command", self._previous_ns), ("allocation", self._previous_ns), *inputs]
        inputs.append(("controller_status", stamp_ns))
        topics, stamps_ns = zip(*inputs, strict=True)
        manifest = Manifest(stamp_ns, self._count, topics, stamps_ns, self._requests(stamp_ns))
        self._previous_ns, self._count = stamp_ns, self._count + 1
        return manifest

    def _take_samples(self, stamp_ns: int) -> list[tuple[str, int]]:
        """Those up to this stamp, and from before the clock next goes back."""
        end = self._pass_ends[0] if self._pass_ends else math.inf
        if is_last := self.recorded.position == end:
            self._pass_ends.popleft()
        taken = [(topic, ns) for position, topic, ns in self._unused if position < end and ns <= stamp_ns]
        kept = (s for s in self._unused if s[0] > end or (s[2] > stamp_ns and not is_last))
        self._unused = deque(kept, self._unused.maxlen)
        return taken

    def _requests(self, stamp_ns: int) -> tuple[str, ...]:
        """As the controller's status shows them. Without one, docking began at the first step."""
        before, status = self._status, self.recorded.get("controller_status", stamp_ns)
        if status is None:
            return () if self._count else (Request.DOCK.value,)
        self._status = status
        if before and (before.mode, before.reason_code) == (status.mode, status.reason_code):
            return ()
        if status.reason_code in _REQUESTS:
            return (_REQUESTS[status.reason_code],)
        was_idle = before is None or before.mode == Mode.IDLE
        return (Request.DOCK.value,) if was_idle and status.mode != Mode.IDLE else ()
