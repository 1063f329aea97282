"""Rows of numbers in time order, spooled to a temporary file so that memory stays flat in a long run."""

import csv
import os
import struct
import weakref
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.errors import RdvError
from rdv_control.maths.compiled import Array

BLOCK_ROWS = 2048
_SPOOL_BYTES = 1 << 18
_PENDING_BYTES = 1 << 15


class Table:
    """The first column is `t`, in seconds. A row no later than the one before is counted and dropped."""

    def __init__(self, columns: Sequence[str], optional: Sequence[str] = ()) -> None:
        """The `optional` columns come last, and are NaN where an older file lacks them."""
        self.columns, self._optional = ("t", *columns, *optional), optional
        self.start_s, self.end_s = np.inf, -np.inf
        self.dropped = 0
        self._rows = 0
        self._row = struct.Struct(f"{len(self.columns)}d")
        self._pending = bytearray()
        self._file = SpooledTemporaryFile(_SPOOL_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self._rows

    def __reduce__(self) -> tuple[Any, ...]:
        """An open file cannot be pickled, so its rows are."""
        required = self.columns[1 : len(self.columns) - len(self._optional)]
        return Table, (required, self._optional), (self.rows(0, self._rows), self.dropped)

    def __setstate__(self, state: tuple[Array, int]) -> None:
        rows, self.dropped = state
        for row in rows.tolist():
            self.append_row(row)

    def append(self, time_s: float, *parts: ArrayLike) -> None:
        """The parts fill the other columns, end to end."""
        try:
            self.append_row([time_s, *np.concatenate(parts).tolist()])
        except ValueError:
            self.dropped += 1

    def append_row(self, row: Sequence[float]) -> None:
        """Every column, the time first."""
        if not row[0] > self.end_s or len(row) != len(self.columns):  # Another length is another vehicle's.
            self.dropped += 1
            return
        self._pending += self._row.pack(*row)
        if len(self._pending) > _PENDING_BYTES:
            self._flush()
        if not self._rows:
            self.start_s = row[0]
        self.end_s = row[0]
        self._rows += 1

    def _flush(self) -> None:
        self._file.seek(0, os.SEEK_END)
        self._file.write(self._pending)
        self._pending.clear()

    def rows(self, start: int, stop: int) -> Array:
        start, stop = max(start, 0), min(stop, self._rows)
        self._flush()
        self._file.seek(start * self._row.size)
        data = bytearray(self._file.read(max(stop - start, 0) * self._row.size))
        return np.frombuffer(data).reshape(-1, len(self.columns))

    def blocks(self, overlap: int = 0) -> Iterator[Array]:
        """Every row, a block at a time. Each block ends with the next one's first `overlap` rows."""
        for start in range(0, self._rows, BLOCK_ROWS):
            yield self.rows(start, start + BLOCK_ROWS + overlap)

    def around(self, start_s: float, end_s: float) -> Array:
        """The rows between these times, and one more on each side."""

        def time_s(index: int) -> float:
            return self.rows(index, index + 1)[0, 0]

        every = range(self._rows)
        return self.rows(
            bisect_left(every, start_s, key=time_s) - 1, bisect_right(every, end_s, key=time_s) + 1
        )

    def write_csv(self, path: Path, flags: Mapping[str, Callable[[float], bool]] | None = None) -> None:
        """`flags` are further columns, of 0 or 1, each as a function of time."""
        flags = flags or {}
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerow([*self.columns, *flags])
            for block in self.blocks():
                for row in block.tolist():
                    row += [int(flag(row[0])) for flag in flags.values()]
                    file.write(",".join(map(repr, row)) + "\r\n")

    def read_csv(self, path: Path, is_sound: Callable[[list[float]], bool] = lambda row: True) -> None:
        """Append a file's sound rows. Its columns may come in any order, and among others."""
        with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
            reader = csv.reader(file)
            try:
                header = next(reader, [])
                if absent := [name for name in self.columns if name not in (*header, *self._optional)]:
                    raise RdvError(f"{path} has no column {absent[0]!r}")
                wanted = [header.index(name) if name in header else None for name in self.columns]
                for row in reader:
                    if len(row) < len(header):  # Cut short while it was written.
                        self.dropped += bool(row)
                        continue
                    numbers = [np.nan if index is None else float(row[index]) for index in wanted]
                    if is_sound(numbers):
                        self.append_row(numbers)
                    else:
                        self.dropped += 1
            except (ValueError, csv.Error) as error:
                raise RdvError(f"{path}, line {reader.line_num}: {error}") from error
