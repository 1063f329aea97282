"""Where a campaign's runs fly: processes on this machine, or a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import Connection

from rdv_control.errors import RdvError

_CONNECT_S = 10


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _follow_parent(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and end as soon as it lets go, even by being killed."""

    def watch() -> None:
        lifeline.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _start_deaf(pool: Executor, jobs: int) -> None:
    """Workers inherit a blocked Ctrl-C, which would otherwise break those that are still importing."""
    if hasattr(signal, "pthread_sigmask"):
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        for _ in range(jobs):
            pool.submit(int)
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def local_workers(jobs: int) -> Iterator[Executor]:
    context = multiprocessing.get_context("spawn")  # Forking is unsafe once there are threads.
    theirs, ours = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, _follow_parent, (theirs,))
    try:
        _start_deaf(pool, jobs)
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        ours.close()


@contextmanager
def cluster_workers(address: str) -> Iterator[Executor]:
    """The scheduler hands a dead worker's runs to the others."""
    try:
        from distributed import Client
    except ImportError as error:
        raise RdvError("--scheduler needs Dask: install the `cluster` extra, or `distributed`") from error
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RdvError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        if not client.nthreads():
            print(f"Waiting for workers to join {address}.", file=sys.stderr)
        yield client.get_executor(pure=False)
