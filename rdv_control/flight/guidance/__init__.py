"""What manoeuvres are made of: the state as they see it, the vehicle's limits, and references that steer."""

from rdv_control.flight.guidance.reference import Reference
from rdv_control.flight.guidance.state import GuidanceState, StateTransform

__all__ = ["GuidanceState", "Reference", "StateTransform"]
