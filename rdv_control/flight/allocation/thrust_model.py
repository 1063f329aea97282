"""A model of the allocator that is quick enough for a rollout, and never promises more than the real one.

For each way along each axis it keeps the jets that give the most. A wrench is a sum of these, scaled down
until no jet is past its limit.
"""

import numpy as np

from rdv_control.flight.allocation.authority import Authority
from rdv_control.flight.allocation.solver import FuelSolver
from rdv_control.maths.compiled import Array, kernel, leaf, subroutine
from rdv_control.maths.triples import Triple, add, triple

_BASE = 12
"""The table's last row: the jets that oppose any that are stuck open, and the wrench that is left."""
JETS = 6
"""A row has a wrench, and then each jet's share of its limit. The first twelve are per newton, or N m."""
_FIRST_TORQUE = 0.5  # Of each jet, which turning may take before pushing has had its share.


class ThrustModel:
    def __init__(self, authority: Authority, nominal: Authority) -> None:
        self._jets = jets = authority.jets
        self._solver = FuelSolver.of(jets)
        self.table: Array = np.zeros((_BASE + 1, JETS + len(jets.ceiling_n)))
        self.table[_BASE] = self._nearest(np.zeros(6))
        for axis in jets.axes:
            for side, sign in enumerate((1, -1)):
                # A direction that is lost may still be had with a side effect.
                most = authority.wrench[axis, side] or nominal.wrench[axis, side] / 2
                amount = 0.999 * most if 0 < most < np.inf else 1.0
                change = self._nearest(sign * amount * np.eye(6)[axis]) - self.table[_BASE]
                self.table[2 * axis + side] = change / amount

    def delivered(self, wrench: Array) -> Array:
        """What the allocator will make of a wrench."""
        return wrench if _is_within(self.table, wrench) else self._nearest(wrench)[:JETS]

    def _nearest(self, wrench: Array) -> Array:
        """As a row of the table."""
        jets, given = self._jets, np.zeros(6)
        wanted = wrench[jets.axes] - jets.stuck_wrench
        force_n = self._solver.least_fuel(wanted, jets.ceiling_n)
        force_n = self._solver.nearest(wanted, jets.ceiling_n) if force_n is None else force_n
        given[jets.axes] = jets.matrix @ force_n + jets.stuck_wrench
        return np.concatenate((given, force_n / np.maximum(jets.ceiling_n, 1e-300)))


@kernel
def _is_within(table: Array, wrench: Array) -> bool:
    force, torque = triple(wrench, 0), triple(wrench, 3)
    given = achievable(table, force, torque, 1.0, np.empty((3, table.shape[1])))
    for i in range(3):
        for asked, got in ((force[i], given[0][i]), (torque[i], given[1][i])):
            if abs(got - asked) > 1e-3 * abs(asked) + 1e-9:
                return False
    return True


@subroutine
def achievable(
    table: Array, force: Triple, torque: Triple, share: float, work: Array
) -> tuple[Triple, Triple]:
    """The force and torque that this share of the thrust gives. `work` is three rows like the table's."""
    for j in range(table.shape[1]):
        work[0, j] = work[1, j] = work[2, j] = 0.0
    for axis in range(6):
        value = force[axis] if axis < 3 else torque[axis - 3]
        row = 2 * axis + (value < 0.0)
        for j in range(table.shape[1]):
            work[axis // 3, j] += abs(value) * table[row, j]
    turned = _take(table, work, 1, 1.0, _FIRST_TORQUE * share)
    _take(table, work, 0, 1.0, share)
    _take(table, work, 1, 1.0 - turned, share)
    given, base = work[2], table[_BASE]
    return add(triple(base, 0), 1.0, triple(given, 0)), add(triple(base, 3), 1.0, triple(given, 3))


@leaf
def _take(table: Array, work: Array, row: int, most: float, share: float) -> float:
    """Add as much of a row to the last as the jets allow, and return how much that is."""
    for j in range(JETS, table.shape[1]):
        change, used = work[row, j], work[2, j]
        if abs(change) > 1e-6:
            room = share * (1.0 - table[_BASE, j]) - used if change > 0.0 else share * table[_BASE, j] + used
            if most * abs(change) > room:
                most = max(room, 0.0) / abs(change)
    for j in range(table.shape[1]):
        work[2, j] += most * work[row, j]
    return most
