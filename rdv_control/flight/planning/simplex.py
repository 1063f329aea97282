"""A linear programme that HiGHS solves a few pivots at a time. It may gain rows between solutions."""

from typing import NamedTuple

import numpy as np
from highspy import Highs, HighsBasis, HighsModelStatus, HighsStatus

from rdv_control.flight.planning.plan import Indices
from rdv_control.flight.planning.work import Work
from rdv_control.maths.compiled import Array

_PIVOTS = 40  # In a slice.
_MOST_SLICES = 200  # For one solution. A simplex that needs more has stalled.
_DEVEX = 1  # Unlike steepest edge, this pricing has no weights to work out for a basis that is given.


class Basis(NamedTuple):
    """The bounds that bind at a solution. A like programme's solution is a few pivots from there."""

    shape: tuple[int, int]
    statuses: HighsBasis


class Simplex:
    """The least costs @ x, for x from `lower` to `upper`."""

    def __init__(self, costs: Array, lower: Array, upper: Array) -> None:
        self._highs = highs = Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_iteration_limit", _PIVOTS)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self._is_sound = highs.addCols(len(costs), costs, lower, upper, 0, [], [], []) != HighsStatus.kError

    @property
    def basis(self) -> Basis:
        return Basis(self._shape, self._highs.getBasis())

    def add_rows(self, bounds: Array, blocks: list[tuple[Array, Indices]], equal: bool = False) -> None:
        """`bounds` is groups x rows. Each block is groups x rows x columns, and each group's first column."""
        values = np.concatenate([block for block, _ in blocks], axis=2)
        columns = np.hstack([first[:, None] + np.arange(block.shape[2]) for block, first in blocks])
        group, row, entry = np.nonzero(np.abs(values) > 1e-12)
        starts = np.searchsorted(group * bounds.shape[1] + row, np.arange(bounds.size))
        upper = bounds.ravel()
        lower = upper if equal else np.full(bounds.size, -np.inf)
        entries = len(entry), starts, columns[group, entry], values[group, row, entry]
        self._is_sound &= self._highs.addRows(bounds.size, lower, upper, *entries) != HighsStatus.kError

    def solve(self, start: Basis | None = None) -> Work[Array | None]:
        """x, or None if there is none. It begins at `start` if that fits, or else at the last solution."""
        if not self._is_sound:
            return None
        if start and start.shape == self._shape:
            self._highs.setBasis(start.statuses)
        status = yield from self._pivot()
        if status not in (HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible):
            yield
            self._highs.clearSolver()  # Now and then it stalls on one way to the solution.
            status = yield from self._pivot()
        return np.array(self._highs.getSolution().col_value) if status == HighsModelStatus.kOptimal else None

    @property
    def _shape(self) -> tuple[int, int]:
        return self._highs.getNumRow(), self._highs.getNumCol()

    def _pivot(self) -> Work[HighsModelStatus]:
        for _ in range(_MOST_SLICES):
            self._highs.run()
            if (status := self._highs.getModelStatus()) != HighsModelStatus.kIterationLimit:
                break
            yield
        return status
