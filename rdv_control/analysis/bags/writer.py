"""Writes a rosbag2 bag in MCAP that is complete, with its index and metadata, after every flush."""

import io
import time
from collections import Counter
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from rdv_control.analysis.bags.definitions import definition, typestore
from rdv_control.analysis.bags.layout import FORMAT, FORMAT_RECORD, METADATA, METADATA_KEY, Channel
from rdv_control.analysis.folder import make_folder, write_whole
from rdv_control.analysis.version import VERSION

FLUSH_S = 1.0
"""Of wall time: the most that a kill can lose."""

_FLUSHES_A_FILE = 900  # Each one writes the file's index again.
_FOREVER = {"sec": 9223372036, "nsec": 854775807}
# rosbag2's version 8 spells policies as numbers: keep last, reliable, transient local, automatic.
_LATCHED_QOS = {
    **{"history": 1, "depth": 200, "reliability": 1, "durability": 1, "liveliness": 1},
    **{name: dict(_FOREVER) for name in ("deadline", "lifespan", "liveliness_lease_duration")},
    "avoid_ros_namespace_conventions": False,
}


class _Pending(io.BytesIO):
    """The part of a file from `offset` on, held back so that it reaches the disk in one write."""

    offset = 0

    def tell(self) -> int:
        return self.offset + super().tell()


class _File:
    """Each flush writes new messages over the old index, and a new index after them."""

    def __init__(self, path: Path) -> None:
        self.path, self.flushes = path, 0
        self._pending = _Pending()
        # Summary offsets are optional, and the library would keep those of earlier flushes.
        self._writer = Writer(self._pending, use_summary_offsets=False)
        self._writer.start(profile="ros2")
        self._writer.add_metadata(FORMAT_RECORD, {"format": str(FORMAT), "version": VERSION})
        self._schemas: dict[str, int] = {}
        self._channels: dict[Channel, int] = {}

    def write(self, channel: Channel, about: dict[str, str], time_ns: int, data: bytes) -> None:
        if channel.type not in self._schemas:
            text = definition(channel.type).encode()
            self._schemas[channel.type] = self._writer.register_schema(channel.type, "ros2msg", text)
        if channel not in self._channels:
            metadata = {
                "offered_qos_profiles": about["offered_qos_profiles"],
                "topic_type_hash": about["type_description_hash"],
            }
            schema = self._schemas[channel.type]
            self._channels[channel] = self._writer.register_channel(channel.topic, "cdr", schema, metadata)
        self._writer.add_message(self._channels[channel], time_ns, data, time_ns)

    def flush(self) -> None:
        self._writer.flush()
        index_offset = self._pending.tell()
        self._writer.finish()
        with self.path.open("r+b" if self.flushes else "xb") as file:
            file.seek(self._pending.offset)
            file.write(self._pending.getvalue())
        self._pending.seek(0)
        self._pending.truncate()
        self._pending.offset = index_offset
        self.flushes += 1


class BagWriter:
    """Adds files to the bag in `folder`, so that a restarted recorder goes on with the same one.

    A player offers the `latched` topics to late joiners. Each file starts with `preface`, to stand alone.
    """

    def __init__(self, folder: Path, preface: tuple[Channel, bytes], latched: tuple[str, ...] = ()) -> None:
        make_folder(folder)
        self._folder, self._preface, self._latched = folder, preface, (preface[0].topic, *latched)
        self._file: _File | None = None
        self._files: list[dict[str, Any]] = []
        self._about: dict[Channel, dict[str, str]] = {}
        self._counts: Counter[Channel] = Counter()
        self._flushed_s = time.monotonic()
        if (folder / METADATA).is_file():
            earlier = yaml.safe_load((folder / METADATA).read_bytes())[METADATA_KEY]
            self._files = earlier["files"]
            for entry in earlier["topics_with_message_count"]:
                channel = Channel(entry["topic_metadata"]["name"], entry["topic_metadata"]["type"])
                self._about[channel], self._counts[channel] = entry["topic_metadata"], entry["message_count"]

    def write(self, channel: Channel, time_ns: int, data: bytes) -> None:
        """`data` is in CDR. Times must not go back."""
        if self._file is None:
            self._file = self._start_file(time_ns)
            self.write(self._preface[0], time_ns, self._preface[1])
        if channel not in self._about:
            self._about[channel] = self._describe(channel)
        self._file.write(channel, self._about[channel], time_ns, data)
        self._counts[channel] += 1
        entry = self._files[-1]
        entry["message_count"] += 1
        entry["duration"]["nanoseconds"] = time_ns - entry["starting_time"]["nanoseconds_since_epoch"]

    def flush_if_due(self) -> None:
        if time.monotonic() - self._flushed_s >= FLUSH_S:
            self.flush()

    def flush(self) -> None:
        """Nothing more is needed to end the bag."""
        self._flushed_s = time.monotonic()
        if self._file is None:
            return
        self._file.flush()
        write_whole(
            self._folder / METADATA, yaml.safe_dump({METADATA_KEY: self._metadata()}, sort_keys=False)
        )
        if self._file.flushes >= _FLUSHES_A_FILE:
            self._file = None

    def _start_file(self, time_ns: int) -> _File:
        number = len(self._files)
        while (path := self._folder / f"{self._folder.name}_{number}.mcap").exists():
            number += 1
        self._files.append({"path": path.name, **_span(time_ns, time_ns), "message_count": 0})
        return _File(path)

    def _describe(self, channel: Channel) -> dict[str, str]:
        return {
            "name": channel.topic,
            "type": channel.type,
            "serialization_format": "cdr",
            "offered_qos_profiles": yaml.safe_dump([_LATCHED_QOS]) if channel.topic in self._latched else "",
            "type_description_hash": typestore().hash_rihs01(channel.type),
        }

    def _metadata(self) -> dict[str, Any]:
        starts_ns = [entry["starting_time"]["nanoseconds_since_epoch"] for entry in self._files]
        return {
            "version": 8,
            "storage_identifier": "mcap",
            **_span(min(starts_ns), max(starts_ns) + self._files[-1]["duration"]["nanoseconds"]),
            "message_count": self._counts.total(),
            "topics_with_message_count": [
                {"topic_metadata": self._about[channel], "message_count": count}
                for channel, count in sorted(self._counts.items())
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [entry["path"] for entry in self._files],
            "files": self._files,
            "custom_data": {FORMAT_RECORD: f"format {FORMAT}"},
            "ros_distro": "jazzy",
        }


def _span(start_ns: int, end_ns: int) -> dict[str, dict[str, int]]:
    return {
        "starting_time": {"nanoseconds_since_epoch": start_ns},
        "duration": {"nanoseconds": end_ns - start_ns},
    }
