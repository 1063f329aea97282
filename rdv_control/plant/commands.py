"""From what a user may hand to the plant, to arrays."""

import reprlib

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.errors import RdvError
from rdv_control.maths.compiled import Array
from rdv_control.signals import ThrusterCommand


def as_command(
    given: ThrusterCommand | ArrayLike, thrusters: int, wheels: int, period_s: float
) -> ThrusterCommand:
    """Arrays in a command pass unchecked: they may be off the wire, and the valves drop what is malformed."""
    if not isinstance(given, ThrusterCommand):
        force_n = _numbers(given, "a list of forces", thrusters, "thruster")
        return ThrusterCommand(0, force_n, np.where(force_n, period_s, 0.0))
    _, force_n, on_time_s, _, torque_n_m = given
    if type(force_n) is type(on_time_s) is type(torque_n_m) is np.ndarray:
        return given
    if (on_time_s := _numbers(on_time_s, "on_time_s", thrusters, "thruster")).min() < 0:
        raise RdvError(f"on_time_s must not be negative, and has {on_time_s.min():g}")
    return given._replace(
        force_n=_numbers(force_n, "force_n", thrusters, "thruster"),
        on_time_s=on_time_s,
        wheel_torque_n_m=_numbers(
            torque_n_m, "wheel_torque_n_m", wheels * bool(np.size(torque_n_m)), "wheel"
        ),
    )


def as_wrench(given: ArrayLike) -> Array:
    return _numbers(given, "a disturbance", 6, "axis of the force and the torque")


def _numbers(given: ArrayLike, name: str, count: int, part: str) -> Array:
    try:
        values = np.array(given, float)
    except (TypeError, ValueError):
        values = None
    if values is None or values.shape != (count,) or not np.isfinite(values).all():
        raise RdvError(f"{name} needs {count} finite numbers, one for each {part}, not {reprlib.repr(given)}")
    return values
