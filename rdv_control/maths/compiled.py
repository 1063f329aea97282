"""The array type and the decorator that every compiled kernel uses."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use and keep the machine code on disk. Division by zero gives inf or NaN."""
    return cast(_Function, numba.njit(cache=True, error_model="numpy")(function))
