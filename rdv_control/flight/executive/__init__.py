"""The only code that changes the mode: monitors raise events, and one table says what follows."""

from rdv_control.flight.executive.executive import Executive
from rdv_control.flight.executive.machine import ModeState
from rdv_control.flight.executive.monitors import Inputs

__all__ = ["Executive", "Inputs", "ModeState"]
