"""What the writer and the readers of a bag agree on."""

from typing import NamedTuple

METADATA, METADATA_KEY = "metadata.yaml", "rosbag2_bagfile_information"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

FORMAT_RECORD, FORMAT = "rdv_control", 1
"""The MCAP metadata record whose `format` is that of the topics and of msg/, and `version` the recorder's."""


class Channel(NamedTuple):
    topic: str
    """Absolute."""
    type: str


class Damage(Exception):
    """A file cannot be read beyond this point. The text completes a sentence that starts with its name."""
