"""Flies what the executive asks for, whichever the job. It reports, and never changes the mode."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.course import Course
from rdv_control.flight.guidance.geometry import ApproachGeometry
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.manoeuvres import Manoeuvre, Progress
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array
from rdv_control.scenario.steps import DOCKING, Job, Step
from rdv_control.signals import Mode

NOT_FLYING = Progress(is_at_rest=True)


class Task(NamedTuple):
    """What the executive wants flown."""

    mode: Mode
    entry: int
    """A new number starts the mode afresh."""
    docking: int
    """A new number starts the mission's clock."""
    backs_off: bool = False
    """A hold should put some room between the ports."""
    passed: int = 0
    """The hold points that are behind it."""
    is_at_hold_point: bool = False
    was_delayed: bool = False
    """This docking has waited for the operator."""
    steps: Job = DOCKING
    step: int = 0
    """Those that are behind it."""
    lingers: bool = False
    """The hold is at the end of a step."""
    is_paused: bool = False
    """Only the operator can make the job go on."""

    @property
    def current(self) -> Step | None:
        return self.steps[self.step] if self.step < len(self.steps) else None


class GuidanceReport(NamedTuple):
    progress: Progress = NOT_FLYING
    geometry: ApproachGeometry | None = None
    """None for a job without ports, and before the first estimate."""
    danger: str | None = None
    """The rule or the limit that going on would break."""
    has_arrived: bool = False
    """At the next hold point."""
    is_lined_up: bool = False
    """The approach has come to where the final approach begins."""
    is_contact_next: bool = False
    turning_m: float = 0.0
    """The gap that it needs in order to stop, if it cannot brake without turning round; otherwise zero."""
    final_s: float = 0.0
    """How long a final approach takes."""
    leaving_m_s: float = 0.0
    """The delta-v that an abort from here would take. Worked out only for a chaser with a tank."""
    is_step_done: bool = False
    """Never of a docking, which ends with the latch."""


class Sequencer(ABC):
    """In each control period: `assess`, the executive's step, and then `reference` or `drift`."""

    planned_m_s = 0.0
    """The delta-v of this job's legs so far, each as it was first planned."""
    step_span_s = 0.0, 0.0
    """When the step began, and when it would be over by its plan; the same until it has one."""

    def __init__(self) -> None:
        self._task = Task(Mode.IDLE, -1, -1)
        """The latest that was flown."""
        self._manoeuvre: Manoeuvre | None = None
        self.parked = False
        """An abort has come to its end."""

    @abstractmethod
    def refit(self, limits: Limits, tuning: Tuning) -> None:
        """The thrusters' health or the poles have changed."""

    @abstractmethod
    def assess(self, now: GuidanceState, task: Task) -> GuidanceReport:
        """Step the manoeuvre that is under way, and say how this task is going."""

    @abstractmethod
    def _choose(self, now: GuidanceState, task: Task) -> Manoeuvre:
        """What to fly for a task that is new, or that has to start again from here."""

    def reference(self, now: GuidanceState, task: Task) -> Reference:
        if self._manoeuvre is None or task != self._task:
            self.parked &= task.entry == self._task.entry
            self._manoeuvre, self._task = self._choose(now, task), task
            self._manoeuvre.start(now)
            self._step(now)
        return self._reference

    def plan(self) -> None:  # noqa: B027 - Only a job with rules is planned.
        """Between two steps: do the planning that the last one asked for."""

    def course(self) -> Course | None:
        return self._manoeuvre.course() if self._manoeuvre else None

    def drive(self, twist: Array, time_s: float) -> None:  # noqa: B027 - Only a job with rules is driven.
        """The operator's velocity and rate, in the chaser's axes."""

    def restart(self) -> None:
        """Start the task again at the next reference."""
        self._manoeuvre = None

    def drift(self) -> None:
        """The reference is not being flown, so the next one starts from wherever the chaser is."""
        self.restart()

    def _step(self, now: GuidanceState) -> Progress:
        if self._manoeuvre is None:
            return NOT_FLYING
        self._reference, progress = self._manoeuvre.step(now)
        self.parked |= progress.is_parked and self._task.mode == Mode.ABORT
        return progress
