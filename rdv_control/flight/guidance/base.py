"""What the controller asks of guidance, whichever the job. Guidance reports, and never changes the mode."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from rdv_control.flight.guidance.geometry import ApproachGeometry
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array
from rdv_control.signals import Mode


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


class GuidanceReport(NamedTuple):
    geometry: ApproachGeometry | None = None
    """None for a job without ports, and before the first estimate."""
    has_plan: bool = False
    danger: str | None = None
    """The rule or the limit that going on would break."""
    late_s: float = 0.0
    """By how much the plan would miss the deadline."""
    is_lined_up: bool = False
    """The approach has come to where the final approach begins."""
    is_contact_next: bool = False
    is_at_rest: bool = True
    is_drifting: bool = False
    """Moving near the target, with nothing to fly."""
    stopping_m: float = 0.0
    """The gap that a final approach needs in order to stop."""
    turning_m: float = 0.0
    """The same if it cannot brake without turning round; otherwise zero."""
    final_s: float = 0.0
    """How long a final approach takes."""
    must_coast: bool = False
    """Contact comes before a pulse could be countered."""
    has_arrived: bool = False
    """At the next hold point."""
    waited_s: float = -1.0
    """How long it has been within that point's tolerance, while holding there; negative if it is not."""
    planned_m_s: float = 0.0
    """The delta-v of a plan that has just been made."""
    leaving_m_s: float = 0.0
    """The delta-v that an abort from here would take. Worked out only for a chaser with a tank."""


class Reference(NamedTuple):
    position_m: Array
    """In LVLH, like the next two."""
    velocity_m_s: Array
    acceleration_m_s2: Array
    attitude: Array
    """To LVLH."""
    rate_rad_s: Array
    """Inertial, in its own axes."""
    acceleration_rad_s2: Array
    pole_scale: tuple[float, float]
    """For translation, and for attitude."""
    is_fine: bool
    """Errors smaller than one pulse matter."""


class Guidance(ABC):
    parked = False
    """An abort has come to its end."""
    planned_m_s = 0.0
    """The delta-v of this docking's legs so far, each as it was first planned."""

    @abstractmethod
    def refit(self, limits: Limits, tuning: Tuning) -> None:
        """The thrusters' health or the poles have changed."""

    @abstractmethod
    def assess(self, now: GuidanceState, task: Task) -> GuidanceReport:
        """Before the executive's step: plan on, and say how this task is going."""

    @abstractmethod
    def reference(self, now: GuidanceState, task: Task, is_saturated: bool) -> Reference:
        """After the executive's step, if it lets the thrusters fire."""

    @abstractmethod
    def drift(self) -> None:
        """In place of `reference`, when nothing may fire. The next one starts from wherever the chaser is."""
