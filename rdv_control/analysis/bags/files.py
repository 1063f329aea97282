"""A bag's files, whatever their storage and compression, as one stream of messages."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml
import zstandard

from rdv_control.analysis.bags import mcap_file, sqlite_file
from rdv_control.analysis.bags.layout import METADATA, METADATA_KEY, ZSTD_MAGIC, Channel, Damage
from rdv_control.analysis.folder import BAG
from rdv_control.errors import RdvError

_NAME = re.compile(r"(.*?)(\d*)\.(?:mcap|db3)(?:\.zstd)?")


def _listed(folder: Path) -> list[Path]:
    """In the order in which they were written. The metadata is not needed: a killed recorder leaves none."""
    found = [(match, path) for path in folder.iterdir() if (match := _NAME.fullmatch(path.name))]
    found.sort(key=lambda pair: (pair[0][1], int(pair[0][2] or 0)))
    # A file beside its compressed copy is the whole one.
    return [path for _, path in found if not (path.suffix == ".zstd" and path.with_suffix("").exists())]


def bag_folder(path: Path) -> Path | None:
    """The folder itself if it is a bag, or the bag in a run's folder."""
    return next((folder for folder in (path, path / BAG) if folder.is_dir() and _listed(folder)), None)


class BagFiles:
    """`path` is a bag's folder, its metadata, one of its files, or a run's folder."""

    def __init__(self, path: Path) -> None:
        self.gaps: dict[Path, str] = {}
        """A sentence for each file that could not be read to its end."""
        if not path.exists():
            raise RdvError(f"{path} does not exist")
        if path.is_file() and path.name != METADATA:
            self.path, self._paths = path, [path]
        elif folder := bag_folder(path.parent if path.is_file() else path):
            self.path, self._paths = folder, _listed(folder)
            self._note_absent_files()
        else:
            raise RdvError(f"{path} holds no bag: it has no .mcap or .db3 file")

    def _note_absent_files(self) -> None:
        with suppress(OSError, yaml.YAMLError, LookupError, TypeError):
            metadata = yaml.safe_load((self.path / METADATA).read_bytes())[METADATA_KEY]
            for name in metadata["relative_file_paths"]:
                if not (path := self.path / Path(name).name).exists():
                    self.gaps[path] = f"{path.name} is listed in {METADATA}, but is not there."

    @property
    def version(self) -> str | None:
        return mcap_file.recorder_version(self._paths[0])

    def messages(self) -> Iterator[tuple[Channel, bytes]]:
        for path in self._paths:
            try:
                yield from _file_messages(path)
            except Damage as damage:
                self.gaps[path] = f"{path.name} {damage}."


def _file_messages(path: Path) -> Iterator[tuple[Channel, bytes]]:
    with path.open("rb") as file:
        magic = file.read(len(sqlite_file.MAGIC))
    if magic.startswith(mcap_file.MAGIC):
        yield from mcap_file.mcap_messages(path)
    elif magic == sqlite_file.MAGIC:
        yield from sqlite_file.sqlite_messages(path)
    elif magic.startswith(ZSTD_MAGIC):
        with TemporaryDirectory() as folder:
            plain = Path(folder) / path.stem
            # Whatever came out before an error is still read, and is then found to be cut short.
            with path.open("rb") as source, plain.open("wb") as copy, suppress(zstandard.ZstdError):
                zstandard.ZstdDecompressor().copy_stream(source, copy)
            yield from _file_messages(plain)
    else:
        raise Damage("is neither MCAP nor sqlite3" if magic else "is empty")
