"""One vehicle's signals in a bag."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import zstandard
from rosbags.serde import SerdeError

from rdv_control.analysis.bags.definitions import typestore
from rdv_control.analysis.bags.files import BagFiles
from rdv_control.analysis.bags.layout import ZSTD_MAGIC, Channel
from rdv_control.analysis.bags.migration import earlier_typestores, migrate
from rdv_control.analysis.folder import SCENARIO
from rdv_control.errors import RdvError
from rdv_control.scenario import Scenario, load_scenario
from rdv_control.scenario.packing import unpack_scenario
from rdv_control.signals.messages import decode
from rdv_control.signals.topics import ODOMETRY, TOPICS

_LARGEST_MESSAGE = 1 << 25  # A scenario with its meshes fits.
_TYPES = {topic.type for topic in TOPICS.values()}


def _fits(topic: str, type_name: str) -> bool:
    return type_name == TOPICS[topic].type or (topic.endswith("motion_capture") and type_name == ODOMETRY)


class Bag:
    """Opening it reads it through once, to see what it has. Each call of `signals` reads it again.

    The namespace is found if only one has this package's topics. `remappings` gives the name in the bag of
    each topic that was recorded under another.
    """

    def __init__(
        self, path: Path, namespace: str | None = None, remappings: Mapping[str, str] | None = None
    ) -> None:
        self._files = BagFiles(path)
        self.path = self._files.path
        self.version = self._files.version
        """Of the software that recorded it, if it says."""
        self._malformed: dict[str, int] = {}
        counts: Counter[Channel] = Counter()
        firsts: dict[Channel, bytes] = {}
        for channel, data in self._files.messages():
            counts[channel] += 1
            if channel.type in _TYPES:
                firsts.setdefault(channel, data)
        if not counts:
            raise RdvError(" ".join([f"{self.path} has no messages.", *self._files.gaps.values()]))
        self.namespace = self._choose_namespace(counts, namespace)
        """Without a last slash, so empty for the root."""
        names = {topic: self._resolve(topic) for topic in TOPICS}
        for topic, name in (remappings or {}).items():
            if topic not in names:
                raise RdvError(f"cannot remap {topic!r}: it is not one of the graph's topics")
            names[topic] = self._resolve(name)
        named = [(topic, channel) for topic in names for channel in counts if channel.topic == names[topic]]
        self.channels = {channel: topic for topic, channel in named if _fits(topic, channel.type)}
        """The graph's topic that each channel stands for."""
        self._misfits = [
            f"{channel.topic} is left out: it is a {channel.type}, not a {TOPICS[topic].type}."
            for topic, channel in named
            if channel not in self.channels
        ]
        self._firsts = {topic: _deserialise(c, firsts[c]) for c, topic in self.channels.items()}

    def _resolve(self, name: str) -> str:
        return name if name.startswith("/") else f"{self.namespace}/{name}"

    def _choose_namespace(self, channels: Collection[Channel], wanted: str | None) -> str:
        pairs = [
            (channel.topic.removesuffix(f"/{topic}"), channel.type.startswith("rdv_control/"))
            for channel in channels
            for topic in TOPICS
            if channel.topic.endswith(f"/{topic}") and TOPICS[topic].signal and _fits(topic, channel.type)
        ]
        # Another robot's gyro shows no vehicle, if there is anything better to go by.
        found = sorted({name for name, is_ours in pairs if is_ours} or {name for name, _ in pairs})
        if not found:
            some = ", ".join(sorted({channel.topic for channel in channels})[:5])
            raise RdvError(f"{self.path} has none of rdv_control's topics, only such as {some}")
        listed = ", ".join(name or "/" for name in found)
        if wanted is None and len(found) > 1:
            raise RdvError(f"{self.path} has several vehicles: choose one of {listed} with --namespace")
        namespace = found[0] if wanted is None else f"/{wanted.strip('/')}".rstrip("/")
        if all(namespace != name for name, _ in pairs):
            raise RdvError(f"{self.path} has nothing in the namespace {wanted}: choose from {listed}")
        return namespace

    def lacks(self, *topics: str) -> list[str]:
        """Those of these topics that have no message."""
        return [topic for topic in topics if topic not in self.channels.values()]

    @property
    def gaps(self) -> list[str]:
        """What could not be read so far, in sentences."""
        malformed = [f"Messages left out of {t} as malformed: {n}." for t, n in self._malformed.items()]
        return [*self._files.gaps.values(), *self._misfits, *malformed]

    @property
    def is_damaged(self) -> bool:
        """Whether a file or a message that was recorded could not be read."""
        return bool(self._files.gaps or self._malformed)

    def frames(self) -> dict[str, str]:
        """The frame ids of the first messages, by the role that TOPICS gives them."""
        return {
            role: message.header.frame_id
            for topic, message in self._firsts.items()
            if message and (role := TOPICS[topic].frame) and message.header.frame_id
        }

    @property
    def law(self) -> str | None:
        """The name of the control law that flew, unless it was the built-in one. It is only ever shown."""
        message = self._firsts.get("law")
        return str(message.data) if message else None

    @property
    def guidance(self) -> str | None:
        """Likewise, of the guidance law."""
        message = self._firsts.get("guidance")
        return str(message.data) if message else None

    def own_scenario(self) -> Scenario | None:
        """The one in the bag, or else the one of the run that it lies in."""
        if message := self._firsts.get("scenario"):
            return unpack_scenario(message.data, f"the scenario in {self.path}")
        folder = self.path.absolute() if self.path.is_dir() else self.path.absolute().parent
        beside = folder.parent / SCENARIO
        return load_scenario(beside) if beside.is_file() else None

    def scenario(self, given: str | None = None) -> Scenario:
        """The given one, or else its own."""
        scenario = load_scenario(given) if given else self.own_scenario()
        if scenario is None:
            raise RdvError(f"{self.path} has no topic {self._resolve('scenario')}: name one with --scenario")
        return scenario

    def signals(self, topics: Collection[str], wheel_names: Sequence[str] = ()) -> Iterator[tuple[str, Any]]:
        """Each message on these topics as a signal, in the order of recording."""
        wanted = {channel: topic for channel, topic in self.channels.items() if topic in topics}
        self._malformed = malformed = Counter[str]()
        for channel, data in self._files.messages():
            if topic := wanted.get(channel):
                message = _deserialise(channel, data)
                try:
                    signal = message and decode(topic, message, wheel_names)
                except ValueError:
                    signal = None
                if signal is None:
                    malformed[topic] += 1
                else:
                    yield topic, migrate(signal)


def _deserialise(channel: Channel, data: bytes) -> Any:
    """None if it is malformed."""
    try:
        if data.startswith(ZSTD_MAGIC):  # No CDR starts so.
            data = zstandard.ZstdDecompressor().stream_reader(data).read(_LARGEST_MESSAGE)
    except zstandard.ZstdError:
        return None
    for store in chain([typestore()], earlier_typestores(channel.type)):
        with suppress(SerdeError):
            return store.deserialize_cdr(data, channel.type)
    return None
