"""Fewer triangles that look like a mesh. Only for pictures."""

import numpy as np

from rdv_control.maths.compiled import Array

_COARSER = 1.3


def thinned(triangles: Array, most: int) -> Array:
    """The corners in each cell of a grid become one, and the grid is made coarser until few enough remain."""
    corners = triangles.reshape(-1, 3)
    found, cells = triangles, 2 * most**0.5
    while len(found) > most:
        low, size = corners.min(axis=0), np.ptp(corners, axis=0).max()
        places = ((corners - low) * (cells / size)).astype(np.int64)
        index = np.unique(places @ (int(cells) + 1) ** np.arange(3), return_inverse=True)[1]
        means = (
            np.column_stack([np.bincount(index, each) for each in corners.T]) / np.bincount(index)[:, None]
        )
        faces, count = index.reshape(-1, 3), len(means)
        a, b, c = np.sort(faces, axis=1).T
        whole = np.flatnonzero((a < b) & (b < c))
        whole = whole[np.unique(((a * count + b) * count + c)[whole], return_index=True)[1]]
        # A boom collapses to a line, so one of its own triangles is kept for each stretch.
        edges = np.r_[(a * count + b)[whole], (b * count + c)[whole], (a * count + c)[whole]]
        lines = np.flatnonzero((a < c) & ~np.isin(a * count + c, edges))
        lines = lines[np.unique((a * count + c)[lines], return_index=True)[1]]
        found, cells = np.vstack([means[faces[whole]], triangles[lines]]), cells / _COARSER
    return found
