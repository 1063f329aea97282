"""The requested poles, and the real form in which the kernels hold them and their eigenvectors.

In real form each pole is a row (real part, imaginary part) and each eigenvector a row. A complex pair
takes two adjacent rows, the upper pole first; they hold the real and imaginary parts of its eigenvector.
"""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdv_control.errors import PlacementError
from rdv_control.maths.compiled import Array

Numbers = NDArray[Any]  # float64, or complex128 when some poles are complex

_SAME = 1e-12  # relative distance within which two poles count as conjugates


def as_numbers(name: str, value: ArrayLike) -> Numbers:
    """A new C-ordered array of floats, or of complex numbers if any has an imaginary part."""
    try:
        array = np.array(value, order="C")
        if array.dtype == np.float64:
            return array
        if array.dtype.kind not in "biufcO":
            raise TypeError
        array = array.astype(np.complex128)
    except (TypeError, ValueError, OverflowError):
        raise PlacementError(f"{name} must be a rectangular array of numbers") from None
    return array if array.imag.any() else array.real.copy()


class Spectrum:
    """A checked set of poles."""

    def __init__(self, poles: ArrayLike) -> None:
        self.requested = as_numbers("poles", poles)
        if self.requested.ndim != 1 or self.requested.size == 0:
            raise PlacementError(f"poles must be a list of numbers; got shape {self.requested.shape}")
        if not np.isfinite(self.requested).all():
            raise PlacementError("poles must be finite; got NaN or infinity")
        self._order, self.rows = _pair_up(self.requested.tolist())
        self._upper = np.flatnonzero(self.rows[:, 1] > 0)
        self.commonest, self.repeats = Counter(self.requested.tolist()).most_common(1)[0]

        # The size against which each pole's error is judged; a pole at zero has none of its own.
        sizes = np.abs(self.requested)
        self.scales = np.maximum(sizes, sizes[sizes > 1e-12 * sizes.max()].min() if sizes.any() else 1.0)

    def to_real_form(self, X: Numbers) -> Array:
        """From eigenvectors as columns in the caller's order. A lower pole's column is not read."""
        columns = X.T[self._order]
        vectors = np.array(columns.real, order="C")
        vectors[self._upper + 1] = columns[self._upper].imag
        return vectors

    def to_columns(self, vectors: Array) -> Numbers:
        """The inverse of `to_real_form`."""
        if not self._upper.size:
            return vectors.T.copy()
        columns = vectors.astype(np.complex128)
        columns[self._upper] += 1j * vectors[self._upper + 1]
        columns[self._upper + 1] = columns[self._upper].conj()
        return columns[np.argsort(self._order)].T.copy()


def _pair_up(poles: list[complex]) -> tuple[list[int], Array]:
    """The index in `poles` of each row of the real form, and those rows."""
    order: list[int] = []
    rows: list[tuple[float, float]] = []
    waiting = list(range(len(poles)))
    while waiting:
        i = waiting.pop(0)
        pole = poles[i]
        if abs(pole.imag) <= _SAME * abs(pole):
            order.append(i)
            rows.append((pole.real, 0.0))
            continue
        j = next((j for j in waiting if abs(poles[j] - pole.conjugate()) <= _SAME * abs(pole)), None)
        if j is None:
            raise PlacementError(f"the complex pole {pole:g} needs its conjugate, {pole.conjugate():g}")
        waiting.remove(j)
        order += [i, j] if pole.imag > 0 else [j, i]
        rows += [(pole.real, abs(pole.imag)), (pole.real, -abs(pole.imag))]
    return order, np.array(rows)
