"""A Dask cluster that flies a campaign's runs. Only workers that have this very code are given any."""

import asyncio
import logging
import sys
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any

from rdv_control.analysis.run_result import RunResult
from rdv_control.errors import RdvError
from rdv_control.sim.campaign import RESUMES, WORKER_VERSION, Job, fly_job

_ANSWER_S = 10
_IMPORT_S = 120
_DESERTED_S = 10.0  # Time enough for a nanny to replace a worker.
_POLL_S = 0.1
_MOST_LOSSES = 3
# The standard library fetches it, so that a machine without this package can still answer.
_VERSION_NAME = "rdv_control.sim.campaign:WORKER_VERSION"
_SILENCE = (OSError, CancelledError, asyncio.TimeoutError)


class Cluster:
    """Each run goes to one named worker, as the scheduler would also use those that were never checked."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._faults: dict[str, str | None] = {}
        """Why each worker that has been seen is unfit, or None."""
        self._flying: dict[Any, tuple[int, str]] = {}
        """The seed and the worker of each future."""
        self._losses: Counter[int] = Counter()
        self._staffed_s: float | None = None
        """When there last was a fit worker."""

    def fly(self, job: Job, seeds: Iterable[int], stopped: Callable[[], bool]) -> Iterator[RunResult]:
        self._seeds = deque(seeds)
        with ExitStack() as undo:
            logger = logging.getLogger(
                "distributed.client"
            )  # It would tell of a lost scheduler in tracebacks.
            undo.callback(setattr, logger, "disabled", logger.disabled)
            logger.disabled = True
            self._client = self._connect()
            undo.callback(self._close)
            if fault := self._fault(
                lambda: self._call(self._client.run_on_scheduler, resolve_name, _VERSION_NAME)
            ):
                raise RdvError(f"the scheduler at {self._address} {fault}")
            if not self._workers():
                print(f"Waiting for workers to join {self._address}.", file=sys.stderr)
            while (self._seeds or self._flying) and not stopped():
                threads = self._fit_workers()
                yield from self._collect(threads)
                self._hand_out(job, threads)
                time.sleep(_POLL_S)

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError as error:
            raise RdvError("--scheduler needs Dask: pip install distributed") from error
        try:
            return Client(self._address, timeout=_ANSWER_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise RdvError(f"cannot reach a Dask scheduler at {self._address}: {error}") from error

    def _close(self) -> None:
        with suppress(*_SILENCE):
            self._client.close(timeout=1)

    def _call(
        self, method: Callable[..., Any], *args: Any, timeout_s: float = _IMPORT_S, **options: Any
    ) -> Any:
        """A client's method, with a limit on the wait."""

        async def call() -> Any:
            return await method(*args, **options)

        return self._client.sync(call, callback_timeout=timeout_s)

    def _workers(self) -> dict[str, int]:
        """Each one's threads, by its address."""
        with suppress(*_SILENCE):
            if self._client.status == "running":
                return dict(self._call(self._client.nthreads, timeout_s=3 * _ANSWER_S))
        raise RdvError(f"the scheduler at {self._address} is gone; {RESUMES}")

    def _fault(self, ask_version: Callable[[], str]) -> str | None:
        try:
            version = ask_version()
        except AttributeError as error:
            version = "an older one" if "WORKER_VERSION" in str(error) else f"a broken one: {error}"
        except Exception as error:
            return (
                f"cannot import rdv_control ({type(error).__name__}: {_first_line(error)}): install it there"
            )
        if version == WORKER_VERSION:
            return None
        return f"has another version of rdv_control ({version}) than this one ({WORKER_VERSION})"

    def _fit_workers(self) -> dict[str, int]:
        workers = self._workers()
        for worker in sorted(workers.keys() - self._faults.keys()):
            self._judge(worker, self._fault(partial(self._version_of, worker)))
        fit = {worker: threads for worker, threads in workers.items() if self._faults[worker] is None}
        if fit or (workers and self._staffed_s is None):
            self._staffed_s = time.monotonic()
        if not fit and self._staffed_s is not None and time.monotonic() - self._staffed_s > _DESERTED_S:
            unfit = " that is fit to fly" if workers else ""
            raise RdvError(f"no worker{unfit} is left at {self._address}; {RESUMES}")
        return fit

    def _version_of(self, worker: str) -> str:
        return str(self._call(self._client.run, resolve_name, _VERSION_NAME, workers=[worker])[worker])

    def _judge(self, worker: str, fault: str | None) -> None:
        if fault and not self._faults.get(worker):
            print(f"warning: the worker {worker} is left out, as it {fault}", file=sys.stderr)
        self._faults[worker] = fault

    def _collect(self, fit: dict[str, int]) -> Iterator[RunResult]:
        for future, (seed, worker) in list(self._flying.items()):
            if worker in fit and not future.done():
                continue
            del self._flying[future]
            if result := self._result(future, worker):
                yield result
                continue
            future.release()
            self._losses[seed] += worker not in self._workers()
            if self._losses[seed] >= _MOST_LOSSES:
                raise RdvError(f"{_MOST_LOSSES} workers died while they flew seed {seed}; {RESUMES}")
            self._seeds.appendleft(seed)

    def _result(self, future: Any, worker: str) -> RunResult | None:
        """None if the run was lost."""
        if future.status == "error" and worker in self._workers():
            error = future.exception(_ANSWER_S)
            self._judge(worker, f"failed ({type(error).__name__}: {_first_line(error)})")
        with suppress(*_SILENCE):
            return future.result(_ANSWER_S) if future.status == "finished" else None
        return None

    def _hand_out(self, job: Job, fit: dict[str, int]) -> None:
        busy = Counter(worker for _, worker in self._flying.values())
        for worker, threads in fit.items():
            while self._seeds and busy[worker] < threads and not self._faults[worker]:
                seed = self._seeds.popleft()
                future = self._client.submit(partial(fly_job, job), seed, workers=[worker], pure=False)
                self._flying[future] = seed, worker
                busy[worker] += 1


def _first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0]
