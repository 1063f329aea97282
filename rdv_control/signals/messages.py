"""Between signals and ROS messages, without rounding. Needs no ROS: any object with the fields will do.

A message of this package names its fields as its signal does. Nothing here judges a value.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rdv_control.signals.commands import Mode, WrenchDemand
from rdv_control.signals.journal import Event, Level
from rdv_control.signals.measurements import WHEELS, Measurement
from rdv_control.signals.reasons import Reason
from rdv_control.signals.topics import TOPICS

_WHOLE_NUMBERS = (
    "stamps_ns",
    "thruster_health",
    "sensor_health",
    "suspected_open",
    "failed_wheels",
    "barred_jets",
)
_MATRICES = {"covariance": (12, 12), "target_inertia": (3, 3)}


class MissingWheel(ValueError):
    """The text says which, to follow "dropped a message:"."""


def read_stamp(time: Any) -> int:
    """Nanoseconds from a builtin_interfaces/Time."""
    return int(time.sec) * 1_000_000_000 + int(time.nanosec)


def write_stamp(time: Any, stamp_ns: int) -> None:
    time.sec, time.nanosec = divmod(int(stamp_ns), 1_000_000_000)


def decode(topic: str, message: Any, wheel_names: Sequence[str] = ()) -> Any:
    """The signal in a message of this topic. ValueError if it holds none, such as for an unknown mode.

    Of a JointState, it takes the joints in `wheel_names`, in that order; or all, if there are none.
    """
    signal = TOPICS[topic].signal
    stamp_ns = read_stamp(message.header.stamp)
    if topic == WHEELS:
        return Measurement(topic, stamp_ns, rate_rad_s=_speeds_rad_s(message, wheel_names or message.name))
    if signal is Measurement:
        fields = {name: _read(_sensor_part(message, name)) for name in TOPICS[topic].fields}
        return Measurement(topic, stamp_ns, **fields)
    if signal is WrenchDemand:
        force, torque = message.wrench.force, message.wrench.torque
        return WrenchDemand(stamp_ns, np.array([force.x, force.y, force.z, torque.x, torque.y, torque.z]))
    if signal is Event:
        (status,) = message.status
        level = ord(status.level) if isinstance(status.level, bytes) else status.level
        return Event(stamp_ns, status.name, Level(level), status.message)
    # A message from an older bag lacks the last fields, which then keep their defaults.
    names = [name for name in signal._fields[1:] if hasattr(message, name)]
    return signal(stamp_ns, *[_read_field(name, getattr(message, name)) for name in names])


def encode(signal: Any, message: Any) -> None:
    """Fill a message of the signal's topic, but for frames and joint names. An event's needs one status."""
    write_stamp(message.header.stamp, signal.stamp_ns)
    if isinstance(signal, Measurement) and signal.topic == WHEELS:
        _write_field(message, "velocity", signal.rate_rad_s)
    elif isinstance(signal, Measurement):
        for name in TOPICS[signal.topic].fields:
            _write(_sensor_part(message, name), getattr(signal, name))
    elif isinstance(signal, WrenchDemand):
        _write(message.wrench.force, signal.wrench[:3])
        _write(message.wrench.torque, signal.wrench[3:])
    elif isinstance(signal, Event):
        (status,) = message.status
        status.name, status.level, status.message = signal.source, bytes([signal.level]), signal.text
    else:
        for name in signal._fields[1:]:
            _write_field(message, name, getattr(signal, name))


def _speeds_rad_s(message: Any, names: Sequence[str]) -> Any:
    """A driver lists its joints in any order, and may have others."""
    if len(message.velocity) != len(message.name):
        raise MissingWheel("it has not one velocity for each name")
    speeds_rad_s = dict(zip(message.name, message.velocity, strict=True))
    if absent := [name for name in names if name not in speeds_rad_s]:
        raise MissingWheel(f"it has no joint {absent[0]!r}, which is a wheel's name in the scenario")
    return np.array([speeds_rad_s[name] for name in names], float)


def _sensor_part(message: Any, field: str) -> Any:
    """Where an Odometry, Imu, QuaternionStamped or either kind of pose keeps this field of a Measurement."""
    if field == "velocity_m_s":
        return message.twist.twist.linear
    if field == "rate_rad_s":
        return message.twist.twist.angular if hasattr(message, "twist") else message.angular_velocity
    if hasattr(message, "quaternion"):
        return message.quaternion
    pose = getattr(message.pose, "pose", message.pose)
    return pose.position if field == "position_m" else pose.orientation


def _read(part: Any) -> Any:
    return np.array([part.w, part.x, part.y, part.z] if hasattr(part, "w") else [part.x, part.y, part.z])


def _write(part: Any, values: Any) -> None:
    if len(values) == 4:
        part.w, part.x, part.y, part.z = values.tolist()
    else:
        part.x, part.y, part.z = values.tolist()


def _read_field(name: str, value: Any) -> Any:
    if name == "mode":
        return Mode(value)
    if name == "reason_code":
        return Reason(value)
    if isinstance(value, int | float | str):
        return value
    if hasattr(value, "x"):
        return _read(value)
    if name in _WHOLE_NUMBERS:
        return tuple(value.tolist())
    if isinstance(value, list):
        return tuple(value)
    numbers = np.array(value, float)
    return numbers.reshape(_MATRICES[name]) if name in _MATRICES else numbers


def _write_field(message: Any, name: str, value: Any) -> None:
    old = getattr(message, name)
    if isinstance(old, int | float | str):
        setattr(message, name, type(old)(value))  # rclpy aborts on a numpy bool, or an int for a float.
    elif hasattr(old, "x"):
        _write(old, value)
    else:
        setattr(message, name, value.ravel().tolist() if isinstance(value, np.ndarray) else list(value))
