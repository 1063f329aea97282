"""The array type and the decorators that compile a function.

A call of a kernel from Python costs little for each array that goes in, and ten times as much for each that
comes out. So those of the control step write their results into arrays that they are given.
"""

import os
import re
import stat
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Array = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]

kernels: list[Any] = []
"""Those imported so far."""


def kernel(function: _Function) -> _Function:
    """Compile on first use and keep the machine code on disk. Division by zero gives inf or NaN."""
    # Numba watches a kernel's own file alone, so an upgrade would leave what it inlined from others stale.
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename)):08x}"
    try:
        compiled = numba.njit(function, cache=True, error_model="numpy")
    except RuntimeError:  # Neither the package's folder nor the user's home can be written.
        compiled = _with_temporary_cache(function)
    kernels.append(compiled)
    return cast(_Function, compiled)


def subroutine(function: _Function) -> _Function:
    """For what only compiled code calls in flight. It compiles sooner than a kernel.

    Python can call it too, and gets plain Python.
    """
    return cast(_Function, register_jitable(error_model="numpy")(function))


def leaf(function: _Function) -> _Function:
    """A subroutine that makes and returns no array, and calls only leaves. It counts no references."""
    return cast(_Function, register_jitable(error_model="numpy", _nrt=False)(function))


def _with_temporary_cache(function: Callable[..., Any]) -> Any:
    """Failing that, with none, so that each process compiles it again."""
    usual = numba.config.CACHE_DIR
    try:
        with suppress(OSError, RuntimeError):
            numba.config.CACHE_DIR = str(_private_folder())
            return numba.njit(function, cache=True, error_model="numpy")
    finally:
        numba.config.CACHE_DIR = usual
    return numba.njit(function, error_model="numpy")


def _private_folder() -> Path:
    """Numba runs what it finds there, so nobody else may have made it, or be able to write to it."""
    if not hasattr(os, "getuid"):
        raise OSError("a folder's owner cannot be told here")
    folder = Path(tempfile.gettempdir(), f"rdv_control-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o022:
        raise PermissionError(f"{folder} is not private")
    return folder


@cache
def _fingerprint(file: Path) -> int:
    """Of a module's source, and that of the modules of ours that it imports by name."""
    if not file.is_file():
        return 0
    source = file.read_bytes()
    imported = []
    for module, names in re.findall(
        r"^from rdv_control\.([\w.]+) import (.*)", source.decode(), re.MULTILINE
    ):
        path = _PACKAGE / module.replace(".", "/")
        files = [path / name for name in re.findall(r"\w+", names)] if path.is_dir() else [path]
        imported += [_fingerprint(each.with_suffix(".py")) for each in files]
    return zlib.crc32(source + str(imported).encode())
