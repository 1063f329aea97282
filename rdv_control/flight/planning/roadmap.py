"""A first guess at the way round the sphere and the obstacles, for the linear programme to improve."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from rdv_control.maths.compiled import Array
from rdv_control.rules import Zones

_POINTS = 20, 50  # Round a circle, and over a sphere.
_STANDOFF = 1.02, 1.15  # So that the chord between neighbours is clear.


class Roadmap:
    """The shortest path in a visibility graph, whose points lie round each sphere."""

    def __init__(self, zones: Zones, safe_radius_m: float) -> None:
        self._zones = zones
        self._centres_m = np.vstack([np.zeros(3), zones.centres_m])
        self._radii_m = np.r_[safe_radius_m, zones.radii_m + zones.margin_m]
        self._points_m, self._lengths_m = self._graph()

    def path(self, start_m: Array, end_m: Array, shares: Array) -> Array:
        """The points at these shares of its length. With nothing else in the way, a great circle."""
        if self._zones and (corners_m := self._corners(start_m, end_m)) is not None:
            along_m = np.r_[0, np.cumsum(np.linalg.norm(np.diff(corners_m, axis=0), axis=1))]
            return np.column_stack([np.interp(shares * along_m[-1], along_m, axis) for axis in corners_m.T])
        radii_m = np.interp(shares, [0, 1], np.linalg.norm([start_m, end_m], axis=1))
        return _great_circle(start_m, end_m, shares) * radii_m[:, None]

    def _graph(self) -> tuple[Array, Array]:
        """The points, and the length of each clear edge."""
        is_solid = int(not self._zones.is_planar)
        count = _POINTS[is_solid]
        heights = np.linspace(-1, 1, count + 2)[1:-1] * is_solid
        angles = np.arange(count) * (np.pi * (3 - np.sqrt(5)) if is_solid else 2 * np.pi / count)
        unit = np.c_[np.sqrt(1 - heights**2)[:, None] * np.c_[np.cos(angles), np.sin(angles)], heights]
        points_m = (
            self._centres_m[:, None] + _STANDOFF[is_solid] * self._radii_m[:, None, None] * unit
        ).reshape(-1, 3)
        points_m = points_m[self._zones.clearance_m(points_m) > self._zones.margin_m / 2]
        return points_m, np.reshape(
            [self._edges_m(p, points_m, self._radii_m) for p in points_m], (len(points_m),) * 2
        )

    def _corners(self, start_m: Array, end_m: Array) -> Array | None:
        points_m, edges_m = np.vstack([self._points_m, start_m, end_m]), np.pad(self._lengths_m, (0, 2))
        for index in (-2, -1):  # Either end may lie within a margin.
            apart_m = np.linalg.norm(self._centres_m - points_m[index], axis=1)
            edges_m[index] = self._edges_m(
                points_m[index], points_m, np.minimum(self._radii_m, 0.98 * apart_m)
            )
        first, way = len(points_m) - 2, [len(points_m) - 1]
        _, before = dijkstra(edges_m, directed=False, indices=first, return_predecessors=True)
        while way[-1] != first:
            if before[way[-1]] < 0:
                return None
            way.append(before[way[-1]])
        return points_m[way[::-1]]

    def _edges_m(self, point_m: Array, others_m: Array, radii_m: Array) -> Array:
        """The distance to each other point, or zero if a sphere is in the way."""
        edges_m, centres_m = others_m - point_m, self._centres_m - point_m
        lengths_m = np.linalg.norm(edges_m, axis=1)
        shares = np.clip(edges_m @ centres_m.T / np.maximum(lengths_m, 1e-12)[:, None] ** 2, 0, 1)
        misses_m = np.linalg.norm(shares[..., None] * edges_m[:, None] - centres_m, axis=2)
        return lengths_m * (misses_m > radii_m).all(axis=1)


def _great_circle(start: Array, end: Array, shares: Array) -> Array:
    start, end = start / np.linalg.norm(start), end / np.linalg.norm(end)
    across = end - (end @ start) * start
    if np.linalg.norm(across) < 1e-6:  # Any way round will do; a planar vehicle's is about z.
        across = np.cross([0, 0, 1] if abs(start[2]) < 0.9 else [1, 0, 0], start)
    angles = np.arccos(np.clip(start @ end, -1, 1)) * shares
    return np.outer(np.cos(angles), start) + np.outer(np.sin(angles), across / np.linalg.norm(across))
