"""Processes on this machine that fly a campaign's runs."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack
from multiprocessing.connection import Connection
from types import ModuleType

from rdv_control.analysis.run_result import RunResult
from rdv_control.errors import RdvError
from rdv_control.resources import THREAD_VARIABLES
from rdv_control.sim.campaign import RESUMES, Job, fly_job

_PATIENCE_S = 0.2


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _follow_parent(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and end as soon as it lets go, even by being killed."""

    def watch() -> None:
        lifeline.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _start(pool: Executor, jobs: int) -> None:
    """Workers inherit a blocked Ctrl-C, which would otherwise break those that are still importing.

    They are not shown the user's script, which they would run again: its laws come to them by value.
    """
    with ExitStack() as undo:
        if hasattr(signal, "pthread_sigmask"):
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        undo.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
        sys.modules["__main__"] = ModuleType("__main__")
        for variable in THREAD_VARIABLES - os.environ.keys():
            os.environ[variable] = "1"
            undo.callback(os.environ.pop, variable)
        for _ in range(jobs):
            pool.submit(int)


class LocalWorkers:
    def __init__(self, jobs: int) -> None:
        self._jobs = jobs

    def fly(self, job: Job, seeds: Iterable[int], stopped: Callable[[], bool]) -> Iterator[RunResult]:
        context = multiprocessing.get_context("spawn")  # Forking is unsafe once there are threads.
        theirs, ours = context.Pipe(duplex=False)
        pool = ProcessPoolExecutor(self._jobs, context, _follow_parent, (theirs,))
        try:
            _start(pool, self._jobs)
            yield from _results({pool.submit(fly_job, job, seed) for seed in seeds}, stopped)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            ours.close()


def _results(pending: set[Future[RunResult]], stopped: Callable[[], bool]) -> Iterator[RunResult]:
    while pending:
        last_round = stopped()
        done, pending = wait(pending, 0 if last_round else _PATIENCE_S, FIRST_COMPLETED)
        lost = [future for future in done if future.exception()]
        yield from (future.result() for future in done.difference(lost))
        if last_round or (lost and stopped()):
            return
        if lost:  # Not the run's own doing, so it stays to be flown.
            raise RdvError(f"a worker lost a run ({lost[0].exception()!r}); {RESUMES}")
