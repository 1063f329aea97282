"""Which one-sided, bounded jets give a wrench, by DAQP."""

import daqp
import numpy as np

from rdv_control.maths.compiled import Array

# DAQP wants a quadratic. So small a one leaves a linear programme's optimum where it is, and shares work evenly
# among jets that are equally good, so that the answer is unique.
_CURVATURE = 1e-6
_TORQUE_PRIORITY = 300.0
_EQUALITY = 5
_UNBOUNDED = 1e30


class FuelSolver:
    """`matrix` is axes x jets, and `is_torque` marks its rows. Any unit will do: force, or impulse."""

    def __init__(self, matrix: Array, is_torque: Array) -> None:
        rows, self._jets = matrix.shape
        self._row_scale = 1 / np.maximum(np.linalg.norm(matrix, axis=1), 1e-12)
        self._matrix = np.ascontiguousarray(matrix * self._row_scale[:, None])
        self._weights = np.where(is_torque, _TORQUE_PRIORITY, 1.0)
        self._curvature = _CURVATURE * np.eye(self._jets)
        self._fuel = np.ones(self._jets)
        self._none = np.zeros(self._jets)
        self._boxed = np.zeros(self._jets + rows, np.intc)
        self._exact = np.r_[np.zeros(self._jets), np.full(rows, _EQUALITY)].astype(np.intc)

    def least_fuel(
        self, wrench: Array, ceiling: Array, floor: Array | None = None, tolerance: Array | None = None
    ) -> Array | None:
        """The jets of least sum that give the wrench, to a tolerance on each axis. None if it is out of reach."""
        wanted = wrench * self._row_scale
        floor = self._none if floor is None else floor
        # DAQP's tolerances are absolute, so the problem is scaled to one.
        size = np.sqrt(wanted @ wanted + floor @ floor)
        if size == 0:
            return self._none.copy()
        if tolerance is None:
            low, high, sense = wanted, wanted, self._exact
        else:
            slack = tolerance * self._row_scale
            low, high, sense = wanted - slack, wanted + slack, self._boxed
        upper = np.minimum(np.concatenate((ceiling, high)) / size, _UNBOUNDED)
        lower = np.maximum(np.concatenate((floor, low)) / size, -_UNBOUNDED)
        jets, _, status, _ = daqp.solve(self._curvature, self._fuel, self._matrix, upper, lower, sense.copy())
        if status < 1:
            return None
        jets[jets < 1e-7] = 0.0
        return np.minimum(np.maximum(jets * size, floor), ceiling)

    def nearest(self, wrench: Array, ceiling: Array) -> Array:
        """For a wrench out of reach: the torque first, then the nearest force, then the least fuel."""
        weighted = self._matrix * self._weights[:, None]
        wanted = wrench * self._row_scale * self._weights
        jets = lsq_nonnegative(weighted, wanted, ceiling)
        frugal = self.least_fuel(self._matrix @ jets / self._row_scale * (1 - 1e-5), ceiling)
        return jets if frugal is None else frugal


def lsq_nonnegative(matrix: Array, wanted: Array, ceiling: Array) -> Array:
    """The least squares of matrix @ jets - wanted, for jets from zero to the ceiling."""
    size = np.linalg.norm(wanted)
    curvature = matrix.T @ matrix + 1e-4 * np.eye(len(ceiling))
    # No jet need exceed what the whole demand could ask of it, and a tight scale keeps DAQP exact.
    size = min(size, ceiling.max()) or 1.0
    upper, lower = np.minimum(ceiling / size, _UNBOUNDED), np.zeros(len(ceiling))
    no_rows, sense = np.zeros((0, len(ceiling))), np.zeros(len(ceiling), np.intc)
    jets, _, status, _ = daqp.solve(curvature, -matrix.T @ wanted / size, no_rows, upper, lower, sense)
    return np.clip(jets * size, 0.0, ceiling) if status >= 1 else lower
