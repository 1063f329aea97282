"""What a placement returns."""

from functools import cached_property

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.maths.placement.condition import TRUSTED_CONDITION, estimate_condition
from rdv_control.maths.placement.spectrum import Numbers, Spectrum


class Placement:
    """A gain and its eigenvectors, with the fields of the result of `scipy.signal.place_poles`.

    The law is u = -K x, so that `(A - B @ gain_matrix) @ X` equals `X @ diag(requested_poles)`.

    Attributes:
        gain_matrix: K, m x n.
        requested_poles: The n poles, in the order given. SciPy sorts them.
        computed_poles: The eigenvalues of A - B K, in the same order.
        X: Unit eigenvectors of A - B K as columns, in the same order. Complex only if some poles are.
        condition: cond(X) in the 2-norm. No pole moves by more than this times the norm of an error in
            A - B K.
        rtol: The relative change of |det X| in the last sweep.
        nb_iter: The sweeps that led to X. As in SciPy, this and `rtol` are 0 if rank(B) is 1, and NaN if
            it is n.

    Example:
        >>> result = place_poles([[0, 1], [0, 0]], [[0], [1]], [-1, -2])
        >>> result.computed_poles.round(6), result.nb_iter
        (array([-1., -2.]), 0)
    """

    def __init__(
        self, A: Array, B: Array, gain: Array, spectrum: Spectrum, vectors: Array, rtol: float, nb_iter: float
    ) -> None:
        self.gain_matrix, self.rtol, self.nb_iter = gain, rtol, nb_iter
        self._A, self._B, self._spectrum, self._vectors = A, B, spectrum, vectors

    @cached_property
    def X(self) -> Numbers:
        return self._spectrum.to_columns(self._vectors)

    @cached_property
    def requested_poles(self) -> Numbers:
        return self._spectrum.requested.copy()

    @cached_property
    def computed_poles(self) -> Numbers:
        from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

        found = np.linalg.eigvals(self._A - self._B @ self.gain_matrix)
        return found[linear_sum_assignment(np.abs(self._spectrum.requested[:, None] - found))[1]]

    @property
    def condition(self) -> float:
        estimate = estimate_condition(self._vectors, self._spectrum.rows)
        if estimate < TRUSTED_CONDITION:
            return estimate
        return float(np.linalg.cond(self._spectrum.to_columns(self._vectors)))

    def __repr__(self) -> str:
        return f"Placement(gain_matrix={self.gain_matrix!r}, condition={self.condition:.4g})"
