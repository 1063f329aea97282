"""summary.json: how a run ended."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel

SUCCESSES = ("docked", "converged", "completed")
MotionSource = Literal["truth", "sensors", "estimates"]
"""A plant's, a tracker's poses as smoothed after the flight, or the flight software's own."""
JUDGED_BY = {"sensors": "by its own sensors", "estimates": "by its own estimates"}
NO_JOB = "No job was seen being flown, with both vehicles tracked, so no rule counts"
_BLAMED = {"no_response": "the gas or the valves were blamed", "runaway": "the wiring was blamed"}


class Accusation(BaseModel):
    time: float
    """s, from the start of the run."""
    part: str
    """A thruster's name, `wheel` and a wheel's name, a sensor's topic, gas or wiring."""
    fault: str
    """stuck_closed, stuck_open, failed, frozen or rejected; no_response of the gas; runaway of the wiring."""

    @property
    def text(self) -> str:
        charge = _BLAMED.get(self.fault, f"{self.part} was declared {self.fault.replace('_', ' ')}")
        return f"{charge} at {self.time:.1f} s, and the simulation had no such fault"


class StepResult(BaseModel):
    job: int
    """Counts the jobs that the flight side began."""
    step: int
    """From one, with repeats written out."""
    name: str
    start: float | None = None
    """s, from the start of the run. Like the next four, by the flight side's account; None if not flown."""
    time: float | None = None
    """s"""
    planned_time: float | None = None
    delta_v: float | None = None
    """m/s, with attitude control."""
    planned_delta_v: float | None = None
    verdict: str = "not checked"
    """Done, broken, interrupted (done, with an excused flaw), not done, not reached or inconclusive."""
    done_after: float | None = None
    """s, by the referee, since the step before was done."""
    within: float | None = None
    """s, the limit of that."""
    flaw: str | None = None

    @property
    def verdict_text(self) -> str:
        return f"{self.verdict}: {self.flaw}" if self.flaw else self.verdict


class ContactResult(BaseModel):
    time: float
    """s, from the start of the run."""
    figures: Mapping[str, float | None]
    """Named as in the scenario's limits."""
    sigmas: Mapping[str, float] | None = None
    """One sigma of each, where they were measured."""


class TrialResult(BaseModel):
    job: int
    outcome: str
    reason: str = ""
    start: float
    """s, from the start of the run: of the first step that led to the docking."""
    end: float
    """s, likewise: of the docking."""
    time: float
    """s. This and the next two are of the docking step alone, or without one of all the steps."""
    impulse: float | None = None
    delta_v: float | None = None
    contact: ContactResult | None = None
    origin: tuple[float, int]
    """The time and the step from which its job led to it without a break."""
    is_checked: bool = True
    """False if the referee did not know what a step was to do."""


class Summary(BaseModel):
    format: Literal[1] = 1
    outcome: str
    """docked, completed, converged, aborted, timeout or violated; interrupted or error if cut short.

    Without the truth, inconclusive if the sensors cannot tell."""
    reason: str = ""
    time: float
    """s"""
    impulse: float | None
    """N s, over all thrusters. This and the peak are None if a thrust was not finite."""
    peak_force: float | None
    """N: the greatest mean of one thruster over a control period."""
    contact: Mapping[str, float | None] | None = None
    """The figures at first touch, named as in the scenario's limits."""
    seed: int | None = None
    plant: str | None = None
    dispersed: bool = False
    # An older run has none of the rest.
    delta_v: float | None = None
    """m/s, as flown: the thrust of all thrusters over the mass, so with attitude control."""
    planned_delta_v: float | None = None
    """m/s, of translation alone. None if guidance planned nothing."""
    propellant_used: float | None = None
    """kg. None without a tank."""
    closest_drift: float | None = None
    """m, between the centres of mass, had all thrust been lost at the worst instant. None in free space."""
    version: str | None = None
    """Of the software that flew it, with any law of the user's."""
    law: str | None = None
    """Its name, by which nothing is ever imported. None for the built-in one, like the next."""
    guidance: str | None = None
    estimator: str | None = None
    """The name of a user's, like the next two. None without one."""
    allocator: str | None = None
    disturbance: str | None = None
    slow_law: str | None = None
    """Which of the user's code overran the control period. It alone depends on the machine."""
    law_fault: str | None = None
    """How a user's law first failed, if it did. The built-in ones then flew."""
    false_accusations: list[Accusation] | None = None
    """None where the true faults are not known, as for a bag."""
    steps: list[StepResult] | None = None
    """None for a plain docking, like the next."""
    contacts: list[ContactResult] | None = None
    judged_from: MotionSource = "truth"
    # Only a flight without the truth has the rest.
    judged_spans: list[tuple[float, float]] | None = None
    """s, from the start of the run: when the vehicle flew a job, so that the rules counted."""
    path_sigmas: Mapping[str, float] | None = None
    """The largest sigma in those spans, of position (m), speed (m/s), attitude_deg and rate_deg."""
    doubts: list[str] | None = None
    trials: list[TrialResult] | None = None
    jobs: dict[int, list[dict[str, Any]]] | None = None
    """The steps of each, as in a scenario, where they are known."""

    @property
    def every_contact(self) -> list[Mapping[str, float | None]]:
        """The figures of each, whatever the job."""
        return [each.figures for each in self.contacts or ()] or ([self.contact] if self.contact else [])

    @property
    def verdict(self) -> str:
        """The outcome, and what it rests on if that is not the truth."""
        return ", ".join(filter(None, [self.outcome, JUDGED_BY.get(self.judged_from)]))

    @property
    def succeeded(self) -> bool:
        return self.outcome in SUCCESSES
