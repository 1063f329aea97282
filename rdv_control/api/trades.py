"""The same dispersed runs over a grid of a scenario's keys."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rdv_control.analysis.campaign import Campaign, check_study_folder
from rdv_control.analysis.claiming import is_staged
from rdv_control.analysis.folder import REPORT, make_folder, write_scenario
from rdv_control.analysis.report.standing import aligned
from rdv_control.analysis.report.trade import remarks, trade_table, write_trade_report
from rdv_control.analysis.trade import TRADE, Trade, case_folder, trade_of, write_trade
from rdv_control.api.arguments import in_python_words
from rdv_control.api.flying import Flying, Stopped, never
from rdv_control.api.results import Place, Stored
from rdv_control.errors import ScenarioError
from rdv_control.preflight import require_feasible
from rdv_control.scenario import Scenario
from rdv_control.scenario.grid import Case, grid_of
from rdv_control.scenario.varying import ScenarioSource, as_scenario
from rdv_control.sim.laws import Laws

RUNS = 30


class FlownTrade(Stored):
    """What `trade` returns. Printing it gives the table of `rdv trade`.

    Attributes:
        rows: A mapping for each case, with the columns of `trade.csv`.
    """

    def __init__(self, flown: Trade, place: Place) -> None:
        super().__init__(place)
        self._trade = flown
        self.rows: list[dict[str, Any]] = [row.flat for row in flown.rows]

    def __repr__(self) -> str:
        return "\n".join([*aligned(trade_table(self._trade)), *remarks(self._trade)])


def trade(
    scenario: ScenarioSource,
    vary: Mapping[str, Iterable[Any]],
    runs: int = RUNS,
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
) -> FlownTrade:
    """Fly the same dispersed runs for each combination of some keys' values, as `rdv trade` does.

    `seed`, `law`, `guidance`, `out`, `jobs`, `scheduler`, `force` and `mix_versions` are those of
    `run_campaign`.

    Args:
        scenario: A scenario, a file, or the name of a shipped one.
        vary: The values of each key, by its dotted path, such as `{"chaser.mass": [15, 20, 25]}`.
        runs: Of each case.
        anyway: Also fly the cases that `rdv check` refuses.

    Raises:
        RdvError: Bad input, a case that is not a valid scenario, or a fault of the workers.
    """
    flying = Flying(runs, seed, jobs, scheduler, force, mix_versions).checked()
    scenario = as_scenario(scenario)
    with in_python_words():
        place = Place(out, "trade")
        study = TradeStudy(scenario, vary, (law, guidance), anyway, flying, place.folder)
    return FlownTrade(study.fly(), place)


class TradeStudy:
    """It takes up every campaign first, so that a mistake in the last case costs no flight."""

    def __init__(
        self,
        scenario: Scenario,
        variations: Mapping[str, Iterable[Any]],
        laws: tuple[object, object],
        anyway: bool,
        flying: Flying,
        folder: Path,
    ) -> None:
        self._scenario, self._flying, self._folder = scenario, flying, folder
        self._cases = grid_of(scenario, variations)
        self._laws = [Laws.of(*laws, case.scenario) for case in self._cases]
        for case, each in zip(self._cases, self._laws, strict=True):
            each.check(case.scenario.mission)
        check_study_folder(folder, TRADE, "trade")
        self._flown = [self._take_up(*pair, anyway) for pair in zip(self._cases, self._laws, strict=True)]
        self.campaigns = [each for each in self._flown if isinstance(each, Campaign)]

    def _take_up(self, case: Case, laws: Laws, anyway: bool) -> Campaign | str:
        try:
            if not anyway:
                require_feasible(case.scenario)
        except ScenarioError as refusal:
            return str(refusal)
        return self._flying.take_up(self._folder / case_folder(case), case.scenario, laws)

    def fly(self, stopped: Stopped = never) -> Trade:
        for each, laws in zip(self._flown, self._laws, strict=True):
            if isinstance(each, Campaign) and not stopped():
                self._flying.complete(each, laws, stopped)
        flown, folder = trade_of(self._cases, self._flown, self._flying.seed, self._flying.runs), self._folder
        if not any(is_staged(campaign.folder) for campaign in self.campaigns):
            make_folder(folder)
            write_trade(flown, folder)
            write_scenario(self._scenario, folder)
            write_trade_report(flown, self._scenario, folder.resolve().name, folder / REPORT)
        return flown
