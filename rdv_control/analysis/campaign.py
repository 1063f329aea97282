"""A campaign's folder, and its statistics. Each run has a file of its own from the moment that it ends."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field
from scipy.special import betaincinv

from rdv_control.analysis import claiming, series
from rdv_control.analysis.folder import (
    REPORT,
    SCENARIO,
    SUMMARY,
    LaterFormatError,
    make_folder,
    read_json,
    write_whole,
)
from rdv_control.analysis.motion import norm, overshoot, settling_time_s
from rdv_control.analysis.record import Record
from rdv_control.analysis.summary import Summary
from rdv_control.analysis.version import law_fingerprints
from rdv_control.errors import RdvError
from rdv_control.maths.ports import MISALIGNMENT, OFFSET, VELOCITY
from rdv_control.scenario import Scenario, dump_scenario, load_scenario
from rdv_control.scenario.limits import MAX_RUNS

PLAN, RESULTS = "campaign.json", "runs"
LawNames = tuple[str | None, str | None]
"""Of the control law and the guidance law."""
_SAMPLES = 100
_TAIL = 0.025  # Of a 95 % interval, on each side.


class EditedLawError(RdvError):
    """A campaign holds runs of another version of its law."""


class _Plan(BaseModel):
    format: Literal[1] = 1
    seed: int
    runs: int
    law: str | None = None
    guidance: str | None = None


class RunResult(Summary):
    """A run's summary, and the little else that the campaign's report needs of it."""

    overshoot: dict[str, float] | None = None
    """For the paper's job only."""
    settling_time: float | None = None
    """s, until the paper's job stayed converged."""
    response: dict[str, list[float]] = Field(default_factory=dict)
    """Each quantity at even times, from the start to the end of the run."""

    @classmethod
    def of(cls, record: Record, summary: Summary) -> "RunResult":
        result, path = cls(**summary.model_dump()), series.outline(record)
        if path is None:
            return result
        path = path.at(np.linspace(path.time_s[0], path.time_s[-1], _SAMPLES))
        if record.scenario.approach is None:
            result.overshoot, result.settling_time = overshoot(record), settling_time_s(record)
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
    versions: dict[str, int] = Field(default_factory=dict)
    """How many runs each version of the software flew."""
    law: str | None = None
    guidance: str | None = None
    falsely_accusing_seeds: list[int] | None = None
    """Of the runs that made a false accusation. None if no run was checked for one."""


@dataclass
class Campaign:
    """Its runs have the seeds from `seed` up."""

    folder: Path
    scenario: Scenario
    seed: int
    runs: int
    laws: LawNames = (None, None)
    damaged: list[Path] = field(default_factory=list, init=False)
    """The files that could not be read, as after a power cut. Their runs count as not flown."""
    _results: dict[int, RunResult] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        stored = set(_result_files(self.folder))
        for seed in self._seeds:
            if (path := self._path(seed)) in stored:
                if (result := _read_result(path)) and result.seed == seed:
                    self._results[seed] = result
                else:
                    self.damaged.append(path)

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
        # Read back, to have it as a resumed campaign would.
        self._results[result.seed] = read_json(self._path(result.seed), RunResult)

    def forget_errors(self) -> None:
        """So that they are flown again: an older release stored a cluster's faults as runs."""
        self._results = {seed: result for seed, result in self._results.items() if result.outcome != "error"}

    @property
    def versions(self) -> dict[str, int]:
        """How many of the runs each flew."""
        return dict(Counter(result.version or "unknown" for result in self.results))

    def summary(self) -> CampaignSummary:
        results = self.results
        successes = sum(result.succeeded for result in results)
        overshoots = [result.overshoot for result in results if result.overshoot]
        checked = [result for result in results if result.false_accusations is not None]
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
            median_delta_v=over(median, [result.delta_v for result in results]),
            median_planned_delta_v=over(median, [result.planned_delta_v for result in results]),
            closest_drift=over(min, [result.closest_drift for result in results]),
            versions=self.versions,
            law=self.laws[0],
            guidance=self.laws[1],
            falsely_accusing_seeds=[r.seed for r in checked if r.false_accusations and r.seed is not None]
            if checked
            else None,
        )

    def settle(self) -> None:
        """Replace the campaign that `force` named, if every run has been flown."""
        if claiming.is_staged(self.folder) and not self.seeds_left:
            out = claiming.destination(self.folder)
            claiming.move_in(self.folder, [out / SUMMARY, out / REPORT, *_result_files(out)])
            self.folder = out

    def write_summary(self) -> None:
        write_whole(self.folder / SUMMARY, self.summary().model_dump_json(indent=2) + "\n")


