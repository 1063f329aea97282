"""Stretches of time."""

import numpy as np
from numpy.typing import NDArray

from rdv_control.maths.compiled import Array


def spans_of(times_s: Array, holds: NDArray[np.bool_]) -> list[tuple[float, float]]:
    """The first and the last time of each unbroken run of samples in which it holds."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
    return [(float(times_s[first]), float(times_s[after - 1])) for first, after in edges]


def spans_text(spans_s: list[tuple[float, float]], most: int = 3) -> str:
    text = " and ".join(f"from {first_s:.0f} to {last_s:.0f} s" for first_s, last_s in spans_s[:most])
    return text + f", and {len(spans_s) - most} more times" * (len(spans_s) > most)
