"""benchmark.json: how one law fared on each task of the benchmark suite."""

from collections import Counter
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from rdv_control.analysis.campaign import Campaign
from rdv_control.analysis.folder import write_whole
from rdv_control.analysis.report.page import number
from rdv_control.analysis.report.standing import aligned
from rdv_control.analysis.study.confidence import percent, percent_below
from rdv_control.analysis.study.standing import standing_of

SCORECARD = "benchmark.json"


class Score(BaseModel):
    task: str
    digest: str
    """Of the task's definition. Two figures are comparable only if theirs agree."""
    runs: int
    """Those that have ended, of `planned`."""
    planned: int
    successes: int
    success_rate: float | None
    success_lower_bound: float
    """One-sided, by Clopper and Pearson, at the scorecard's `confidence`."""
    outcomes: dict[str, int]
    delta_v: float | None
    """m/s, with attitude control. Like the next, the median of the runs that succeeded."""
    time: float | None
    """s"""
    crashes: int
    first_crash: str | None
    slow_runs: int

    @classmethod
    def of(cls, task: str, digest: str, campaign: Campaign) -> "Score":
        summary, standing = campaign.summary(), standing_of(campaign.scenario, campaign.results, [])
        return cls(task=task, digest=digest, **(dict(summary) | dict(standing)))


class Scorecard(BaseModel):
    format: Literal[1] = 1
    suite: str
    suite_version: int
    law: str
    guidance: str
    version: str
    """Of the software, with the fingerprint of any law of the user's."""
    confidence: float
    tasks: list[Score]
    tasks_left_out: list[str]

    def write(self, folder: Path) -> None:
        write_whole(folder / SCORECARD, self.model_dump_json(indent=2) + "\n")

    def lines(self) -> list[str]:
        """For a terminal."""
        bound = f"At least ({percent(self.confidence)} sure)"
        table = [["Task", "Digest", "Succeeded", bound, "Violated", "Delta-v, m/s", "Time, s"]]
        notes = [f"Left out: {', '.join(self.tasks_left_out)}."] * bool(self.tasks_left_out)
        for row in self.tasks:
            counts = f"{row.successes} of {row.runs}", percent_below(row.success_lower_bound)
            medians = ("" if value is None else number(value) for value in (row.delta_v, row.time))
            table.append([row.task, row.digest, *counts, str(Counter(row.outcomes)["violated"]), *medians])
            if row.runs < row.planned:
                notes.append(f"{row.task} is unfinished, with {row.planned - row.runs} runs to go.")
            if row.crashes:
                notes.append(f"On {row.task}, {row.crashes} of {row.runs} crashed: {row.first_crash}")
            if row.slow_runs:
                notes.append(
                    f"On {row.task}, a law overran the control period in {row.slow_runs} of {row.runs}."
                )
        title = f"{self.suite} v{self.suite_version}: {self.law} with {self.guidance}"
        return [title, f"Software version: {self.version}", *aligned(table), *notes]
