"""Campaigns from Python."""

import os
import shutil
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from tqdm import tqdm

from rdv_control.analysis.campaign import Campaign, RunResult, open_campaign
from rdv_control.analysis.claiming import claim_folder
from rdv_control.analysis.folder import REPORT
from rdv_control.api.arguments import in_python_words, require_whole_number
from rdv_control.api.notebook import inline_frame
from rdv_control.maths.compiled import Array
from rdv_control.preflight import require_feasible
from rdv_control.scenario.varying import ScenarioSource, as_scenario
from rdv_control.sim.campaign import fly_campaign
from rdv_control.sim.cluster import Cluster
from rdv_control.sim.laws import Laws
from rdv_control.sim.loop import warm_up
from rdv_control.sim.workers import LocalWorkers, usable_cores

_FIGURES = ("seed", "time", "impulse", "peak_force", "delta_v")


class FlownCampaign:
    """What `run_campaign` returns. In a notebook it shows its report.

    Attributes:
        runs: Each run's summary, in the order of the seeds, with the fields of a run's `summary.json`.
        outcomes: How many runs had each outcome.
        success_rate: The share that docked, completed their steps or converged.
        success_interval: Its 95 % interval, by Clopper and Pearson.
    """

    def __init__(self, campaign: Campaign, scratch: object = None) -> None:
        self._folder, self._scratch = campaign.folder, scratch  # The folder lasts as long as this does.
        summary = campaign.summary()
        self.runs: list[RunResult] = campaign.results
        self.outcomes: dict[str, int] = summary.outcomes
        self.success_rate: float = summary.success_rate or 0.0
        self.success_interval: tuple[float, float] = summary.success_interval

    @property
    def arrays(self) -> dict[str, Array]:
        """A value for each run, or NaN: seed, time, impulse, peak_force, delta_v, and the keys of contact."""
        arrays = {name: np.array([getattr(run, name) for run in self.runs], float) for name in _FIGURES}
        contacts = [run.contact or {} for run in self.runs]
        keys = max(contacts, key=len)
        return arrays | {key: np.array([contact.get(key) for contact in contacts], float) for key in keys}

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Copy the campaign's files into a new or empty `folder`, which is returned."""
        with in_python_words():
            claimed = claim_folder(Path(folder), "", force=None)
        return Path(shutil.copytree(self._folder, claimed, dirs_exist_ok=True))

    def __repr__(self) -> str:
        return f"<campaign of {len(self.runs)} runs: {self.outcomes}>"

    def _repr_html_(self) -> str:
        return inline_frame((self._folder / REPORT).read_text(encoding="utf-8"))


def run_campaign(
    scenario: ScenarioSource,
    runs: int,
    *,
    seed: int = 0,
    law: object = None,
    guidance: object = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    anyway: bool = False,
    force: bool = False,
    mix_versions: bool = False,
) -> FlownCampaign:
    """Fly many dispersed runs, as `rdv campaign` does.

    Args:
        scenario: A scenario, a file, or the name of a shipped one.
        runs: How many.
        seed: Of the first; the others follow on.
        law: The control law, as `simulate` takes it.
        guidance: Likewise.
        out: A folder to store each run in as it ends. The same call then resumes the campaign.
        jobs: Processes on this machine. One a core if None.
        scheduler: The address of a Dask cluster to fly on instead.
        anyway: Fly a job that `rdv check` refuses.
        force: Fly every run again, and then replace the campaign in `out`.
        mix_versions: Resume even if the code or the law has changed since.

    Raises:
        RdvError: Bad input, a job that cannot be done, or a fault of the workers.
    """
    for name, value, least in (
        ("runs", runs, 1),
        ("seed", seed, 0),
        ("jobs", 1 if jobs is None else jobs, 1),
    ):
        require_whole_number(name, value, least)
    scenario = as_scenario(scenario)
    laws = Laws.of(law, guidance, scenario)
    laws.check(scenario.mission)
    version = None if mix_versions else laws.version
    with in_python_words():
        if not anyway:
            require_feasible(scenario)
        scratch = None if out else TemporaryDirectory(prefix="campaign-")
        folder = Path(scratch.name if scratch else out or "")
        campaign = open_campaign(folder, scenario, int(seed), int(runs), force, laws.names, version)
    complete(campaign, laws, jobs, scheduler)
    return FlownCampaign(campaign, scratch)


def complete(
    campaign: Campaign,
    laws: Laws,
    jobs: int | None,
    scheduler: str | None,
    stopped: Callable[[], bool] = lambda: False,
) -> None:
    """Fly the runs that are left, with a progress bar. Whatever happens, write the summary and the report."""
    from rdv_control.analysis.report.campaign import write_campaign_report  # Matplotlib is slow to import.

    if others := sorted(campaign.versions.keys() - {laws.version}):
        text = f"{campaign.folder} has runs of another version of the code ({', '.join(others)})"
        print(f"warning: {text} than this one ({laws.version})", file=sys.stderr)
    for path in campaign.damaged:
        print(f"warning: {path} is damaged, so that run is flown again", file=sys.stderr)
    try:
        if campaign.seeds_left:
            if not scheduler:
                warm_up(campaign.scenario)  # Once here, instead of once in each worker.
            local = LocalWorkers(min(jobs or usable_cores(), len(campaign.seeds_left)))
            outcomes = Counter(result.outcome for result in campaign.results)
            with tqdm(
                total=campaign.runs, initial=outcomes.total(), unit="run", leave=False, disable=None
            ) as bar:
                for result in fly_campaign(
                    campaign, laws, Cluster(scheduler) if scheduler else local, stopped
                ):
                    outcomes[result.outcome] += 1
                    bar.set_postfix(outcomes, refresh=False)
                    bar.update()
        campaign.settle()
    finally:
        campaign.write_summary()
        write_campaign_report(campaign, campaign.folder / REPORT)
