"""Laws side by side: the figures of campaigns that flew the same seeds. comparison.json holds them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal

from pydantic import BaseModel
from scipy.special import bdtr

from rdv_control.analysis.campaign import Campaign, read_campaign
from rdv_control.analysis.folder import read_json, write_whole
from rdv_control.analysis.run_result import RunResult
from rdv_control.analysis.study.standing import (
    Standing,
    mean_and_margin,
    paired_changes,
    standing_of,
)
from rdv_control.flight.plugins.loading import DEFAULT_GUIDANCE, DEFAULT_LAW

COMPARISON = "comparison.json"
_TAIL = 0.025
_FLAWS: tuple[Callable[[RunResult], bool], ...] = (
    lambda r: r.outcome == "violated",
    lambda r: not r.succeeded,
)
"""The graver first."""


class LawFigures(Standing):
    law: str
    guidance: str | None = None
    """None unless the rows differ in it."""
    folder: str
    """Its campaign's, inside the comparison's."""

    @property
    def name(self) -> str:
        return f"{self.law} with {self.guidance}" if self.guidance else self.law


class Ranking(BaseModel):
    format: Literal[1] = 1
    laws: list[LawFigures]
    leaders: list[str]
    """Those that the runs cannot tell from the best, or from each other. Empty if no run succeeded."""
    leader: str | None = None
    """Only if the runs can tell it from every other."""
    runs_left: int = 0


def rank(campaigns: Sequence[Campaign]) -> Ranking:
    runs, by_guidance = [each.results for each in campaigns], len({each.laws[1] for each in campaigns}) > 1
    laws = [
        LawFigures(
            law=campaign.laws[0] or DEFAULT_LAW,
            guidance=(campaign.laws[1] or DEFAULT_GUIDANCE) if by_guidance else None,
            folder=campaign.folder.name,
            **dict(standing_of(campaign.scenario, results, [] if results is runs[0] else runs[0])),
        )
        for campaign, results in zip(campaigns, runs, strict=True)
    ]
    flown = dict(zip((law.name for law in laws), runs, strict=True))
    unbeaten = [name for name, own in flown.items() if not any(_beats(other, own) for other in runs)]
    # A law that lost to another must still lose to these, or it is level with them.
    leaders = [name for name, own in flown.items() if not any(_beats(flown[best], own) for best in unbeaten)]
    left = sum(len(campaign.seeds_left) for campaign in campaigns)
    leaders = leaders if any(law.successes for law in laws) else []
    has_leader = not left and len(leaders) == 1 < len(laws) and any(r.succeeded for r in flown[leaders[0]])
    return Ranking(laws=laws, leaders=leaders, leader=leaders[0] if has_leader else None, runs_left=left)


def _beats(ours: list[RunResult], theirs: list[RunResult]) -> bool:
    """Beyond chance, on the seeds that both flew. No gain makes up for one more run with a graver flaw."""
    by_seed = {result.seed: result for result in theirs}
    for is_flawed in _FLAWS:
        gains = [is_flawed(by_seed[own.seed]) - is_flawed(own) for own in ours if own.seed in by_seed]
        wins, losses = gains.count(1), gains.count(-1)
        if losses > wins:
            return False
        if wins and bdtr(losses, wins + losses, 0.5) < _TAIL:  # McNemar's exact test.
            return True
    change = mean_and_margin(paired_changes(theirs, ours))
    return change is not None and change[0] > change[1]


def is_ranking(folder: Path) -> bool:
    return (folder / COMPARISON).is_file()


def write_ranking(ranking: Ranking, folder: Path) -> None:
    write_whole(folder / COMPARISON, ranking.model_dump_json(indent=2) + "\n")


def read_ranked_campaigns(folder: Path) -> list[Campaign]:
    return [
        read_campaign(folder / Path(law.folder).name) for law in read_json(folder / COMPARISON, Ranking).laws
    ]
