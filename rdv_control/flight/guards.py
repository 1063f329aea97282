"""Checks on whatever arrives from outside, cheap enough for every message. Each flaw is named.

A part's input is `trusted` if it comes straight from the part that made it, in the same process. Only then
is its form not checked.
"""

import math
from collections.abc import Mapping

import numpy as np

from rdv_control.scenario import Mission
from rdv_control.signals import ControllerStatus, RelativeState

Shapes = Mapping[str, tuple[int, ...]]

_ATTITUDES = {"attitude", "target_attitude"}
_FLOAT = np.dtype(np.float64)
LARGEST = 1e18
"""Beyond any real quantity in SI, and safe to square."""
_UNIT_TOLERANCE = 0.01  # A driver may round a quaternion to a few digits.


def record_flaw(record: object, shapes: Shapes) -> str | None:
    """The first flaw among these fields, or None.

    Each must be a finite float64 array of its shape, and an attitude a unit quaternion.
    """
    for name, shape in shapes.items():
        value = getattr(record, name)
        if not isinstance(value, np.ndarray) or (value.dtype is not _FLOAT and value.dtype != _FLOAT):
            return f"{name} is missing" if value is None else f"{name} is not an array of floats"
        if value.shape != shape:
            return f"{name} has the wrong length"
        size = math.hypot(*value.tolist()) if len(shape) == 1 else math.sqrt(np.vdot(value, value))
        if not size < LARGEST:
            return f"{name} is not finite"
        if name in _ATTITUDES and abs(size - 1.0) > _UNIT_TOLERANCE:
            return f"{name} is not a unit quaternion"
    return None


def valve_flaw(record: RelativeState | ControllerStatus) -> str | None:
    """Of what was learnt about the valves."""
    if not (0 <= record.dead_time_s < LARGEST and 0 <= record.timing_step_s < LARGEST):
        return "dead_time_s or timing_step_s is not a time"
    if record.suspected_open and max(record.suspected_open) >= len(record.thruster_health):
        return "suspected_open does not fit the thrusters"
    gains = record.thrust_gains.tolist()
    if gains and not (len(gains) == len(record.thruster_health) and 0 < min(gains) <= sum(gains) < LARGEST):
        return "thrust_gains does not fit the thrusters"
    return None


def wheel_flaw(record: RelativeState | ControllerStatus, mission: Mission) -> str | None:
    count, momenta = len(mission.chaser.wheels or ()), record.wheel_momentum_n_m_s.tolist()
    if len(momenta) not in (0, count) or not math.hypot(*momenta) < LARGEST:
        return "wheel_momentum_n_m_s does not fit the wheels"
    return "failed_wheels does not fit the wheels" if max(record.failed_wheels, default=-1) >= count else None
