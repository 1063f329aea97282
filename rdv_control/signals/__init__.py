"""What passes between the parts, as plain records: one for each ROS message, with exactly its content.

Stamps are whole nanoseconds. A record and its arrays are never changed once sent.
"""

from rdv_control.signals.commands import (
    Allocation,
    ControllerStatus,
    Mode,
    Request,
    ThrusterCommand,
    WrenchDemand,
)
from rdv_control.signals.journal import Event, Journal, Level
from rdv_control.signals.measurements import Measurement, measurement_topics, sensor_topics
from rdv_control.signals.reasons import Reason
from rdv_control.signals.states import RelativeState, SensorHealth, Setup, TargetState, ThrusterHealth, Truth

__all__ = [
    "Allocation",
    "ControllerStatus",
    "Event",
    "Journal",
    "Level",
    "Measurement",
    "Mode",
    "Reason",
    "RelativeState",
    "Request",
    "SensorHealth",
    "Setup",
    "TargetState",
    "ThrusterCommand",
    "ThrusterHealth",
    "Truth",
    "WrenchDemand",
    "measurement_topics",
    "sensor_topics",
]
