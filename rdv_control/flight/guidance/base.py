"""What the controller asks of guidance, whichever the job."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.modes import Modes
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array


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
    """It follows the modes, and may change them."""

    modes: Modes
    parked = False

    @abstractmethod
    def refit(self, limits: Limits, tuning: Tuning) -> None:
        """The thrusters' health or the poles have changed."""

    @abstractmethod
    def step(self, now: GuidanceState, is_saturated: bool) -> Reference | None:
        """None: fire nothing."""

    def is_committed(self, now: GuidanceState) -> bool:
        """Whether contact can no longer be avoided."""
        return False

    def is_near(self, now: GuidanceState) -> bool:
        """Whether a lapse in control now is a danger."""
        return False

    def start_clock(self) -> None:  # noqa: B027 - Only docking has a deadline.
        """The operator has asked to dock, and the mission's duration counts from here."""
