"""Reads an MCAP file from its start, as far as it goes. The libraries lose a chunk that was cut short."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import IO

import lz4.frame
import zstandard
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Channel as ChannelRecord
from mcap.records import Metadata, Schema

from rdv_control.analysis.bags.layout import FORMAT, FORMAT_RECORD, Channel, Damage
from rdv_control.analysis.folder import unknown_format

MAGIC = b"\x89MCAP0\r\n"

_RECORD = struct.Struct("<BQ")  # Opcode and length.
_CHUNK = struct.Struct("<16xQII")  # Size and CRC of the records, and the length of the compression's name.
_MESSAGE = struct.Struct("<H20x")  # Channel.
_LARGEST_RECORD = 1 << 30


def mcap_messages(path: Path) -> Iterator[tuple[Channel, bytes]]:
    """Raises Damage after the last message that can be read."""
    types: dict[int, str] = {}
    channels: dict[int, Channel] = {}
    with path.open("rb") as file:
        file.seek(len(MAGIC))
        try:
            for opcode, body in _unchunked(file):
                if opcode == Opcode.MESSAGE:
                    if channel := channels.get(*_MESSAGE.unpack_from(body)):
                        yield channel, body[_MESSAGE.size :]
                elif opcode == Opcode.SCHEMA:
                    schema = Schema.read(_stream(body))
                    types[schema.id] = schema.name
                elif opcode == Opcode.CHANNEL:
                    record = ChannelRecord.read(_stream(body))
                    channels[record.id] = Channel(record.topic, types.get(record.schema_id, "no type"))
                elif opcode == Opcode.METADATA:
                    _check_format(Metadata.read(_stream(body)), path)
        except (struct.error, ValueError, McapError, zstandard.ZstdError, RuntimeError) as error:
            raise Damage("is damaged") from error


def recorder_version(path: Path) -> str | None:
    """None unless our own recorder wrote the file, and said."""
    with path.open("rb") as file, suppress(Damage, struct.error, ValueError, McapError):
        if file.read(len(MAGIC)) == MAGIC:
            for opcode, body, _ in islice(_records(file), 2):  # It follows the header.
                if (
                    opcode == Opcode.METADATA
                    and (record := Metadata.read(_stream(body))).name == FORMAT_RECORD
                ):
                    return record.metadata.get("version")
    return None


def _stream(body: bytes) -> ReadDataStream:
    return ReadDataStream(io.BytesIO(body))


def _check_format(record: Metadata, path: Path) -> None:
    if record.name == FORMAT_RECORD and (found := record.metadata.get("format")) != str(FORMAT):
        raise unknown_format(path, found)


def _records(file: IO[bytes]) -> Iterator[tuple[int, bytes, bool]]:
    """Each one's opcode and body, and whether the body is whole."""
    while len(head := file.read(_RECORD.size)) == _RECORD.size:
        opcode, length = _RECORD.unpack(head)
        if not opcode or length > _LARGEST_RECORD:  # A power cut can leave zeros.
            raise Damage("is damaged")
        body = file.read(length)
        yield opcode, body, len(body) == length


def _unchunked(file: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """The whole records of the data section."""
    for opcode, body, whole in _records(file):
        if opcode == Opcode.DATA_END:
            return
        if opcode == Opcode.CHUNK and len(body) >= _CHUNK.size:
            inside = _records(io.BytesIO(_chunk_content(body, whole)))
            yield from ((opcode, body) for opcode, body, whole in inside if whole)
        elif whole:
            yield opcode, body
    raise Damage("is cut short")


def _chunk_content(body: bytes, whole: bool) -> bytes:
    size, crc, name_length = _CHUNK.unpack_from(body)
    start = _CHUNK.size + name_length
    compression, content = body[_CHUNK.size : start], body[start + 8 :]
    if size > _LARGEST_RECORD:
        raise Damage("is damaged")
    if not content:
        return b""
    if compression == b"zstd":
        content = zstandard.ZstdDecompressor().stream_reader(content).read(size)
    elif compression == b"lz4":
        content = lz4.frame.LZ4FrameDecompressor().decompress(content, size)
    elif compression:
        raise Damage(f"has an unknown compression, {compression[:20].decode(errors='replace')!r}")
    if whole and crc and zlib.crc32(content) != crc:
        raise Damage("is damaged")
    return content
