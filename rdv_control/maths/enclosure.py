"""Whether a point is inside a mesh."""

import numpy as np

from rdv_control.maths.compiled import Array

_NUDGE = 1e-10 * np.sqrt([2.0, 3.0, 5.0])  # Of the mesh's size, so that no ray runs through an edge.


class Enclosure:
    """A point is inside if the surface winds round it, as seen both ways along each axis.

    So shells may overlap or face the wrong way, and an open sheet has no inside.
    """

    def __init__(self, triangles: Array) -> None:
        self._triangles = triangles
        self._lows, self._highs = triangles.min(axis=1).T.copy(), triangles.max(axis=1).T.copy()
        self.low, self.high = self._lows.min(axis=1), self._highs.max(axis=1)
        self._nudge = _NUDGE * (self.high - self.low).max()

    def holds(self, point: Array) -> bool:
        return all(self._winds(point + self._nudge, axis) for axis in range(3))

    def holds_any(self, points: Array) -> bool:
        return any(map(self.holds, points[((points > self.low) & (points < self.high)).all(axis=1)]))

    def _winds(self, point: Array, axis: int) -> bool:
        u, v = (axis + 1) % 3, (axis + 2) % 3
        near = np.flatnonzero((self._lows[u] <= point[u]) & (self._highs[u] >= point[u]))
        near = near[(self._lows[v, near] <= point[v]) & (self._highs[v, near] >= point[v])]
        corners = self._triangles[near] - point
        a, b = corners[:, [1, 2, 0]], corners[:, [2, 0, 1]]
        weights = a[..., u] * b[..., v] - a[..., v] * b[..., u]
        facing = (weights > 0).all(axis=1) * 1 - (weights < 0).all(axis=1)
        is_ahead = facing * (weights * corners[..., axis]).sum(axis=1) > 0
        return bool(facing[is_ahead].sum() and facing[~is_ahead].sum())
