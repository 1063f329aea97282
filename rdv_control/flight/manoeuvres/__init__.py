"""The things that the chaser can be asked to do, a file each. None knows which comes next."""

from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress, Sequence
from rdv_control.flight.manoeuvres.context import Context

__all__ = ["Context", "Manoeuvre", "Progress", "Sequence"]
