"""The benchmark suite under one law: a campaign for each task."""

import os
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from rdv_control.analysis.campaign import check_study_folder
from rdv_control.analysis.claiming import is_staged
from rdv_control.analysis.scorecard import SCORECARD, Score, Scorecard
from rdv_control.api.arguments import in_python_words
from rdv_control.api.flying import Flying, Stopped, never
from rdv_control.api.results import Place, Stored
from rdv_control.errors import RdvError
from rdv_control.flight.plugins.loading import DEFAULT_GUIDANCE, DEFAULT_LAW
from rdv_control.sim.laws import Laws
from rdv_control.sim.suite import SUITE, Task


class Benchmark(Stored):
    """What `benchmark` returns. Printing it gives the table of `rdv benchmark`.

    Attributes:
        rows: A mapping for each task, as in `benchmark.json`.
        figures: All of that file.
    """

    def __init__(self, scorecard: Scorecard, place: Place) -> None:
        super().__init__(place)
        self._scorecard = scorecard
        self.figures: dict[str, Any] = scorecard.model_dump()
        self.rows: list[dict[str, Any]] = self.figures["tasks"]

    def __repr__(self) -> str:
        return "\n".join(self._scorecard.lines())

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def benchmark(
    law: object = None,
    *,
    guidance: object = None,
    tasks: Sequence[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> Benchmark:
    """Fly the benchmark suite, as `rdv benchmark` does.

    `out`, `jobs`, `scheduler` and `force` are those of `run_campaign`.

    Args:
        law: The control law, as `simulate` takes it. None for pole assignment.
        guidance: A guidance law, likewise. None for the planner.
        tasks: The names of those to fly. None for all.

    Raises:
        RdvError: Bad input, or a fault of the workers.
    """
    place = Place(out, "benchmark")
    with in_python_words():
        attempt = Attempt(Laws.of(law, guidance), tasks, place.folder, jobs, scheduler, force)
    return Benchmark(attempt.fly(), place)


class Attempt:
    """It takes up every campaign first, so that a law which does not fit the last task costs no flight."""

    def __init__(
        self,
        laws: Laws,
        names: Sequence[str] | None,
        folder: Path,
        jobs: int | None,
        scheduler: str | None,
        force: bool,
    ) -> None:
        self._laws, self._tasks, self._folder = laws, _chosen(names), folder
        self.flying = Flying(1, 0, jobs, scheduler, force, False).checked()
        scenarios = [task.scenario() for task in self._tasks]
        for scenario in scenarios:
            laws.check(scenario.mission)
        check_study_folder(folder, SCORECARD, "benchmark")
        self.campaigns = [
            self.flying._replace(runs=task.runs).take_up(folder / task.name, scenario, laws)
            for task, scenario in zip(self._tasks, scenarios, strict=True)
        ]

    def fly(self, stopped: Stopped = never) -> Scorecard:
        for campaign in self.campaigns:
            self.flying.complete(campaign, self._laws, stopped)
        flown, (law, guidance) = zip(self._tasks, self.campaigns, strict=True), self._laws.names
        scorecard = Scorecard(
            suite=SUITE.name,
            suite_version=SUITE.version,
            law=law or DEFAULT_LAW,
            guidance=guidance or DEFAULT_GUIDANCE,
            version=", ".join(sorted({each for campaign in self.campaigns for each in campaign.versions}))
            or self._laws.version,
            confidence=self.flying.requirement.confidence,
            tasks=[Score.of(task.name, task.digest(), campaign) for task, campaign in flown],
            tasks_left_out=[task.name for task in SUITE.tasks if task not in self._tasks],
        )
        if not any(is_staged(campaign.folder) for campaign in self.campaigns):
            scorecard.write(self._folder)
        return scorecard


def _chosen(names: Sequence[str] | None) -> list[Task]:
    known = [task.name for task in SUITE.tasks]
    if names is None:
        return list(SUITE.tasks)
    if isinstance(names, str) or not isinstance(names, Iterable) or not (names := list(names)):
        raise RdvError(f"tasks must be a list of one or more names, such as [{known[0]!r}]")
    if unknown := [name for name in names if name not in known]:
        raise RdvError(f"the suite has no task {unknown[0]!r}; choose from {', '.join(known)}")
    return [task for task in SUITE.tasks if task.name in names]
