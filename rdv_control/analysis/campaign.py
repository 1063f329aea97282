"""A campaign's folder, and its statistics. Each run has a file of its own from the moment that it ends."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field
from scipy.special import betaincinv

from rdv_control.analysis import series
from rdv_control.analysis.folder import REPORT, SCENARIO, SUMMARY, make_folder, read_json, write_whole
from rdv_control.analysis.motion import norm, overshoot
from rdv_control.analysis.record import Record
from rdv_control.analysis.summary import Summary
from rdv_control.errors import RdvError
from rdv_control.maths.ports import MISALIGNMENT, OFFSET, VELOCITY
from rdv_control.scenario import Scenario, dump_scenario, load_scenario

PLAN, RESULTS = "campaign.json", "runs"
_SAMPLES = 100
_TAIL = 0.025  # Of a 95 % interval, on each side.


class _Plan(BaseModel):
    format: Literal[1] = 1
    seed: int
    runs: int


class RunResult(Summary):
    """A run's summary, and the little else that the campaign's report needs of it."""

    overshoot: dict[str, float] | None = None
    """For the paper's job only."""
    response: dict[str, list[float]] = Field(default_factory=dict)
    """Each quantity at even times, from the start to the end of the run."""

    @classmethod
    def of(cls, record: Record, summary: Summary) -> "RunResult":
        result, path = cls(**summary.model_dump()), series.outline(record)
        if path is None:
            return result
        path = path.at(np.linspace(path.time_s[0], path.time_s[-1], _SAMPLES))
        if record.scenario.approach is None:
            result.overshoot = overshoot(record)
            response = dict(zip(["x", "y", "z", "q1", "q2", "q3"], path.paper_state.T, strict=True))
        else:
            response = {
                "range": norm(path.ports[OFFSET]),
                "closing_speed": -path.ports[VELOCITY, :, 0],
                "lateral_offset": norm(path.ports[OFFSET, :, 1:]),
                "misalignment_deg": np.degrees(norm(path.ports[MISALIGNMENT])),
            }
        result.response = {name: [float(f"{x:.5g}") for x in values] for name, values in response.items()}
        return result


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
    worst_overshoot: dict[str, float] | None
    median_delta_v: float | None = None
    """m/s. Like the next two, over the runs that have the figure."""
    median_planned_delta_v: float | None = None
    closest_drift: float | None = None
    """m"""


@dataclass
class Campaign:
    """Its runs have the seeds from `seed` up."""

    folder: Path
    scenario: Scenario
    seed: int
    runs: int
    _results: dict[int, RunResult] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        stored = set(_result_files(self.folder))
        for seed in self._seeds:
            if (
                path := self._path(seed)
            ) in stored and path.stat().st_size:  # A power cut may leave it empty.
                self._results[seed] = read_json(path, RunResult)

    @property
    def _seeds(self) -> range:
        return range(self.seed, self.seed + self.runs)

    def _path(self, seed: int) -> Path:
        return self.folder / RESULTS / f"seed-{seed}.json"

    @property
    def results(self) -> list[RunResult]:
        """In the order of their seeds, however they came in."""
        return [self._results[seed] for seed in sorted(self._results)]

    @property
    def seeds_left(self) -> list[int]:
        return [seed for seed in self._seeds if seed not in self._results]

    def add(self, result: RunResult) -> None:
        assert result.seed is not None
        write_whole(self._path(result.seed), result.model_dump_json() + "\n")
        self._results[result.seed] = read_json(
            self._path(result.seed), RunResult
        )  # As a resumed campaign has it.

    def summary(self) -> CampaignSummary:
        results = self.results
        successes = sum(result.succeeded for result in results)
        overshoots = [result.overshoot for result in results if result.overshoot]
        return CampaignSummary(
            runs=len(results),
            planned=self.runs,
            seed=self.seed,
            outcomes=dict(Counter(result.outcome for result in results).most_common()),
            success_rate=successes / len(results) if results else None,
            success_interval=success_interval(successes, len(results)),
            worst_overshoot={key: max(o[key] for o in overshoots) for key in overshoots[0]}
            if overshoots
            else None,
            median_delta_v=_over(median, [result.delta_v for result in results]),
            median_planned_delta_v=_over(median, [result.planned_delta_v for result in results]),
            closest_drift=_over(min, [result.closest_drift for result in results]),
        )

    def write_summary(self) -> None:
        write_whole(self.folder / SUMMARY, self.summary().model_dump_json(indent=2) + "\n")


def _over(statistic: Callable[[list[float]], float], values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistic(known) if known else None


def success_interval(successes: int, runs: int) -> tuple[float, float]:
    failures = runs - successes
    return (
        float(betaincinv(successes, failures + 1, _TAIL)) if successes else 0.0,
        float(betaincinv(successes + 1, failures, 1 - _TAIL)) if failures else 1.0,
    )


def _result_files(folder: Path) -> list[Path]:
    return list((folder / RESULTS).glob("seed-*.json"))


def is_campaign(folder: Path) -> bool:
    return (folder / PLAN).is_file()


def read_campaign(folder: Path) -> Campaign:
    plan = read_json(folder / PLAN, _Plan)
    return Campaign(folder, load_scenario(folder / SCENARIO), plan.seed, plan.runs)


def open_campaign(folder: Path, scenario: Scenario, seed: int, runs: int, force: bool = False) -> Campaign:
    """Start one in an empty folder, or take up the same one again. `force` discards the one that is there."""
    make_folder(folder)
    if not is_campaign(folder):
        if any(folder.iterdir()):
            raise RdvError(f"{folder} is not empty, and holds no campaign: choose another --out")
    elif force:
        for path in (*_result_files(folder), folder / SUMMARY, folder / REPORT):
            path.unlink(missing_ok=True)
    else:
        mend = "choose another --out, or add --force to discard it"
        if (earlier := read_json(folder / PLAN, _Plan).seed) != seed:
            raise RdvError(f"{folder} holds a campaign with --seed {earlier}: {mend}")
        # Without the scenario's file, only a campaign that never began is safe to take up.
        begun = (folder / SCENARIO).exists() or _result_files(folder)
        if begun and load_scenario(folder / SCENARIO) != scenario:
            raise RdvError(f"{folder} holds a campaign of another scenario: {mend}")
    write_whole(folder / PLAN, _Plan(seed=seed, runs=runs).model_dump_json(indent=2) + "\n")
    write_whole(folder / SCENARIO, dump_scenario(scenario))
    make_folder(folder / RESULTS)
    return Campaign(folder, scenario, seed, runs)
