"""Laws side by side: the figures of campaigns that flew the same seeds. comparison.json holds them."""

from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Literal

import numpy as np
from pydantic import BaseModel
from scipy.special import stdtrit

from rdv_control.analysis.campaign import (
    Campaign,
    RunResult,
    is_campaign,
    over,
    read_campaign,
    success_interval,
)
from rdv_control.analysis.folder import read_json, write_whole
from rdv_control.errors import RdvError
from rdv_control.flight.plugins import DEFAULT_LAW
from rdv_control.scenario.rules import contact_limits

COMPARISON = "comparison.json"


class LawFigures(BaseModel):
    """From `impulse` on, of the runs that succeeded: medians, unless a name says otherwise."""

    law: str
    folder: str
    """Its campaign's, inside the comparison's."""
    runs: int
    successes: int
    success_interval: tuple[float, float]
    violations: int
    impulse: float | None
    impulse_change: tuple[float, float] | None
    """From the first law's, as a share, over the seeds that both passed: the mean and its 95 % margin."""
    peak_force: float | None
    time: float | None
    """To contact, or until the paper's job stayed converged."""
    lateral_offset: float | None
    worst_limit_share: float | None
    worst_overshoot: float | None


class Ranking(BaseModel):
    format: Literal[1] = 1
    laws: list[LawFigures]
    leaders: list[str]
    """The best, and then those whose impulse the runs cannot tell from its. Empty if no run succeeded."""


def rank(campaigns: Sequence[Campaign]) -> Ranking:
    laws = [_figures(campaign, campaigns[0]) for campaign in campaigns]
    return Ranking(laws=laws, leaders=_leaders(laws, campaigns))


def _leaders(laws: list[LawFigures], campaigns: Sequence[Campaign]) -> list[str]:
    """Safety first: the fewest broken rules, then the most successes, then the least impulse."""
    flown = [(law, campaign.results) for law, campaign in zip(laws, campaigns, strict=True) if law.successes]
    if not flown:
        return []
    (best, best_runs), *others = sorted(flown, key=lambda pair: (_failures(pair[0]), pair[0].impulse))
    leaders = [best.law]
    for law, runs in others:
        change = _change(runs, best_runs)
        if _failures(law) == _failures(best) and (change is None or change[0] <= change[1]):
            leaders.append(law.law)
    return leaders


def _failures(law: LawFigures) -> tuple[float, float]:
    return law.violations / law.runs, 1 - law.successes / law.runs


def _figures(campaign: Campaign, baseline: Campaign) -> LawFigures:
    results, approach = campaign.results, campaign.scenario.approach
    good = [result for result in results if result.succeeded]
    limits = contact_limits(approach.contact) if approach else {}
    contacts = [contact for result in good for contact in result.every_contact]
    return LawFigures(
        law=campaign.laws[0] or DEFAULT_LAW,
        folder=campaign.folder.name,
        runs=len(results),
        successes=len(good),
        success_interval=success_interval(len(good), len(results)),
        violations=sum(result.outcome == "violated" for result in results),
        impulse=over(median, (result.impulse for result in good)),
        impulse_change=None if campaign is baseline else _change(results, baseline.results),
        peak_force=over(median, (result.peak_force for result in good)),
        time=over(median, (result.time if approach else result.settling_time for result in good)),
        lateral_offset=over(median, (contact["lateral_offset"] for contact in contacts if approach)),
        worst_limit_share=over(max, (limit.share(c[key]) for c in contacts for key, limit in limits.items())),
        worst_overshoot=over(max, (result.overshoot["position"] for result in good if result.overshoot)),
    )


def _change(results: list[RunResult], baseline: list[RunResult]) -> tuple[float, float] | None:
    """Seed by seed, which takes out what the draws have in common."""
    theirs = {result.seed: result.impulse for result in baseline if result.succeeded}
    ours = {result.seed: result.impulse for result in results if result.succeeded}
    changes = [own / other - 1 for seed, own in ours.items() if own and (other := theirs.get(seed))]
    if (count := len(changes)) < 2:
        return None
    return float(np.mean(changes)), float(stdtrit(count - 1, 0.975) * np.std(changes, ddof=1) / count**0.5)


def check_ranking_folder(folder: Path) -> None:
    if folder.is_dir() and not is_ranking(folder) and not all(map(is_campaign, folder.iterdir())):
        raise RdvError(f"{folder} is not empty, and holds no comparison: choose another --out")


def is_ranking(folder: Path) -> bool:
    return (folder / COMPARISON).is_file()


def write_ranking(ranking: Ranking, folder: Path) -> None:
    write_whole(folder / COMPARISON, ranking.model_dump_json(indent=2) + "\n")


def read_ranked_campaigns(folder: Path) -> list[Campaign]:
    return [
        read_campaign(folder / Path(law.folder).name) for law in read_json(folder / COMPARISON, Ranking).laws
    ]
