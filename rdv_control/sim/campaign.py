"""Flying a campaign's runs on many workers. A run depends on its scenario, its laws and its seed alone."""

import sys
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol

import cloudpickle

from rdv_control.analysis.campaign import Campaign
from rdv_control.analysis.run_result import RunResult
from rdv_control.analysis.version import VERSION
from rdv_control.errors import RdvError
from rdv_control.scenario import Scenario
from rdv_control.sim.laws import BUILT_IN, Laws
from rdv_control.sim.loop import close_loop
from rdv_control.sim.reserve import AbortReserve
from rdv_control.sim.run import Run

RESUMES = "the same command resumes the campaign"
WORKER_VERSION = VERSION
"""A cluster's machines are asked for this, which also proves that they can import all that a run needs."""


class Job(NamedTuple):
    """What a worker is sent, besides a seed."""

    scenario: Scenario
    pickled_laws: bytes
    """By value where need be, as for a class in a notebook."""
    version: str

    @classmethod
    def of(cls, scenario: Scenario, laws: Laws) -> "Job":
        try:
            return cls(scenario, cloudpickle.dumps(laws), laws.version)
        except Exception as error:
            raise RdvError(f"the law cannot be sent to the workers: {error}") from error


class Workers(Protocol):
    def fly(self, job: Job, seeds: Iterable[int], stopped: Callable[[], bool]) -> Iterator[RunResult]:
        """Yield each run as it ends, until `stopped()`. A fault of the workers is never a result."""


def fly_job(job: Job, seed: int) -> RunResult:
    """On a worker. It raises only for a fault of the worker's own."""
    laws = cloudpickle.loads(job.pickled_laws)
    if (version := laws.version) != job.version:
        raise RdvError(f"it has the version {version} of the code, not {job.version}")
    return fly_dispersed(job.scenario, seed, laws)


def fly_dispersed(scenario: Scenario, seed: int, laws: Laws = BUILT_IN) -> RunResult:
    """A run that raises is a result too, with the outcome `error`, unless the machine is at fault."""
    run = None
    try:
        run = Run(scenario, seed, dispersed=True, laws=laws)
        close_loop(run, reserve := AbortReserve())
        result = RunResult.of(run.record, run.conclude())
        result.drawn, result.abort_reserve = run.drawn, reserve.needed_m_s(run) if result.succeeded else None
        result.out_of_propellant = reserve.ran_short(run)
        return result
    except (ImportError, MemoryError, OSError):
        raise
    except Exception as error:
        return RunResult(
            outcome="error",
            reason=f"{type(error).__name__}: {error}",
            time=run.plant.stamp_ns / 1e9 if run else 0.0,
            impulse=None,
            peak_force=None,
            seed=seed,
            dispersed=True,
            version=laws.version,
            law=laws.names[0],
            guidance=laws.names[1],
            drawn=run.drawn if run else None,
        )


def fly_campaign(
    campaign: Campaign, laws: Laws, workers: Workers, stopped: Callable[[], bool]
) -> Iterator[RunResult]:
    """Fly the runs that are left, and yield each once it is on disk."""
    for result in workers.fly(Job.of(campaign.scenario, laws), campaign.seeds_left, stopped):
        if result.outcome == "error":  # It counts only if it happens here too.
            assert result.seed is not None
            reason, result = result.reason, fly_dispersed(campaign.scenario, result.seed, laws)
            if result.outcome != "error":
                text = f"seed {result.seed} failed on a worker ({reason}), and was flown here instead"
                print(f"warning: {text}", file=sys.stderr)
        campaign.add(result)
        yield result
