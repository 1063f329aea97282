"""Shares out a job's time among its steps."""

from typing import NamedTuple

from rdv_control.flight.mission.base import Task
from rdv_control.scenario import Mission
from rdv_control.scenario.steps import DOCKING, Job

_LEAST_SHARE = 0.25  # Of an equal share, for a step without `within` among steps that have it.


class Deadlines(NamedTuple):
    """On the controller's clock."""

    paced_s: float
    """The one that the step is planned for."""
    last_s: float
    """After this, it has run out of time."""


class Timetable:
    """`duration` counts from the start of a job, and a step's `within` from the end of the one before."""

    def __init__(self, mission: Mission) -> None:
        self._mission, self._job, self._step = mission, -1, 0
        self._started_s = self.since_s = 0.0
        self._stopped_s: float | None = None
        """Since when the step has been interrupted, if it is."""
        self.paced_s = self.slack_s = 0.0
        """The step's deadline for planning, and how far past it the step may yet end."""

    def follow(self, time_s: float, task: Task, met_s: float) -> None:
        """At each control step. `met_s` is when the latest step may have been done, if it may have."""
        if task.docking != self._job:
            self._job, self._step = task.docking, task.step
            self._started_s, self.since_s, self._stopped_s = time_s, time_s, None
        elif task.step != self._step:
            self._step, self.since_s = task.step, min(met_s, time_s - self._mission.controller.period_s)
        if self._stopped_s is None and task.is_paused:
            self._stopped_s = time_s

    def set_out(self, time_s: float, task: Task) -> None:
        """When a step is begun, or taken up again."""
        duration_s = self._mission.duration
        if task.steps is not DOCKING and task.was_delayed and self._stopped_s is not None:
            self._started_s, self.since_s = self._started_s + time_s - self._stopped_s, time_s
        if task.was_delayed and time_s > self._started_s + duration_s:
            self._started_s = time_s  # No hurry can make up for the wait, and it would cost fuel.
        self._stopped_s = None
        paced_s, last_s = deadlines(
            self._mission, task.steps[task.step :], self.since_s, self._started_s + duration_s
        )
        self.paced_s, self.slack_s = paced_s, last_s - paced_s


def deadlines(mission: Mission, steps: Job, since_s: float, end_s: float) -> Deadlines:
    """Of the first of these steps, which began at `since_s`, if all are to be over by `end_s`."""
    fixed_s = [mission.fixed_s(step) for step in steps]
    asked_s = [step.within - each_s for step, each_s in zip(steps, fixed_s, strict=True) if step.within]
    left_s, untimed, within_s = (
        max(end_s - since_s - sum(fixed_s), 0.0),
        len(steps) - len(asked_s),
        steps[0].within,
    )
    rest_s = max(left_s - sum(asked_s), _LEAST_SHARE * left_s * untimed / len(steps)) if untimed else 0.0
    own_s = asked_s[0] * min(1.0, (left_s - rest_s) / sum(asked_s)) if within_s else rest_s / untimed
    last_s = min(end_s - sum(fixed_s[1:]), since_s + within_s if within_s else end_s)
    return Deadlines(min(since_s + fixed_s[0] + own_s, last_s) if steps[1:] else last_s, last_s)
