"""When the vehicle was flying which step, by the controller's statuses. They never say how well."""

import math
from contextlib import suppress
from dataclasses import dataclass, field

from rdv_control.errors import RdvError
from rdv_control.scenario import Mission
from rdv_control.scenario.jobs import read_steps
from rdv_control.scenario.steps import Dock, Job, Step, unrolled
from rdv_control.signals import ControllerStatus, Mode, Reason


@dataclass
class Attempt:
    """At one step, from its start until the flight side ended it."""

    first: ControllerStatus
    spans_s: list[tuple[float, float]] = field(default_factory=list)
    """Several, if the driver was disarmed in between."""
    ending: str = "interrupted"
    """Or done, or aborted."""
    reason: str = "the recording ends"
    was_held_up: bool = False
    is_whole: bool = True
    """False if it was under way when the recording began."""
    job: Job = ()
    """Empty if the bag does not say what it was."""

    @property
    def step(self) -> Step | None:
        """A docking needs no more than its name."""
        step = next(iter(self.job[self.first.step - 1 :]), Dock())
        return step if step.key == self.first.step_name else None

    @property
    def start_s(self) -> float:
        return self.spans_s[0][0]

    @property
    def end_s(self) -> float:
        return self.spans_s[-1][1]


class Logbook:
    def __init__(self, mission: Mission) -> None:
        self.docked_s: list[tuple[float, float]] = []
        """When the mode was docked."""
        self.starts_late: bool | None = None
        """Whether the controller had stepped before the recording began."""
        self._mission = mission
        self._attempts: list[Attempt] = []
        self._open: Attempt | None = None
        self._status: ControllerStatus | None = None
        self._is_paused = self._was_paused = False
        self._orders: dict[int, list[str]] = {}
        self._starts: dict[int, ControllerStatus] = {}
        """Each job's first status."""

    def order(self, stamp_ns: int, steps_yaml: str) -> None:
        self._orders.setdefault(stamp_ns, []).append(steps_yaml)

    def disarm(self) -> None:
        """A status does not show it if the thrust was cut already."""
        self._is_paused |= self._status is not None and self._status.free_drift

    def follow(self, status: ControllerStatus, is_held_up: bool) -> None:
        before, time_s = self._status, status.stamp_ns / 1e9
        if before and status.stamp_ns <= before.stamp_ns:
            return
        self._status = status = status if status.step_count else _numbered(status, before)
        self._starts.setdefault(status.job, status)
        self._is_paused = status.free_drift and (self._is_paused or status.reason_code == Reason.DISARMED)
        if status.mode == Mode.DOCKED:
            start_s = self.docked_s.pop()[0] if before and before.mode == Mode.DOCKED else time_s
            self.docked_s.append((start_s, time_s))
        if (attempt := self._open) and before:
            if not self._was_paused:
                attempt.spans_s[-1] = attempt.spans_s[-1][0], time_s
            self._review(attempt, before, status)
        if self._is_paused:
            self._was_paused = True
            return
        if self._open is None and status.step and status.mode not in (Mode.IDLE, Mode.ABORT):
            self._attempts.append(attempt := Attempt(status))
            self._open = attempt
        if self._open:
            if self._was_paused or not self._open.spans_s:
                self._open.spans_s.append((time_s, time_s))
            self._open.was_held_up |= is_held_up or len(self._open.spans_s) > 1
        self._was_paused = False

    def _review(self, attempt: Attempt, before: ControllerStatus, status: ControllerStatus) -> None:
        """Close the attempt, if this status ends it."""
        if status.mode == Mode.ABORT and before.mode != Mode.ABORT:
            attempt.ending, attempt.reason = "aborted", status.reason
        elif self._is_paused and attempt.ending != "aborted":
            attempt.reason = "the driver was disarmed"
        elif attempt.ending != "aborted" and status.job == before.job:
            attempt.reason = "the recording ends"
        if status.job != before.job:
            # A request to dock from a hold only goes on. After a disarm, the vehicle may be anywhere.
            is_same = (status.step, status.step_count) == (before.step, before.step_count)
            resumes = before.mode == Mode.HOLD and status.reason_code == Reason.DOCK_REQUESTED
            if is_same and resumes and not self._was_paused:
                return
            if attempt.ending != "aborted" and not self._was_paused:
                attempt.reason = "another job took over"
        elif status.step != before.step:
            attempt.ending = "done" if not self._was_paused else attempt.ending
        elif status.mode == Mode.IDLE:
            attempt.reason = status.reason
        elif not (status.parked or before.mode == Mode.ABORT != status.mode):
            return
        self._open = None

    def attempts(self) -> list[Attempt]:
        """Those that were flown at all, each with its job if that is known."""
        jobs = {number: self._job(first) for number, first in self._starts.items()}
        for attempt in self._attempts:
            attempt.job = jobs[attempt.first.job]
            attempt.is_whole = not (self.starts_late and attempt.first is next(iter(self._starts.values())))
        return [attempt for attempt in self._attempts if attempt.end_s > attempt.start_s]

    def _job(self, first: ControllerStatus) -> Job:
        """Empty if it is unknown."""
        for text in reversed(self._orders.get(first.stamp_ns, [])):
            with suppress(RdvError):  # A refused order is in the manifest too.
                if len(job := tuple(step for _, step in unrolled(read_steps(text)))) == first.step_count:
                    return job
        is_own = first.reason_code != Reason.JOB_REQUESTED and first.step_count == len(self._mission.job)
        return self._mission.job if is_own else ()

    @property
    def latest_s(self) -> float:
        return self._status.stamp_ns / 1e9 if self._status else math.nan


def _numbered(status: ControllerStatus, before: ControllerStatus | None) -> ControllerStatus:
    """A status from before there were steps, as that of a job with one docking."""
    job, step = (before.job, before.step) if before else (0, 0)
    was_resting = before is None or before.mode in (Mode.IDLE, Mode.ABORT) or not step
    if was_resting and status.mode in (Mode.APPROACH, Mode.FINAL_APPROACH):
        job, step = job + 1, 1
    return status._replace(
        job=job, step=step * (status.mode != Mode.DOCKED), step_count=1, step_name=Dock.key
    )
