"""Bags as other tools write them, made by the rosbags library from a stored recording of ours."""

from pathlib import Path

from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

STORED = Path(__file__).parents[1] / "stored" / "format_1"
RECORDING = STORED / "run" / "bag"


def recorded(path=RECORDING):
    """Each message's connection, time and bytes."""
    with AnyReader([path]) as reader:
        return list(reader.messages())


def write_bag(path, messages, storage="MCAP", compression="NONE", rename=lambda topic: topic):
    """`rename` gives None for a topic to leave out."""
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for source, time_ns, data in messages:
            if topic := rename(source.topic):
                if topic not in connections:
                    connections[topic] = writer.add_connection(
                        topic, source.msgtype, msgdef=source.msgdef.data, rihs01=source.digest
                    )
                writer.write(connections[topic], time_ns, data)
    return path
