"""A few boxes that hold a mesh, and all that it encloses.

The mesh is cut by planes into more pieces than are wanted, as a ring gains nothing from its first cut. Their
boxes are then joined again wherever that adds least.
"""

from dataclasses import dataclass, field
from itertools import product

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.maths.enclosure import Enclosure

_CUTS_A_BOX = 4
_SAMPLE = 3000  # Triangles that choose a plane. All are cut by it.
# Of the mesh's size:
_BESIDE = 1e-7  # how far from a face a cut is made;
_SKIN = 0.001  # by how much a box is grown before it is weighed, so that a sheet has a volume.
_WORTHWHILE = 0.01  # Of a box's weight: the least that a cut must gain.
_NEGLIGIBLE = 1e-4  # Of a weight.


@dataclass
class _Piece:
    bounds: Array
    triangles: Array
    gain: float = 1.0
    """Of the cut that made it."""
    halves: list["_Piece"] = field(default_factory=list)


def covering_boxes(triangles: Array, most: int) -> Array:
    """At most this many x 2 x 3: the least and the greatest corner of each."""
    enclosure = Enclosure(triangles)
    size = float((enclosure.high - enclosure.low).max())
    skin = _SKIN * size
    pieces = [whole := _Piece(np.array([enclosure.low, enclosure.high]), triangles)]
    for _ in range(_CUTS_A_BOX * most):
        # One that cutting did not shrink is probably solid.
        promise = [_total(piece.bounds, skin) * (piece.gain + 0.1) for piece in pieces]
        piece = pieces.pop(int(np.argmax(promise)))
        axis, at = _best_plane(piece, skin, _BESIDE * size)
        halves = [half for side in (0, 1) if (half := _half(piece, axis, at, side, enclosure))]
        gain = 1 - sum(_total(half.bounds, skin) for half in halves) / _total(piece.bounds, skin)
        for half in halves:
            half.gain = max(gain, 0.0)
        piece.halves, piece.triangles = halves, np.empty((0, 3, 3))
        pieces += halves
    return _joined(_worthwhile(whole, skin), most, skin)


def _worthwhile(piece: _Piece, skin: float) -> Array:
    """Its boxes, with the cuts that led to no gain undone."""
    if piece.halves:
        boxes = np.vstack([_worthwhile(half, skin) for half in piece.halves])
        if _total(boxes, skin) < (1 - _NEGLIGIBLE) * _total(piece.bounds, skin):
            return boxes
    return piece.bounds[None]


def _weight(low: Array, high: Array, skin: float) -> Array:
    return np.prod(np.maximum(high - low + skin, 0.0), axis=-1)


def _total(boxes: Array, skin: float) -> float:
    return float(_weight(boxes[..., 0, :], boxes[..., 1, :], skin).sum())


def _best_plane(piece: _Piece, skin: float, beside: float) -> tuple[int, float]:
    """The one, just beside a triangle, that leaves least. Failing any gain, across the middle."""
    (low, high), sample = piece.bounds, piece.triangles[:: len(piece.triangles) // _SAMPLE + 1]
    longest = int(np.argmax(high - low))
    best = longest, float(low[longest] + high[longest]) / 2
    if not len(sample):
        return best
    lows, highs = sample.min(axis=1), sample.max(axis=1)
    least = (1 - _WORTHWHILE) * _weight(lows.min(axis=0), highs.max(axis=0), skin)
    for axis in range(3):
        planes = np.r_[lows[:, axis] - beside, highs[:, axis] + beside]
        planes = planes[(planes > lows[:, axis].min()) & (planes < highs[:, axis].max())]
        if len(planes):
            weights = _weights_below(lows, highs, axis, planes, skin)
            weights += _weights_below(-highs, -lows, axis, -planes, skin)
            if weights.min() < least:
                least, best = weights.min(), (axis, float(planes[weights.argmin()]))
    return best


def _weights_below(lows: Array, highs: Array, axis: int, planes: Array, skin: float) -> Array:
    order = np.argsort(lows[:, axis], kind="stable")
    last = np.searchsorted(lows[order, axis], planes) - 1
    low, high = np.minimum.accumulate(lows[order])[last], np.maximum.accumulate(highs[order])[last]
    high[:, axis] = np.minimum(high[:, axis], planes)
    return _weight(low, high, skin)


def _half(piece: _Piece, axis: int, at: float, side: int, enclosure: Enclosure) -> _Piece | None:
    """What is below the plane, or for side 1 above it. None if that is nothing."""
    cell = piece.bounds.copy()
    cell[1 - side, axis] = at
    kept = _clipped(piece.triangles, (piece.triangles[..., axis] - at) * (1 - 2 * side))
    low = np.array([kept[..., each].min(initial=np.inf) for each in range(3)])
    high = np.array([kept[..., each].max(initial=-np.inf) for each in range(3)])
    # The solid reaches furthest either on its surface, or at a corner of the cell.
    for corner in map(np.array, product(*cell.T)):
        if ((corner < low) | (corner > high)).any() and enclosure.holds(corner):
            low, high = np.minimum(low, corner), np.maximum(high, corner)
    return _Piece(np.array([low, high]), kept) if (low <= high).all() else None


def _clipped(triangles: Array, heights: Array) -> Array:
    """The parts of them where the height, which is given at each corner, is not above zero."""
    is_out = heights > 0
    outside = is_out[:, 0] * 1 + is_out[:, 1] + is_out[:, 2]
    parts = [triangles[outside == 0]]
    for count in (1, 2):
        rows = np.flatnonzero(outside == count)
        order = ((is_out[rows] == (count == 1)).argmax(axis=1) + np.arange(3)[:, None]) % 3
        (a, b, c), (ha, hb, hc) = triangles[rows, order], heights[rows, order][..., None]  # `a` is alone.
        ab, ac = a + (b - a) * ha / (ha - hb), a + (c - a) * ha / (ha - hc)
        parts += [np.stack(each, axis=1) for each in ([(ab, b, c), (ab, c, ac)], [(a, ab, ac)])[count - 1]]
    return np.vstack(parts)


def _joined(boxes: Array, most: int, skin: float) -> Array:
    negligible = _NEGLIGIBLE * _total(boxes, skin)
    while len(boxes) > 1:
        lows, highs = boxes[:, 0], boxes[:, 1]
        own = _weight(lows, highs, skin)
        low, high = np.minimum(lows[:, None], lows), np.maximum(highs[:, None], highs)
        shared = _weight(np.maximum(lows[:, None], lows), np.minimum(highs[:, None], highs), skin)
        added = _weight(low, high, skin) - own[:, None] - own + shared
        np.fill_diagonal(added, np.inf)
        i, j = np.unravel_index(added.argmin(), added.shape)
        if len(boxes) <= most and added[i, j] > negligible:
            break
        boxes = np.vstack([np.delete(boxes, [i, j], axis=0), [[low[i, j], high[i, j]]]])
    return boxes
