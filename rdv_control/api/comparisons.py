"""The same dispersed runs under several laws."""

import os
import re
import zlib
from collections.abc import Iterable, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from rdv_control.analysis.campaign import EditedLawError, check_study_folder
from rdv_control.analysis.claiming import is_staged
from rdv_control.analysis.folder import REPORT
from rdv_control.analysis.ranking import COMPARISON, Ranking, rank, write_ranking
from rdv_control.analysis.report.ranking import (
    crashes,
    overruns,
    ranking_table,
    verdict,
    write_ranking_report,
)
from rdv_control.analysis.report.standing import aligned
from rdv_control.api.arguments import in_python_words
from rdv_control.api.flying import Flying, Stopped, never
from rdv_control.api.results import Place, Stored
from rdv_control.errors import RdvError
from rdv_control.flight.plugins.loading import DEFAULT_GUIDANCE, DEFAULT_LAW, SHIPPED_LAWS
from rdv_control.preflight import require_feasible
from rdv_control.scenario import Scenario
from rdv_control.scenario.varying import ScenarioSource, as_scenario
from rdv_control.sim.laws import Laws

RUNS = 30


class Comparison(Stored):
    """What `compare` returns. Printing it gives the table of `rdv compare`.

    Attributes:
        rows: A mapping for each law, as in `comparison.json`.
        leader: The name of the one that the runs can tell from all the others, or None.
    """

    def __init__(self, ranking: Ranking, place: Place) -> None:
        super().__init__(place)
        self._ranking = ranking
        self.rows: list[dict[str, Any]] = [law.model_dump() for law in ranking.laws]
        self.leader: str | None = ranking.leader

    def __repr__(self) -> str:
        ranking = self._ranking
        return "\n".join(
            [*aligned(ranking_table(ranking)), *crashes(ranking), *overruns(ranking), verdict(ranking)]
        )


def compare(
    scenario: ScenarioSource,
    laws: Sequence[object] | None = None,
    runs: int = RUNS,
    *,
    seed: int = 0,
    guidance: Sequence[object] | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    anyway: bool = False,
    force: bool = False,
    mix_versions: bool = False,
) -> Comparison:
    """Fly the same dispersed runs with several laws, as `rdv compare` does.

    `seed`, `out`, `jobs`, `scheduler`, `anyway`, `force` and `mix_versions` are those of `run_campaign`.

    Args:
        scenario: A scenario, a file, or the name of a shipped one.
        laws: Control laws, each as `simulate` takes it. The first is the baseline. If None, the shipped ones,
            or with `guidance` pole assignment alone.
        runs: Of each.
        guidance: Guidance laws, each of which flies with each control law.

    Raises:
        RdvError: Bad input, a job that cannot be done, or a fault of the workers.
    """
    flying = Flying(runs, seed, jobs, scheduler, force, mix_versions).checked()
    scenario = as_scenario(scenario)
    for name, given in (("laws", laws), ("guidance", guidance)):
        if isinstance(given, str) or not isinstance(given, Iterable | None):
            raise RdvError(f"{name} must be a list, such as [{given!r}]")
    with in_python_words():
        if not anyway:
            require_feasible(scenario)
        contest = Contest(scenario, laws, guidance, flying, (place := Place(out, "comparison")).folder)
    return Comparison(contest.fly(), place)


class Contest:
    """It takes up every campaign first, so that a mistake in the last law costs no flight."""

    def __init__(
        self,
        scenario: Scenario,
        controls: Iterable[object] | None,
        guidance: Iterable[object] | None,
        flying: Flying,
        folder: Path,
    ) -> None:
        controls, guidance = list(controls or ()), list(guidance or ())
        pairs = product(controls or ([None] if guidance else SHIPPED_LAWS), guidance or [None])
        self._laws: dict[str, Laws] = {}
        for laws in (Laws.of(*pair, scenario) for pair in pairs):
            laws.check(scenario.mission)
            name = _folder_name(laws, scenario)
            if self._laws.setdefault(name, laws).version != laws.version:
                raise RdvError(
                    f"two different laws are named {name}: give each a class or a number of its own"
                )
        self._flying, self._folder = flying, folder
        check_study_folder(folder, COMPARISON, "comparison")
        try:
            self.campaigns = [flying.take_up(folder / n, scenario, each) for n, each in self._laws.items()]
        except EditedLawError as error:
            raise RdvError(f"{error}. To fly that law alone again, delete its folder") from error

    def fly(self, stopped: Stopped = never) -> Ranking:
        for campaign, laws in zip(self.campaigns, self._laws.values(), strict=True):
            self._flying.complete(campaign, laws, stopped)
        ranking = rank(self.campaigns)
        if not any(is_staged(campaign.folder) for campaign in self.campaigns):
            write_ranking(ranking, self._folder)
            write_ranking_report(ranking, self.campaigns, self._folder / REPORT)
        return ranking


def _folder_name(laws: Laws, scenario: Scenario) -> str:
    """Its own, so that a later comparison reuses its runs."""
    (control, guidance), usual = laws.names, Laws.of(mission=scenario).names[1]
    name = (control or DEFAULT_LAW) + f" with {guidance or DEFAULT_GUIDANCE}" * (guidance != usual)
    plain = re.sub(r"[^\w=.-]+", "_", name, flags=re.ASCII).strip("._")[-60:]
    return plain if plain == name else f"{plain}-{zlib.crc32(name.encode()):08x}"
