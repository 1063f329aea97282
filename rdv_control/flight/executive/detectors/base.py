"""What a detector is given, and what it gives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

from rdv_control.flight.executive.machine import ModeState
from rdv_control.flight.executive.table import Guard
from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.mission import GuidanceReport
from rdv_control.flight.safety import Cause
from rdv_control.maths.compiled import Array
from rdv_control.signals import Reason, RelativeState, Request


class Inputs(NamedTuple):
    time_s: float
    """On the controller's own clock, which never jumps back."""
    step_s: float
    """From the last stamp to this one. Negative after a jump back."""
    state: RelativeState
    now: GuidanceState | None
    """None without a valid estimate."""
    report: GuidanceReport
    """Guidance's latest."""
    limits: Limits
    is_coarse: bool
    """One pulse alone would break a contact limit."""
    wrench: Array | None
    """What the thrusters were to give since the last step. None if nothing was asked of them."""
    unanswered: int
    """The demands since the allocator's last answer."""
    law_fault: str = ""
    """How a user's law has failed, if it has."""
    safety: Cause | None = None
    """What the safety monitor found at the last step."""


@dataclass(slots=True)
class Findings:
    alarms: dict[Reason, str] = field(default_factory=dict)
    """The events of this step, each with its cause in words."""
    guards: dict[Guard, str] = field(default_factory=dict)
    withholds_thrust: bool = False
    """For this step alone."""
    is_fresh: bool = False
    """The estimate rests on a recent position fix."""
    trial: Array | None = None
    """The wrench of a trial pulse, which fires although thrust is cut."""


class Detector(ABC):
    @abstractmethod
    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        """Add this step's findings."""

    def hear(self, report: Request, findings: Findings) -> None:  # noqa: B027 - Few listen to equipment.
        """A report from equipment, between steps. `findings` are those that requests are answered by."""
