"""Where the chaser should be now, so that the feedback has only small errors to remove."""

from rdv_control.flight.guidance.docking import DockingPilot
from rdv_control.flight.guidance.pilot import Pilot, Reference
from rdv_control.flight.guidance.regulation import RegulationPilot
from rdv_control.flight.guidance.situation import Situation, Surveyor

__all__ = ["DockingPilot", "Pilot", "Reference", "RegulationPilot", "Situation", "Surveyor"]
