"""One system with one set of poles: its subspaces, designs within them, and their gains."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.errors import PlacementError
from rdv_control.maths.compiled import Array
from rdv_control.maths.placement.ascent import climb
from rdv_control.maths.placement.diagnosis import count_reachable, explain_failure
from rdv_control.maths.placement.result import Placement
from rdv_control.maths.placement.spectrum import Spectrum, as_numbers
from rdv_control.maths.placement.subspaces import NOT_FINITE, find_gain, find_normals, split_inputs

_POLE_TOLERANCE = 1e-4  # relative; a gain that misses a pole by more is refused


class Effort(NamedTuple):
    in_pairs: bool
    sweeps: int
    tolerance: float  # the relative rise of |det X| in a sweep below which the climb ends


class Design(NamedTuple):
    vectors: Array  # in real form; never changed once here, so results may share it
    log_det: float
    inverse_norm: float
    cosine: float  # of the largest turn that made the guess admissible


class Problem:
    """Checks and copies (A, B), and finds where each pole's eigenvector may lie."""

    def __init__(self, A: ArrayLike, B: ArrayLike, spectrum: Spectrum) -> None:
        A, B, n = as_numbers("A", A), as_numbers("B", B), len(spectrum.rows)
        if A.shape != (n, n):
            raise PlacementError(f"A must be {n} x {n}, as there are {n} poles; got shape {A.shape}")
        if B.ndim != 2 or len(B) != n or B.size == 0:
            raise PlacementError(f"B must have {n} rows and a column for each input; got shape {B.shape}")
        if A.dtype.kind == "c" or B.dtype.kind == "c":
            raise PlacementError("A and B must be real")
        self._A, self._B, self.spectrum = A, B, spectrum
        self._basis, self._turned = np.empty((n, n)), np.empty((n, n))
        self._rank = rank = split_inputs(A, B, self._basis, self._turned)
        if rank == NOT_FINITE:
            name = "B" if (np.abs(A) < 1e150).all() else "A"
            raise PlacementError(f"{name} must be finite; got NaN, infinity or an entry above 1e150")
        self._normals = np.empty((n * (n - rank), 2 * n if spectrum.upper_rows else n))
        margin = find_normals(A, self._basis, self._turned, rank, spectrum.rows, self._normals)
        # A mode that B cannot move makes X singular, unless it is one of the poles: then the margin is tiny.
        if rank < spectrum.repeats or margin == 0.0 or (margin < 1e-9 and count_reachable(A, B) < n):
            raise self.failure()

    def climb(self, guess: Array, effort: Effort) -> Design:
        vectors = guess.copy()
        return Design(vectors, *climb(vectors, self._normals, self._rank, self.spectrum.rows, *effort))

    def explore(self, starts: int, effort: Effort) -> Design:
        """The best of several climbs, from guesses that are random but the same every time."""
        guesses = np.random.default_rng(0).standard_normal((starts, *self._A.shape))
        return max((self.climb(guess, effort) for guess in guesses), key=lambda design: design.log_det)

    def realise(self, design: Design) -> Placement | None:
        """The gain for these eigenvectors, or None if it would miss the poles."""
        A, B, spectrum = self._A, self._B, self.spectrum
        gain = np.empty(B.shape[::-1])
        residual = find_gain(A, B, self._basis, self._turned, self._rank, spectrum.rows, design.vectors, gain)
        error_bound = residual * design.inverse_norm  # on the poles, by Bauer and Fike
        if not error_bound < math.inf:
            return None
        result = Placement(A, B, gain, spectrum, design.vectors)
        if error_bound < _POLE_TOLERANCE * spectrum.least_size:
            return result
        allowed = _POLE_TOLERANCE * np.maximum(np.abs(spectrum.requested), spectrum.least_size)
        return result if (np.abs(result.computed_poles - spectrum.requested) <= allowed).all() else None

    def failure(self) -> PlacementError:
        return explain_failure(self._A, self._B, self._rank, self.spectrum)
