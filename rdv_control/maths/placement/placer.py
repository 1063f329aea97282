"""Pole placement from scratch, and warm-started along a changing system."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.errors import PlacementError
from rdv_control.maths.placement.problem import Design, Effort, Problem
from rdv_control.maths.placement.result import Placement
from rdv_control.maths.placement.spectrum import Numbers, Spectrum, as_numbers

_TRACK = Effort(in_pairs=False, sweeps=10, tolerance=1e-3)
_SETTLE = Effort(in_pairs=False, sweeps=2000, tolerance=0.0)
_GLANCE = Effort(in_pairs=True, sweeps=10, tolerance=1e-2)
_EXPLORE = Effort(in_pairs=True, sweeps=30, tolerance=1e-4)
_POLISH = Effort(in_pairs=True, sweeps=300, tolerance=0.0)

_COLD_STARTS = 8
_JUMP_COSINE = math.cos(math.radians(15))  # an eigenvector forced to turn further has jumped
_MUCH = math.log(2.0)  # a difference in log |det X| that matters
_NEARLY_SINGULAR = 1e6  # norm of inv(X)


class PolePlacer:
    """Places poles on a changing system, starting each time from the last eigenvectors.

    Column i of `start` is a wish for the eigenvector of poles[i]. The first call, and any after a jump in
    the system, climbs from the nearest admissible vectors. A call that raises changes nothing.
    """

    def __init__(self, poles: ArrayLike, start: ArrayLike | None = None) -> None:
        self._spectrum = Spectrum(poles)
        self._start = None if start is None else _read_start(start, len(self._spectrum.rows))
        self._last: Design | None = None
        self._reviewed_log_det = 0.0  # when the design was last compared with a fresh one

    def __call__(self, A: ArrayLike, B: ArrayLike, poles: ArrayLike | None = None) -> Placement:
        """The gain K that gives A - B K the poles. Raises PlacementError if there is none.

        `poles` replaces the poles from this call on; each takes over the eigenvector at its index.
        """
        spectrum, last = self._spectrum, self._last
        if poles is not None:
            spectrum = Spectrum(poles)
            count, given = len(self._spectrum.rows), len(spectrum.rows)
            if given != count:
                raise PlacementError(f"this placer places {count} poles; got {given}")
            if not spectrum.pairs_like(self._spectrum):
                last = None
        problem = Problem(A, B, spectrum)

        if last is not None:
            design = problem.climb(last.vectors, _TRACK)
            jumped = not (design.cosine > _JUMP_COSINE and abs(design.log_det - last.log_det) < _MUCH)
            review = abs(design.log_det - self._reviewed_log_det) > _MUCH
            if not (jumped or (review and self._outdone(problem, design))) and (
                result := problem.realise(design)
            ):
                self._spectrum, self._last = spectrum, design
                if review:
                    self._reviewed_log_det = design.log_det
                return result

        design = self._restart(problem)
        result = problem.realise(design)
        if result is None:
            raise problem.failure()
        self._spectrum, self._last, self._reviewed_log_det = spectrum, design, design.log_det
        return result

    def _outdone(self, problem: Problem, design: Design) -> bool:
        """Whether a fresh design is much better: tracking may have followed a local optimum downhill."""
        rival = self._from_start(problem, _TRACK) or problem.explore(2, _GLANCE)
        return rival.log_det > design.log_det + _MUCH

    def _restart(self, problem: Problem) -> Design:
        """Climb from `start`, unless there is none or it leads to a needlessly singular X."""
        wished = self._from_start(problem, _SETTLE)
        if wished and wished.inverse_norm < _NEARLY_SINGULAR:
            return wished
        cold = problem.climb(problem.explore(_COLD_STARTS, _EXPLORE).vectors, _POLISH)
        return wished if wished and wished.log_det > cold.log_det - _MUCH else cold

    def _from_start(self, problem: Problem, effort: Effort) -> Design | None:
        if self._start is None:
            return None
        return problem.climb(problem.spectrum.to_real_form(self._start), effort)


def _read_start(start: ArrayLike, n: int) -> Numbers:
    wishes = as_numbers("start", start)
    if wishes.shape != (n, n):
        raise PlacementError(f"start must be {n} x {n}, a column for each pole; got shape {wishes.shape}")
    if not np.isfinite(wishes).all():
        raise PlacementError("start must be finite; got NaN or infinity")
    return wishes


def place_poles(A: ArrayLike, B: ArrayLike, poles: ArrayLike) -> Placement:
    """The gain K that gives A - B K the poles, with the largest |det X| over unit eigenvectors X.

    Complex poles come in conjugate pairs, and a pole may repeat up to rank(B) times. Raises
    PlacementError if (A, B) is not controllable, or if any input is malformed.
    """
    return PolePlacer(poles)(A, B)
