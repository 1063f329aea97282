"""Campaigns from Python."""

import os
from typing import Any

import numpy as np

from rdv_control.analysis.campaign import Campaign
from rdv_control.analysis.run_result import RunResult
from rdv_control.analysis.study.confidence import DEFAULT_CONFIDENCE, Requirement
from rdv_control.analysis.study.drivers import PREFIX, drawn_names
from rdv_control.api.arguments import in_python_words, require_whole_number
from rdv_control.api.flying import Flying
from rdv_control.api.results import Place, Stored
from rdv_control.maths.compiled import Array
from rdv_control.preflight import require_feasible
from rdv_control.scenario.varying import ScenarioSource, as_scenario
from rdv_control.sim.laws import Laws

_FIGURES = ("seed", "time", "impulse", "peak_force", "delta_v")


class FlownCampaign(Stored):
    """What `run_campaign` returns. In a notebook it shows its report.

    Attributes:
        runs: Each run's summary, in the order of the seeds, with the fields of a run's `summary.json`.
        outcomes: How many runs had each outcome.
        success_rate: The share that docked, completed their steps or converged.
        success_interval: Its 95 % interval, by Clopper and Pearson.
        success_lower_bound: Its one-sided bound, at the confidence that was asked for.
        passed: Whether that bound reaches the rate that was required. None if none was.
        drivers: For each figure, the names of the drawn values, the strongest first.
        figures: All of the campaign's `summary.json`, such as `limits`, `clear_drivers` and `budget`.
    """

    def __init__(self, campaign: Campaign, place: Place) -> None:
        super().__init__(place)
        summary = campaign.summary()
        self.runs: list[RunResult] = campaign.results
        self.outcomes: dict[str, int] = summary.outcomes
        self.success_rate: float = summary.success_rate or 0.0
        self.success_interval: tuple[float, float] = summary.success_interval
        self.success_lower_bound: float = summary.success_lower_bound
        self.passed: bool | None = summary.passed
        self.drivers: dict[str, list[str]] = summary.drivers
        self.figures: dict[str, Any] = summary.model_dump()

    @property
    def arrays(self) -> dict[str, Array]:
        """A value for each run, or NaN: seed, time, impulse, peak_force, delta_v, and the keys of contact.

        A vehicle with wheels has peak_wheel_momentum too.
        """
        has_wheels = any(run.peak_wheel_momentum is not None for run in self.runs)
        names = (*_FIGURES, *["peak_wheel_momentum"] * has_wheels)
        arrays = {name: np.array([getattr(run, name) for run in self.runs], float) for name in names}
        contacts = [run.contact or {} for run in self.runs]
        keys = max(contacts, key=len)
        return arrays | {key: np.array([contact.get(key) for contact in contacts], float) for key in keys}

    @property
    def drawn(self) -> dict[str, list[float | str | None]]:
        """What was drawn for each run, by the names in `drivers`."""
        return {PREFIX + n: [(run.drawn or {}).get(n) for run in self.runs] for n in drawn_names(self.runs)}

    def __repr__(self) -> str:
        return f"<campaign of {len(self.runs)} runs: {self.outcomes}>"


def runs_needed(require: float, confidence: float = DEFAULT_CONFIDENCE, failures: int = 0) -> int:
    """The fewest runs that show a success rate.

    Args:
        require: That rate, such as 0.99.
        confidence: In the one-sided bound.
        failures: How many of the runs may fail.

    Example:
        >>> runs_needed(0.99, 0.9)
        230
    """
    require_whole_number("failures", failures, 0)
    return Requirement.of(require or 0.0, confidence).runs_needed(int(failures))


def run_campaign(
    scenario: ScenarioSource,
    runs: int | None = None,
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
    require: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
) -> FlownCampaign:
    """Fly many dispersed runs, as `rdv campaign` does.

    Args:
        scenario: A scenario, a file, or the name of a shipped one.
        runs: How many. If None, as many as `require` takes.
        seed: Of the first; the others follow on.
        law: The control law, as `simulate` takes it.
        guidance: Likewise.
        out: A folder to store each run in as it ends. The same call then resumes the campaign.
        jobs: Processes on this machine. One a core if None.
        scheduler: The address of a Dask cluster to fly on instead.
        anyway: Fly a job that `rdv check` refuses.
        force: Fly every run again, and then replace the campaign in `out`.
        mix_versions: Resume even if the code or the law has changed since.
        require: The success rate to show, such as 0.99.
        confidence: In the lower bound on that rate.

    Raises:
        RdvError: Bad input, a job that cannot be done, or a fault of the workers.
    """
    with in_python_words():
        requirement = Requirement.of(require, confidence)
        flying = Flying(
            requirement.runs(runs), seed, jobs, scheduler, force, mix_versions, requirement
        ).checked()
    scenario = as_scenario(scenario)
    laws = Laws.of(law, guidance, scenario)
    laws.check(scenario.mission)
    with in_python_words():
        if not anyway:
            require_feasible(scenario)
        campaign = flying.take_up((place := Place(out, "campaign")).folder, scenario, laws)
    flying.complete(campaign, laws)
    return FlownCampaign(campaign, place)
