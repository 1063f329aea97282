"""The numbers in a figure, as a table. An artist that is `named` is data; the rest are ornament."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from rdv_control.analysis.spreadsheet import csv_of
from rdv_control.maths.compiled import Array

_HEADER = ("panel", "title", "series", "x_axis", "y_axis", "x", "y")
_OUTLINE = np.linspace(0, 1, 9)[1:]
_Artist = TypeVar("_Artist", bound=Artist)
_SERIES: "WeakKeyDictionary[Artist, tuple[str, Array | None]]" = WeakKeyDictionary()


def named(artist: _Artist, name: str, x: ArrayLike | None = None, y: ArrayLike | None = None) -> _Artist:
    """Make it a series of the table. Give `x` and `y` where it is not drawn at its values."""
    _SERIES[artist] = name, None if x is None else np.column_stack(np.broadcast_arrays(x, y))  # type: ignore[arg-type]
    return artist


def name_the_rest(artists: Iterable[Artist], names: Iterable[str]) -> None:
    """Those that have a name keep it."""
    for artist, name in zip(artists, names, strict=True):
        _SERIES.setdefault(artist, (name, None))


def data_csv(grid: list[Axes]) -> str:
    """A row for each point."""
    rows: list[tuple[Any, ...]] = [_HEADER]
    for number, axes in enumerate(grid, 1):
        for artist in filter(_SERIES.__contains__, axes.get_children()):
            name, given = _SERIES[artist]
            about = number, axes.get_title("left"), name, axes.get_xlabel(), axes.get_ylabel()
            for points in [given] if given is not None else _points(artist, axes):
                known = np.asarray(points, float)[np.isfinite(points).all(axis=1)]
                rows += [(*about, float(f"{x:.7g}"), float(f"{y:.6g}")) for x, y in known.tolist()]
    return csv_of(rows)


def _points(artist: Artist, axes: Axes) -> Iterator[Any]:
    if isinstance(artist, Line2D):
        points = np.array(artist.get_xydata())
        if artist.get_transform() is axes.get_yaxis_transform("grid"):  # It runs across the panel.
            points[:, 0] = axes.get_xlim()
        elif artist.get_transform() is axes.get_xaxis_transform("grid"):
            points[:, 1] = axes.get_ylim()
        yield points
    elif isinstance(artist, PathCollection):
        yield np.ma.filled(artist.get_offsets(), np.nan)
    elif isinstance(artist, Collection):
        yield from (path.vertices for path in artist.get_paths())
    elif isinstance(artist, Patch):
        outline: Any = artist.get_patch_transform().transform_path(artist.get_path())
        for curve, _ in outline.iter_bezier():
            yield curve(_OUTLINE if curve.degree > 1 else [1.0])