def over(statistic: Callable[[list[float]], float], values: Iterable[float | None]) -> float | None:
    """Of those that are known."""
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


def _read_result(path: Path) -> RunResult | None:
    try:
        return read_json(path, RunResult)
    except LaterFormatError:
        raise
    except RdvError:
        return None


def is_campaign(folder: Path) -> bool:
    return (folder / PLAN).is_file()


def read_campaign(folder: Path) -> Campaign:
    plan = read_json(folder / PLAN, _Plan)
    return Campaign(folder, load_scenario(folder / SCENARIO), plan.seed, plan.runs, (plan.law, plan.guidance))


def open_campaign(
    folder: Path,
    scenario: Scenario,
    seed: int,
    runs: int,
    force: bool = False,
    laws: LawNames = (None, None),
    version: str | None = None,
) -> Campaign:
    """Start one in an empty folder, or take up the same one again.

    `force` starts one beside the one that is there, which `Campaign.settle` then replaces.
    Given a `version`, it refuses to add runs to those of another, or to show those of an edited law.
    """
    if runs > MAX_RUNS:
        raise RdvError(
            f"a campaign has at most {MAX_RUNS} runs, not {runs}: fly several, each from its own --seed"
        )
    make_folder(folder)
    mend = "choose another --out, or add --force to discard it"
    if not is_campaign(folder):
        if any(folder.iterdir()):
            raise RdvError(f"{folder} is not empty, and holds no campaign: choose another --out")
    elif force:
        staged = claiming.staging_folder(folder)
        with suppress(RdvError):  # A replacement that was interrupted goes on, if it is this one.
            return open_campaign(staged, scenario, seed, runs, False, laws, version)
        claiming.discard_staged(staged)
        return open_campaign(staged, scenario, seed, runs, False, laws, version)
    elif difference := _difference(folder, scenario, seed, laws):
        raise RdvError(f"{folder} holds a campaign {difference}: {mend}")
    campaign = Campaign(folder, scenario, seed, runs, laws)
    campaign.forget_errors()
    if version and (others := campaign.versions.keys() - {version}):
        of_law = any(law_fingerprints(other) != law_fingerprints(version) for other in others)
        if of_law or campaign.seeds_left:
            refusal, changed = (EditedLawError, "law") if of_law else (RdvError, "code")
            raise refusal(
                f"{folder} holds runs of another version of the {changed} "
                f"({', '.join(sorted(others))}) than this one ({version}): {mend}, "
                "or --mix-versions to count them together"
            )
    plan = _Plan(seed=seed, runs=runs, law=laws[0], guidance=laws[1])
    write_whole(folder / PLAN, plan.model_dump_json(indent=2) + "\n")
    write_whole(folder / SCENARIO, dump_scenario(scenario))
    make_folder(folder / RESULTS)
    return campaign


def _difference(folder: Path, scenario: Scenario, seed: int, laws: LawNames) -> str | None:
    plan = read_json(folder / PLAN, _Plan)
    if plan.seed != seed:
        return f"with --seed {plan.seed}"
    if (plan.law, plan.guidance) != laws:
        return (
            f"of another law ({' and '.join(filter(None, (plan.law, plan.guidance))) or 'the built-in one'})"
        )
    # Without the scenario's file, only a campaign that never began is safe to take up.
    begun = (folder / SCENARIO).exists() or _result_files(folder)
    return "of another scenario" if begun and load_scenario(folder / SCENARIO) != scenario else None
