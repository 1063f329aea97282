"""A campaign's folder. Each run has a file of its own from the moment that it ends."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field

from rdv_control.analysis import claiming
from rdv_control.analysis.folder import (
    REPORT,
    SCENARIO,
    SUMMARY,
    LaterFormatError,
    make_folder,
    read_json,
    write_scenario,
    write_whole,
)
from rdv_control.analysis.run_result import RunResult
from rdv_control.analysis.study.confidence import DEFAULT_CONFIDENCE, Requirement
from rdv_control.analysis.study.summary import CampaignSummary, runs_csv, summarise, versions_of
from rdv_control.analysis.version import law_fingerprints
from rdv_control.errors import RdvError
from rdv_control.scenario import Scenario, load_scenario
from rdv_control.scenario.limits import MAX_RUNS

PLAN, RESULTS, TABLE = "campaign.json", "runs", "runs.csv"
LawNames = tuple[str | None, str | None]
"""Of the control law and the guidance law."""
_NO_REQUIREMENT = Requirement()


class EditedLawError(RdvError):
    """A campaign holds runs of another version of its law."""


class _Plan(BaseModel):
    format: Literal[1] = 1
    seed: int
    runs: int
    law: str | None = None
    guidance: str | None = None
    require: float | None = Field(default=None, gt=0, lt=1)
    confidence: float = Field(default=DEFAULT_CONFIDENCE, gt=0, lt=1)


@dataclass
class Campaign:
    """Its runs have the seeds from `seed` up."""

    folder: Path
    scenario: Scenario
    seed: int
    runs: int
    laws: LawNames = (None, None)
    requirement: Requirement = _NO_REQUIREMENT
    damaged: list[Path] = field(default_factory=list, init=False)
    """The files that could not be read, as after a power cut. Their runs count as not flown."""
    _results: dict[int, RunResult] = field(default_factory=dict, init=False)
    _summary: CampaignSummary | None = field(default=None, init=False)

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
        self._results[result.seed], self._summary = read_json(self._path(result.seed), RunResult), None

    def forget_errors(self) -> None:
        """So that they are flown again: an older release stored a cluster's faults as runs."""
        self._results = {seed: result for seed, result in self._results.items() if result.outcome != "error"}
        self._summary = None

    @property
    def versions(self) -> dict[str, int]:
        return versions_of(self.results)

    def summary(self) -> CampaignSummary:
        if self._summary is None:
            self._summary = summarise(self.scenario, self.results, self._seeds, self.requirement)
            self._summary.law, self._summary.guidance = self.laws
        return self._summary

    def settle(self) -> None:
        """Replace the campaign that `force` named, if every run has been flown."""
        if claiming.is_staged(self.folder) and not self.seeds_left:
            out = claiming.destination(self.folder)
            claiming.move_in(self.folder, [out / SUMMARY, out / REPORT, out / TABLE, *_result_files(out)])
            self.folder = out

    def write_summary(self) -> None:
        write_whole(self.folder / TABLE, runs_csv(self.scenario, self.results))
        write_whole(self.folder / SUMMARY, self.summary().model_dump_json(indent=2) + "\n")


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


def check_study_folder(folder: Path, own_file: str, kind: str) -> None:
    """For a study of several campaigns, which writes `own_file` only once they have been flown."""
    if folder.is_dir() and not (folder / own_file).is_file() and not all(map(is_campaign, folder.iterdir())):
        raise RdvError(f"{folder} is not empty, and holds no {kind}: choose another --out")


def read_campaign(folder: Path) -> Campaign:
    plan = read_json(folder / PLAN, _Plan)
    laws, requirement = (plan.law, plan.guidance), Requirement(plan.require, plan.confidence)
    return Campaign(folder, load_scenario(folder / SCENARIO), plan.seed, plan.runs, laws, requirement)


def open_campaign(
    folder: Path,
    scenario: Scenario,
    seed: int,
    runs: int,
    force: bool = False,
    laws: LawNames = (None, None),
    version: str | None = None,
    requirement: Requirement = _NO_REQUIREMENT,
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
            return open_campaign(staged, scenario, seed, runs, False, laws, version, requirement)
        claiming.discard_staged(staged)
        return open_campaign(staged, scenario, seed, runs, False, laws, version, requirement)
    elif difference := _difference(folder, scenario, seed, laws):
        raise RdvError(f"{folder} holds a campaign {difference}: {mend}")
    if requirement.rate and is_campaign(folder):  # A verdict may not leave out what has been flown.
        stored = (path.stem.removeprefix("seed-") for path in _result_files(folder))
        runs = max([runs, *(int(each) - seed + 1 for each in stored if each.isdecimal())])
    campaign = Campaign(folder, scenario, seed, runs, laws, requirement)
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
    rate, confidence = requirement
    plan = _Plan(seed=seed, runs=runs, law=laws[0], guidance=laws[1], require=rate, confidence=confidence)
    write_whole(folder / PLAN, plan.model_dump_json(indent=2) + "\n")
    write_scenario(scenario, folder)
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
