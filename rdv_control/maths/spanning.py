"""Whether a set of thrusters, one-sided or not, can push in every direction."""

import daqp
import numpy as np
from numpy.typing import ArrayLike, NDArray

_NEGLIGIBLE = 1e-5  # N or N m from one newton of thrust: the rounding of a typed direction


def missing_direction(wrench_matrix: ArrayLike, bidirectional: ArrayLike) -> NDArray[np.float64] | None:
    """A unit wrench to which no thruster adds anything, or None if they positively span every wrench.

    `wrench_matrix` has a row for each axis that matters and a column for each thruster. Such wrenches form
    the polar cone of the columns, so each signed axis is projected on that cone, and the longest is taken.
    """
    columns = np.asarray(wrench_matrix, float).T
    pushes = np.vstack([columns, -columns[np.asarray(bidirectional, bool)]])
    pushes = pushes[np.linalg.norm(pushes, axis=1) > _NEGLIGIBLE]
    axes = np.eye(columns.shape[1])
    if not len(pushes):
        return axes[0]
    bounds = np.ones(len(pushes))
    projections = [
        daqp.solve(axes, -axis / _NEGLIGIBLE, pushes, bounds)[0] * _NEGLIGIBLE for axis in (*axes, *-axes)
    ]
    longest = max(projections, key=lambda projection: projection @ projection)
    length = np.linalg.norm(longest)
    # Any unit vector in the cone lies at least 1 / sqrt(rows) along some axis.
    return longest / length if length > 0.5 / np.sqrt(len(axes)) else None
