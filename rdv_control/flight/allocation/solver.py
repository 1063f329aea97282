"""Which one-sided, bounded jets give a wrench, by DAQP."""

import daqp
import numpy as np
from numpy.typing import ArrayLike

from rdv_control.flight.allocation.jets import Jets
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.vectors import dot

# DAQP wants a quadratic. So small a one leaves a linear programme's optimum where it is, and shares work
# evenly among jets that are equally good, so that the answer is unique.
_CURVATURE = 1e-6
_TORQUE_PRIORITY = 300.0
_EQUALITY = 5
_UNBOUNDED = 1e30


class FuelSolver:
    """`matrix` is axes x jets, and `is_torque` marks its rows. Any unit will do: force, or impulse."""

    def __init__(self, matrix: Array, is_torque: ArrayLike, cost: Array | None = None) -> None:
        rows, jets = matrix.shape
        self._row_scale = 1 / np.maximum(np.linalg.norm(matrix, axis=1), 1e-12)
        self._matrix = np.ascontiguousarray(matrix * self._row_scale[:, None])
        self._weights = np.where(is_torque, _TORQUE_PRIORITY, 1.0)
        self._curvature, self._fuel = _CURVATURE * np.eye(jets), np.ones(jets) if cost is None else cost
        self._no_floor, self._no_tolerance = np.zeros(jets), np.zeros(rows)
        self._upper, self._lower = np.empty((2, jets + rows))
        self._boxed = np.zeros(jets + rows, np.intc)
        self._exact = np.r_[np.zeros(jets), np.full(rows, _EQUALITY)].astype(np.intc)

    @classmethod
    def of(cls, jets: Jets) -> "FuelSolver":
        return cls(jets.matrix, jets.axes >= 3, jets.cost)

    def least_fuel(
        self, wrench: Array, ceiling: Array, floor: Array | None = None, tolerance: Array | None = None
    ) -> Array | None:
        """The jets of least cost that give the wrench, to a tolerance on each axis. None if out of reach."""
        sense = self._exact if tolerance is None else self._boxed
        floor = self._no_floor if floor is None else floor
        tolerance = self._no_tolerance if tolerance is None else tolerance
        upper, lower = self._upper, self._lower
        size = _set_bounds(upper, lower, wrench, tolerance, self._row_scale, ceiling, floor)
        if size == 0:
            return self._no_floor.copy()
        jets: Array
        jets, _, status, _ = daqp.solve(self._curvature, self._fuel, self._matrix, upper, lower, sense.copy())
        if status < 1:
            return None
        _restore(jets, size, ceiling, floor)
        return jets

    def nearest(self, wrench: Array, ceiling: Array) -> Array:
        """For a wrench out of reach: the torque first, then the nearest force, then the least fuel."""
        weighted = self._matrix * self._weights[:, None]
        jets = least_squares(weighted, wrench * self._row_scale * self._weights, ceiling)
        frugal = self.least_fuel(self._matrix @ jets / self._row_scale * (1 - 1e-5), ceiling)
        return jets if frugal is None else frugal


@kernel
def _set_bounds(
    upper: Array, lower: Array, wrench: Array, tolerance: Array, scale: Array, ceiling: Array, floor: Array
) -> float:
    """DAQP's tolerances are absolute, so the problem is divided by its size, which is returned."""
    wanted, jets = np.empty(len(wrench)), len(ceiling)
    for i in range(len(wanted)):
        wanted[i] = wrench[i] * scale[i]
    size = np.sqrt(dot(wanted, wanted) + dot(floor, floor))
    for i in range(jets):
        upper[i], lower[i] = min(ceiling[i] / size, _UNBOUNDED), floor[i] / size
    for i in range(len(wanted)):
        upper[jets + i] = min((wanted[i] + tolerance[i] * scale[i]) / size, _UNBOUNDED)
        lower[jets + i] = max((wanted[i] - tolerance[i] * scale[i]) / size, -_UNBOUNDED)
    return size


@kernel
def _restore(jets: Array, size: float, ceiling: Array, floor: Array) -> None:
    for i in range(len(jets)):
        jets[i] = min(max(jets[i] * size if jets[i] > 1e-7 else 0.0, floor[i]), ceiling[i])


def least_squares(matrix: Array, wanted: Array, ceiling: Array) -> Array:
    """Of matrix @ jets - wanted, for jets from zero to the ceiling."""
    curvature = matrix.T @ matrix + 1e-4 * np.eye(len(ceiling))
    # No jet need exceed what the whole demand could ask of it, and a tight scale keeps DAQP exact.
    size = min(np.linalg.norm(wanted), ceiling.max()) or 1.0
    upper, lower = np.minimum(ceiling / size, _UNBOUNDED), np.zeros(len(ceiling))
    no_rows, sense = np.zeros((0, len(ceiling))), np.zeros(len(ceiling), np.intc)
    jets, _, status, _ = daqp.solve(curvature, -matrix.T @ wanted / size, no_rows, upper, lower, sense)
    return np.clip(jets * size, 0.0, ceiling) if status >= 1 else lower
