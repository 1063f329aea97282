"""Reads a rosbag2 sqlite3 file, as far as it goes."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from rdv_control.analysis.bags.layout import Channel, Damage

MAGIC = b"SQLite format 3\0"


def sqlite_messages(path: Path) -> Iterator[tuple[Channel, bytes]]:
    """Raises Damage after the last message that can be read."""
    # A killed recorder may have left its last messages in a log. Without one, leave no lock files behind.
    access = "mode=ro" if path.with_name(f"{path.name}-wal").exists() else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?{access}", uri=True)) as database:
            database.execute("PRAGMA writable_schema = ON")  # Or a file that is cut short is refused whole.
            topics = database.execute("SELECT id, name, type FROM topics")
            channels = {number: Channel(str(name), str(kind)) for number, name, kind in topics}
            for number, data in database.execute("SELECT topic_id, data FROM messages ORDER BY id"):
                if number in channels and isinstance(data, bytes):
                    yield channels[number], data
    except sqlite3.Error as error:
        raise Damage(f"is cut short or damaged ({error})") from error
