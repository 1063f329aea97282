"""Checks on whatever arrives from outside, cheap enough for every message. A flaw is named, for the journal."""

import math
from collections.abc import Mapping

import numpy as np

Shapes = Mapping[str, tuple[int, ...]]

_LARGEST = 1e18  # Beyond any real quantity in SI, and safe to square.
_UNIT_TOLERANCE = 0.01  # A driver may round a quaternion to a few digits.


def array_flaw(value: object, shape: tuple[int, ...]) -> str | None:
    """What is wrong with what should be a finite float64 array of this shape, or None."""
    if value is None:
        return "is missing"
    if not isinstance(value, np.ndarray) or value.dtype != np.float64:
        return "is not an array of floats"
    if value.shape != shape:
        return "has the wrong length"
    return None if math.hypot(*value.ravel().tolist()) < _LARGEST else "is not finite"


def record_flaw(record: object, shapes: Shapes) -> str | None:
    """The first flaw among these array fields, or None. One named `...attitude` must be a unit quaternion."""
    for name, shape in shapes.items():
        value = getattr(record, name)
        if flaw := array_flaw(value, shape):
            return f"{name} {flaw}"
        if name.endswith("attitude") and abs(math.hypot(*value.tolist()) - 1.0) > _UNIT_TOLERANCE:
            return f"{name} is not a unit quaternion"
    return None


def stamp_flaw(stamp_ns: int, last_ns: int | None) -> str | None:
    """Stamps on one topic must rise. `last_ns` is the last that was accepted."""
    if last_ns is None or stamp_ns > last_ns:
        return None
    return "stamp is repeated" if stamp_ns == last_ns else "stamp is stale"
