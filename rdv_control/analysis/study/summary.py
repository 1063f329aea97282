"""A campaign's summary.json and runs.csv."""

from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from rdv_control.analysis.run_result import RunResult, over
from rdv_control.analysis.spreadsheet import csv_of
from rdv_control.analysis.study.budget import Budget, budget_of
from rdv_control.analysis.study.confidence import (
    DEFAULT_CONFIDENCE,
    Evidence,
    Requirement,
    success_interval,
)
from rdv_control.analysis.study.drivers import PREFIX, Driver, Drivers, drawn_names
from rdv_control.analysis.study.figures import FAILURE, figures_of
from rdv_control.scenario import Scenario


class CampaignSummary(BaseModel):
    format: Literal[1] = 1
    runs: int
    """Those that have ended, of `planned`."""
    planned: int
    seed: int
    outcomes: dict[str, int]
    success_rate: float | None
    success_interval: tuple[float, float]
    """95 %, by Clopper and Pearson."""
    success_lower_bound: float = 0.0
    """One-sided, at `confidence`."""
    confidence: float = DEFAULT_CONFIDENCE
    require: float | None = None
    passed: bool | None = None
    """Whether the campaign is finished, and its bound reaches `require`. None without one."""
    limits: dict[str, Evidence] = Field(default_factory=dict)
    """The same for each contact limit, over the runs that touched."""
    worst_overshoot: dict[str, float] | None
    median_delta_v: float | None = None
    """m/s. Like the next, over the runs that succeeded."""
    median_planned_delta_v: float | None = None
    closest_drift: float | None = None
    """m"""
    versions: dict[str, int] = Field(default_factory=dict)
    """How many runs each version of the software flew."""
    law: str | None = None
    guidance: str | None = None
    falsely_accusing_seeds: list[int] | None = None
    """Of the runs that made a false accusation. None if no run was checked for one."""
    crashes: int = 0
    """Runs in which a law failed, or the run itself raised. None counts as a success."""
    budget: Budget | None = None
    worst_seeds: dict[str, int | None] = Field(default_factory=dict)
    """For each figure, the run in which it was worst."""
    clear_drivers: dict[str, list[str]] = Field(default_factory=dict)
    """Those of the next that the runs can tell from noise."""
    drivers: dict[str, list[str]] = Field(default_factory=dict)
    """For each figure that varied, the columns of runs.csv that were drawn, the strongest first."""
    correlations: dict[str, list[Driver]] = Field(default_factory=dict, exclude=True)
    """The same with their numbers, for the report. They are not stored."""


def versions_of(results: Sequence[RunResult]) -> dict[str, int]:
    """How many of the runs each flew."""
    return dict(Counter(result.version or "unknown" for result in results))


def summarise(
    scenario: Scenario, results: Sequence[RunResult], seeds: range, requirement: Requirement
) -> CampaignSummary:
    good, figures = [result for result in results if result.succeeded], figures_of(scenario, results)
    overshoots = [result.overshoot for result in results if result.overshoot]
    checked = [result for result in results if result.false_accusations is not None]
    accusing = [r.seed for r in checked if r.false_accusations and r.seed is not None]
    is_finished, limits, ranker = len(results) == len(seeds), {}, Drivers(results)
    drivers = {each.key: found for each in [FAILURE, *figures] if (found := ranker.of(each.values(results)))}
    for figure in figures:
        if figure.limit:
            touched = [value for value in figure.values(results).tolist() if not np.isnan(value)]
            kept = sum(not figure.limit.breach(value) for value in touched)
            limits[figure.key] = requirement.judge(kept, len(touched), is_finished)
    evidence = requirement.judge(len(good), len(results), is_finished)
    return CampaignSummary(
        runs=len(results),
        planned=len(seeds),
        seed=seeds.start,
        outcomes=dict(Counter(result.outcome for result in results).most_common()),
        success_rate=len(good) / len(results) if results else None,
        success_interval=success_interval(len(good), len(results)),
        success_lower_bound=evidence.lower_bound,
        confidence=requirement.confidence,
        require=requirement.rate,
        passed=evidence.passed,
        limits=limits,
        worst_overshoot={k: max(o[k] for o in overshoots) for k in overshoots[0]} if overshoots else None,
        median_delta_v=over(median, [result.delta_v for result in good]),
        median_planned_delta_v=over(median, [result.planned_delta_v for result in good]),
        closest_drift=over(min, [result.closest_drift for result in results]),
        versions=versions_of(results),
        falsely_accusing_seeds=accusing if checked else None,
        crashes=sum(bool(result.crash) for result in results),
        budget=budget_of(results, scenario.chaser),
        worst_seeds={each.key: worst[0].seed for each in figures if (worst := each.worst(results))},
        clear_drivers={key: [d.name for d in found if not d.is_noise] for key, found in drivers.items()},
        drivers={key: [driver.name for driver in found] for key, found in drivers.items()},
        correlations=drivers,
    )


def runs_csv(scenario: Scenario, results: Sequence[RunResult]) -> str:
    figures, names = [FAILURE, *figures_of(scenario, results)], drawn_names(results)
    header = [
        "seed",
        "outcome",
        *(each.key for each in figures),
        *(PREFIX + name for name in names),
        "reason",
    ]
    rows = (
        [
            r.seed,
            r.outcome,
            *(each.of(r) for each in figures),
            *map((r.drawn or {}).get, names),
            r.crash or r.reason,
        ]
        for r in results
    )
    return csv_of([header, *rows])
