"""Where the chaser should be now, so that the feedback has only small errors to remove."""

from rdv_control.flight.guidance.base import Guidance, GuidanceReport, Reference, Task
from rdv_control.flight.guidance.docking import DockingGuidance
from rdv_control.flight.guidance.regulation import RegulationGuidance
from rdv_control.flight.guidance.state import GuidanceState, StateTransform

__all__ = [
    "DockingGuidance",
    "Guidance",
    "GuidanceReport",
    "GuidanceState",
    "Reference",
    "RegulationGuidance",
    "StateTransform",
    "Task",
]
