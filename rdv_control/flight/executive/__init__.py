"""The only code that changes the mode: detectors raise events, and one table says what follows."""

from rdv_control.flight.executive.detectors import Inputs
from rdv_control.flight.executive.executive import Executive
from rdv_control.flight.executive.machine import ModeState

__all__ = ["Executive", "Inputs", "ModeState"]
