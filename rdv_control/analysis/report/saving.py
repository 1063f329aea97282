"""A figure in a page, with buttons that save it; and the same as files."""

import base64
import gzip
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from io import BytesIO
from itertools import count
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg

from rdv_control.analysis.folder import make_folder, write_whole
from rdv_control.analysis.report.drawing import svg
from rdv_control.analysis.report.page import Html, tag
from rdv_control.analysis.report.plot_data import data_csv
from rdv_control.errors import RdvError

_DOTS_PER_INCH = 200
_SAVING: ContextVar[tuple[Path, list[str]] | None] = ContextVar("saving", default=None)


@contextmanager
def saving_plots(folder: Path | None) -> Iterator[list[str]]:
    """Each figure that is drawn inside this is written there too. Yields their names, as they come."""
    names: list[str] = []
    if folder:
        make_folder(folder)
    token = _SAVING.set((folder, names) if folder else None)
    try:
        yield names
    finally:
        _SAVING.reset(token)


def plot(axes: Axes, title: str) -> Html:
    """The whole figure that these axes are in. Its files are named after `title`."""
    name, drawn = re.sub(r"\W+", "-", title.lower(), flags=re.ASCII).strip("-"), svg(axes)
    table = data_csv(axes.figure.axes)
    if saving := _SAVING.get():
        folder, taken = saving
        taken.append(next(n for i in count(1) if (n := name if i == 1 else f"{name}-{i}") not in taken))
        if (path := folder / f"{taken[-1]}.csv").exists() and path.read_bytes()[:18] != table[:18].encode():
            raise RdvError(f"{path} is not a plot's data, and would be replaced: choose another --plots")
        axes.figure.set_dpi(_DOTS_PER_INCH)
        FigureCanvasAgg(axes.figure).print_png(picture := BytesIO())  # type: ignore[arg-type]
        for suffix, content in (("svg", drawn), ("png", picture.getvalue()), ("csv", table)):
            write_whole(folder / f"{taken[-1]}.{suffix}", content)
    packed = base64.b64encode(gzip.compress(table.encode(errors="replace"), 6, mtime=0)).decode()
    buttons = (tag("button", kind.upper(), value=kind, type="button") for kind in ("svg", "png", "csv"))
    footer = tag("figcaption", "Save as", *buttons)
    return tag("figure", drawn, footer, **{"data-name": name, "data-csv": packed})
