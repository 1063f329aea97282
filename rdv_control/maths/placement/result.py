"""What a placement returns."""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import linear_sum_assignment

from rdv_control.maths.compiled import Array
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
        found = np.linalg.eigvals(self._A - self._B @ self.gain_matrix)
        found = found[linear_sum_assignment(np.abs(self._spectrum.requested[:, None] - found))[1]]
        return found

    @cached_property
    def condition(self) -> float:
        """cond(X) in the 2-norm: no pole moves by more than this times the norm of an error in A - B K."""
        X = self._spectrum.to_columns(self._vectors)
        values = (lapack.zgesvd if np.iscomplexobj(X) else lapack.dgesvd)(X, compute_uv=0)[1]
        return float(values[0] / values[-1])

    def __repr__(self) -> str:
        return f"Placement(gain_matrix={self.gain_matrix!r}, condition={self.condition:.4g})"
