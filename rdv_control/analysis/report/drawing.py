"""Matplotlib figures as inline SVG, in one style."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from rdv_control.analysis.report.page import Html
from rdv_control.analysis.report.plot_data import name_the_rest

BLUE, ORANGE, GREEN, RED, GREY = "#1f6fc4", "#e08a1e", "#2a9d6a", "#c62f2f", "#5d6b7a"
PURPLE = "#8047b8"
AXIS_COLOURS = (BLUE, ORANGE, GREEN)
ALLOWED: dict[str, Any] = {"color": GREEN, "alpha": 0.15, "linewidth": 0}
"""The look of a region that the rules allow."""

_WIDTH_IN, _LEFT_IN, _RIGHT_IN, _TOP_IN, _BOTTOM_IN, _GAP_IN = 9.4, 0.8, 0.15, 0.3, 0.5, 0.8
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "rdv",  # The same run gives the same file.
    "text.parse_math": False,  # A thruster may be called $1$.
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 8.5,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6eaef",
    "lines.linewidth": 1.2,
    "legend.frameon": False,
}


@contextmanager
def style() -> Iterator[None]:
    """Draw inside this, and the user's own settings play no part."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser has fonts of its own.
        yield


def panels(
    rows: int = 1,
    columns: int = 1,
    height_in: float = 2.2,
    left_in: float = _LEFT_IN,
    right_in: float = _RIGHT_IN,
    gap_in: float = _GAP_IN,
    below_in: float = 0.0,
) -> list[Axes]:
    """A figure's axes, row by row. Margins are fixed: automatic layout would double the time."""
    total_in = _TOP_IN + rows * height_in + (rows - 1) * gap_in + _BOTTOM_IN + below_in
    width_in = (_WIDTH_IN - left_in - right_in - (columns - 1) * _GAP_IN) / columns
    layout = {
        "left": left_in / _WIDTH_IN,
        "right": 1 - right_in / _WIDTH_IN,
        "top": 1 - _TOP_IN / total_in,
        "bottom": (_BOTTOM_IN + below_in) / total_in,
        "wspace": _GAP_IN / width_in,
        "hspace": gap_in / height_in,
    }
    figure = Figure(figsize=(_WIDTH_IN, total_in))
    grid = list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=layout).flat)
    for axes in grid:
        axes.yaxis.set_major_formatter(_plain_number)
    return grid


def _plain_number(value: float, _: float) -> str:
    """Each tick in full: a shared power of ten would sit where the title is."""
    return f"{round(value, 12) + 0.0:g}"


def legend(axes: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """In one row above the axes, where it hides nothing. It also names each as a series."""
    name_the_rest(handles, labels)
    box = axes.legend(
        handles,
        [" "] * len(labels),  # Some versions would drop a label that starts with an underscore.
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=len(labels),
        borderpad=0,
        borderaxespad=0.3,
        columnspacing=1.0,
        handlelength=1.2,
        handletextpad=0.4,
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)


def shorten(name: str, length: int = 16) -> str:
    return name if len(name) <= length else f"{name[: length - 1]}…"


def log_scale(axes: Axes, which: str) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_formatter(_plain_number)
    low, high = sorted(axis.get_view_interval())
    if high < (1e4 if which == "x" else 30) * low:  # Few decades leave room for more ticks.
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_minor_locator(NullLocator())


def svg(axes: Axes) -> Html:
    """The whole figure that these axes are in."""
    text = io.StringIO()
    canvas = FigureCanvasSVG(axes.figure)  # type: ignore[arg-type]
    canvas.print_svg(text, metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    return Html(text.getvalue()[text.getvalue().index("<svg") :])
