"""CSV files whose text stays text in a spreadsheet."""

import csv
import io
from collections.abc import Iterable


def csv_of(rows: Iterable[Iterable[object]]) -> str:
    """None is an empty cell."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerows([_as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return text.getvalue()


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
