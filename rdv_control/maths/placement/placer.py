"""Pole placement from scratch, and warm-started along a changing system."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.errors import PlacementError
from rdv_control.maths.compiled import Array
from rdv_control.maths.placement.ascent import climb
from rdv_control.maths.placement.diagnosis import explain_failure
from rdv_control.maths.placement.result import Placement
from rdv_control.maths.placement.spectrum import Spectrum, as_numbers
from rdv_control.maths.placement.subspaces import NOISE, NOT_FINITE, find_gain, find_normals, split_inputs

# How hard to climb: (with pair updates, most sweeps, the rise of |det X| in a sweep that ends it).
_TRACK = (False, 10, 1e-3)
_SETTLE = (False, 2000, 0.0)
_GLANCE = (True, 10, 1e-2)
_EXPLORE = (True, 100, 1e-5)
_POLISH = (True, 1000, 0.0)

_COLD_STARTS = 8
_JUMP_COSINE = math.cos(math.radians(15))  # an eigenvector forced to turn further has jumped
_MUCH = math.log(2.0)  # a difference in log |det X| that matters
_NEARLY_SINGULAR = 1e6  # norm of inv(X)
_POLE_TOLERANCE = 1e-4  # relative; a gain that misses a pole by more is refused


class _Design(NamedTuple):
    vectors: Array  # in real form; never changed once here, so results may share it
    log_det: float
    inverse_norm: float
    cosine: float  # of the largest turn that made the first guess admissible


class PolePlacer:
    """Places the same poles on a changing system, starting each time from the last eigenvectors.

    Column i of `start` is a wish for the eigenvector of poles[i]. The first call, and any after a jump in
    the system, climbs from the nearest admissible vectors. A call that raises changes nothing.
    """

    def __init__(self, poles: ArrayLike, start: ArrayLike | None = None) -> None:
        self._spectrum = Spectrum(poles)
        n = len(self._spectrum.rows)
        self._start = None if start is None else self._read_start(start, n)
        self._harmless_error = _POLE_TOLERANCE * float(self._spectrum.scales.min())
        self._last: _Design | None = None
        self._reviewed_log_det = 0.0

        # The subspaces of the system in hand.
        self._rank = 0
        self._basis, self._turned = np.empty((n, n)), np.empty((n, n))
        self._normals = np.empty((n * n, 2 * n if self._spectrum.rows[:, 1].any() else n))

    def __call__(self, A: ArrayLike, B: ArrayLike) -> Placement:
        """The gain K that gives A - B K the poles. Raises PlacementError if there is none."""
        A, B = self._load(A, B)
        if self._last is not None:
            design = self._climb(self._last.vectors, _TRACK)
            if self._continues(self._last, design) and (result := self._realise(A, B, design)):
                if abs(design.log_det - self._reviewed_log_det) > _MUCH:
                    self._reviewed_log_det = design.log_det
                self._last = design
                return result
        design = self._restart()
        result = self._realise(A, B, design)
        if result is None:
            raise explain_failure(A, B, self._rank, self._spectrum)
        self._last, self._reviewed_log_det = design, design.log_det
        return result

    def _read_start(self, start: ArrayLike, n: int) -> Array:
        wishes = as_numbers("start", start)
        if wishes.shape != (n, n):
            raise PlacementError(f"start must be {n} x {n}, a column for each pole; got shape {wishes.shape}")
        if not np.isfinite(wishes).all():
            raise PlacementError("start must be finite; got NaN or infinity")
        return self._spectrum.to_real_form(wishes)

    def _load(self, A: ArrayLike, B: ArrayLike) -> tuple[Array, Array]:
        """Check and copy the system, and find its subspaces."""
        A, B = as_numbers("A", A), as_numbers("B", B)
        spectrum, n = self._spectrum, len(self._basis)
        if A.shape != (n, n):
            raise PlacementError(f"A must be {n} x {n}, as there are {n} poles; got shape {A.shape}")
        if B.ndim != 2 or len(B) != n or B.size == 0:
            raise PlacementError(f"B must have {n} rows and a column for each input; got shape {B.shape}")
        if A.dtype.kind == "c" or B.dtype.kind == "c":
            raise PlacementError("A and B must be real")
        rank = self._rank = split_inputs(A, B, self._basis, self._turned)
        if rank == NOT_FINITE:
            name = "B" if (np.abs(A) < 1e150).all() else "A"
            raise PlacementError(f"{name} must be finite; got NaN, infinity or an entry above 1e150")
        if rank < spectrum.repeats or not find_normals(
            A, self._basis, self._turned, rank, spectrum.rows, self._normals
        ):
            raise explain_failure(A, B, rank, spectrum)
        return A, B

    def _climb(self, guess: Array, effort: tuple[bool, int, float]) -> _Design:
        vectors = guess.copy()
        return _Design(vectors, *climb(vectors, self._normals, self._rank, self._spectrum.rows, *effort))

    def _continues(self, last: _Design, design: _Design) -> bool:
        """Whether tracking still gives a good design. It may have followed a local optimum downhill."""
        if not (design.cosine > _JUMP_COSINE and abs(design.log_det - last.log_det) < _MUCH):
            return False
        if abs(design.log_det - self._reviewed_log_det) <= _MUCH:
            return True
        rival = self._explore(2, _GLANCE) if self._start is None else self._climb(self._start, _TRACK)
        return rival.log_det < design.log_det + _MUCH

    def _restart(self) -> _Design:
        """Climb from `start`, unless there is none or it leads to a needlessly singular X."""
        wished = None if self._start is None else self._climb(self._start, _SETTLE)
        if wished is not None and wished.inverse_norm < _NEARLY_SINGULAR:
            return wished
        cold = self._climb(self._explore(_COLD_STARTS, _EXPLORE).vectors, _POLISH)
        return wished if wished is not None and wished.log_det > cold.log_det - _MUCH else cold

    def _explore(self, starts: int, effort: tuple[bool, int, float]) -> _Design:
        """The best of several climbs, from guesses that are random but the same every time."""
        guesses = np.random.default_rng(0).standard_normal((starts, *self._basis.shape))
        return max((self._climb(guess, effort) for guess in guesses), key=lambda design: design.log_det)

    def _realise(self, A: Array, B: Array, design: _Design) -> Placement | None:
        """The gain for these eigenvectors, or None if it would miss the poles."""
        spectrum, gain = self._spectrum, np.empty(B.shape[::-1])
        size = find_gain(B, self._basis, self._turned, self._rank, spectrum.rows, design.vectors, gain)
        error_bound = NOISE * size * design.inverse_norm  # on the poles, by Bauer and Fike
        if not error_bound < math.inf:
            return None
        result = Placement(A, B, gain, spectrum, design.vectors)
        if error_bound < self._harmless_error:
            return result
        errors = np.abs(result.computed_poles - spectrum.requested)
        return result if (errors <= _POLE_TOLERANCE * spectrum.scales).all() else None


def place_poles(A: ArrayLike, B: ArrayLike, poles: ArrayLike) -> Placement:
    """The gain K that gives A - B K the poles, with the largest |det X| over unit eigenvectors X.

    Complex poles come in conjugate pairs, and a pole may repeat up to rank(B) times. Raises
    PlacementError if (A, B) is not controllable, or if any input is malformed.
    """
    return PolePlacer(poles)(A, B)
