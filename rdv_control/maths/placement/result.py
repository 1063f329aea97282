"""What a placement returns."""

from functools import cached_property

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.maths.placement.condition import TRUSTED_CONDITION, estimate_condition
from rdv_control.maths.placement.spectrum import Numbers, Spectrum


class Placement:
    """A gain and its eigenvectors: (A - B @ gain_matrix) @ X = X @ diag(requested_poles).

    All but the gain is worked out when first read.
    """

    def __init__(self, A: Array, B: Array, gain: Array, spectrum: Spectrum, vectors: Array) -> None:
        self.gain_matrix = gain
        self._A, self._B, self._spectrum, self._vectors = A, B, spectrum, vectors

    @cached_property
    def X(self) -> Numbers:
        """Unit eigenvectors as columns, in the order of the poles. Complex only if some poles are."""
        return self._spectrum.to_columns(self._vectors)

    @cached_property
    def requested_poles(self) -> Numbers:
        """The poles as they were given."""
        return self._spectrum.requested.copy()

    @cached_property
    def computed_poles(self) -> Numbers:
        """The eigenvalues of A - B K, each at the index of the requested pole that it matches."""
        from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

        found = np.linalg.eigvals(self._A - self._B @ self.gain_matrix)
        return found[linear_sum_assignment(np.abs(self._spectrum.requested[:, None] - found))[1]]

    @cached_property
    def condition(self) -> float:
        """cond(X) in the 2-norm: no pole moves by more than this times the norm of an error in A - B K."""
        estimate = estimate_condition(self._vectors, self._spectrum.rows)
        if estimate < TRUSTED_CONDITION:
            return estimate
        return float(np.linalg.cond(self._spectrum.to_columns(self._vectors)))

    def __repr__(self) -> str:
        return f"Placement(gain_matrix={self.gain_matrix!r}, condition={self.condition:.4g})"
