"""Taking up campaigns and flying what is left of them, for Python and for `rdv` alike."""

import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tqdm import tqdm

from rdv_control.analysis.campaign import Campaign, open_campaign
from rdv_control.analysis.folder import REPORT
from rdv_control.analysis.study.confidence import Requirement
from rdv_control.api.arguments import require_whole_number
from rdv_control.scenario import Scenario
from rdv_control.sim.campaign import fly_campaign
from rdv_control.sim.cluster import Cluster
from rdv_control.sim.laws import Laws
from rdv_control.sim.loop import warm_up
from rdv_control.sim.workers import LocalWorkers, usable_cores

Stopped = Callable[[], bool]


def never() -> bool:
    return False


class Flying(NamedTuple):
    """How a study's campaigns are flown."""

    runs: int
    seed: int
    jobs: int | None
    scheduler: str | None
    force: bool
    mix_versions: bool
    requirement: Requirement = Requirement()

    def checked(self) -> "Flying":
        """Raises RdvError."""
        jobs = 1 if self.jobs is None else self.jobs
        for name, value, least in (("runs", self.runs, 1), ("seed", self.seed, 0), ("jobs", jobs, 1)):
            require_whole_number(name, value, least)
        return self._replace(runs=int(self.runs), seed=int(self.seed))

    def take_up(self, folder: Path, scenario: Scenario, laws: Laws) -> Campaign:
        version = None if self.mix_versions else laws.version
        return open_campaign(
            folder, scenario, self.seed, self.runs, self.force, laws.names, version, self.requirement
        )

    def complete(self, campaign: Campaign, laws: Laws, stopped: Stopped = never) -> None:
        """Fly the runs that are left. Whatever happens, write the summary and the report."""
        from rdv_control.analysis.report.campaign import write_campaign_report  # Slow to import.

        if others := sorted(campaign.versions.keys() - {laws.version}):
            text = f"{campaign.folder} has runs of another version of the code ({', '.join(others)})"
            print(f"warning: {text} than this one ({laws.version})", file=sys.stderr)
        for path in campaign.damaged:
            print(f"warning: {path} is damaged, so that run is flown again", file=sys.stderr)
        try:
            if campaign.seeds_left and not stopped():
                self._fly(campaign, laws, stopped)
            campaign.settle()
        finally:
            campaign.write_summary()
            write_campaign_report(campaign, campaign.folder / REPORT)

    def _fly(self, campaign: Campaign, laws: Laws, stopped: Stopped) -> None:
        if not self.scheduler:
            warm_up(campaign.scenario)  # Once here, instead of once in each worker.
        local = LocalWorkers(min(self.jobs or usable_cores(), len(campaign.seeds_left)))
        workers = Cluster(self.scheduler) if self.scheduler else local
        outcomes = Counter(result.outcome for result in campaign.results)
        with tqdm(
            total=campaign.runs, initial=outcomes.total(), unit="run", leave=False, disable=None
        ) as bar:
            for result in fly_campaign(campaign, laws, workers, stopped):
                outcomes[result.outcome] += 1
                bar.set_postfix(outcomes, refresh=False)
                bar.update()
