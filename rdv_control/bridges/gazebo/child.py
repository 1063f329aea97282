"""A process that cannot outlive the one that starts it."""

import ctypes
import os
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

_PR_SET_PDEATHSIG = 1


def die_with(parent: int) -> None:
    """For a process that `parent` has just forked."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


@contextmanager
def child(command: list[str], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """Killed on leaving, or by Linux if this process is. For a main thread that has no other yet."""
    tie = partial(die_with, os.getpid())
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, preexec_fn=tie, **options)
    try:
        yield process
    finally:
        process.kill()  # Gazebo has nothing to save, and a frozen one hears nothing else.
        process.wait()


def ending(status: int) -> str:
    """Of a process with this return code."""
    return f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
