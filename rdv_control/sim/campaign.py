"""Flying a campaign's runs on many workers. A run depends on its scenario and its seed alone."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, wait

from rdv_control.analysis.campaign import Campaign, RunResult
from rdv_control.errors import RdvError
from rdv_control.scenario import Scenario
from rdv_control.sim.loop import close_loop
from rdv_control.sim.run import Run

_PATIENCE_S = 0.2


def fly_dispersed(scenario: Scenario, seed: int) -> RunResult:
    """A run that raises is a result too, with the outcome `error`."""
    run = None
    try:
        run = Run(scenario, seed, dispersed=True)
        close_loop(run)
        return RunResult.of(run.record, run.conclude())
    except Exception as error:
        return RunResult(
            outcome="error",
            reason=f"{type(error).__name__}: {error}",
            time=run.plant.stamp_ns / 1e9 if run else 0.0,
            impulse=None,
            peak_force=None,
            seed=seed,
            dispersed=True,
        )


def fly_campaign(campaign: Campaign, workers: Executor, stopped: Callable[[], bool]) -> Iterator[RunResult]:
    """Fly the runs that are left, and yield each once it is on disk. Closing the workers cancels the rest."""
    pending = {workers.submit(fly_dispersed, campaign.scenario, seed) for seed in campaign.seeds_left}
    while pending:
        last_round = stopped()
        done, pending = wait(pending, 0 if last_round else _PATIENCE_S, FIRST_COMPLETED)
        lost = [future for future in done if future.cancelled() or future.exception()]
        for future in done.difference(lost):
            campaign.add(future.result())
            yield future.result()
        if last_round or (lost and stopped()):
            return
        if lost:  # Not the run's own doing, so it stays to be flown.
            cause = "cancelled" if lost[0].cancelled() else repr(lost[0].exception())
            raise RdvError(f"the workers lost a run ({cause}); the same command resumes the campaign")
