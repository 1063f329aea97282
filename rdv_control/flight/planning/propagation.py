"""Unforced motion over the time ahead: the target's orbit and tumble, and the chaser's linear drift."""

import threading
from collections.abc import Callable

import numpy as np
from scipy.integrate import odeint

from rdv_control.flight.guidance.state import tumble
from rdv_control.flight.model import anomaly_acceleration, linear_translation
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.rotations import multiply, quaternion
from rdv_control.maths.vectors import put

_ODEINT = threading.Lock()  # In older SciPy it keeps its state in globals, and flights may share a process.


def orbit_ahead(orbit: Array, times_s: Array) -> tuple[Array, Array, Array]:
    """For each time: the polar motion, the angle that LVLH has turned, and the 6 x 6 transition matrix."""
    # With a finer tolerance, LSODA takes the rounding in a circular orbit's climb for stiffness.
    rows = _integrate(_orbit_change, np.r_[orbit, 0.0, np.eye(6).ravel()], times_s, 1e-7)
    return rows[:, :3], rows[:, 4], rows[:, 5:].reshape(-1, 6, 6)


def tumble_ahead(inertia: tuple[Array, Array], attitude: Array, rate_rad_s: Array, times_s: Array) -> Array:
    """A free body's attitude and rate, a row for each time. `inertia` is the tensor and its inverse."""
    return _integrate(_tumble_change, np.r_[attitude, rate_rad_s], times_s, 1e-12, *np.array(inertia))


def to_curvilinear(states: Array, orbit: Array) -> Array:
    """With y and z measured along the orbit's sphere, in which the linear model holds much further out."""
    return states + _bend(states, orbit)


def to_cartesian(states: Array, orbit: Array) -> Array:
    return states - _bend(states - _bend(states, orbit), orbit)


def _bend(states: Array, orbit: Array) -> Array:
    """To second order. Each argument is one row, or a row for each time."""
    radius, climb = orbit[..., :1], orbit[..., 1:2]
    if not radius.all():
        return np.zeros_like(states)
    x, y, z, x_rate, y_rate, z_rate = states.T
    position = np.stack([(y**2 + z**2) / 2, -x * y, -x * z], axis=-1) / radius
    rate = np.stack([y * y_rate + z * z_rate, -x_rate * y - x * y_rate, -x_rate * z - x * z_rate], axis=-1)
    return np.concatenate([position, (rate - position * climb) / radius], axis=-1)


def _integrate(
    change: Callable[..., Array], start: Array, times_s: Array, atol: float, *args: Array
) -> Array:
    with _ODEINT:
        rows = odeint(
            change, start, np.r_[0.0, times_s], args, rtol=1e-10, atol=atol, mxstep=10**6, tfirst=True
        )
    return rows[1:]


@kernel
def _orbit_change(_: float, state: Array) -> Array:
    """Of the orbit, the angle that LVLH has turned, and the transition matrix."""
    orbit, change = state[:4], np.zeros(41)
    radius, climb, spin, mu = orbit[0], orbit[1], orbit[2], orbit[3]
    change[0], change[2], change[4] = climb, anomaly_acceleration(orbit), spin
    change[1] = radius * spin**2 - mu / radius**2 if radius > 0 else 0.0
    model = linear_translation(orbit)
    for i in range(6):
        for j in range(6):
            for k in range(6):
                change[5 + 6 * i + j] += model[i, k] * state[5 + 6 * k + j]
    return change


@kernel
def _tumble_change(_: float, state: Array, inertia: Array, inverse_inertia: Array) -> Array:
    change = np.empty(7)
    put(change, 0, multiply(state[:4], quaternion(0.0, state[4] / 2, state[5] / 2, state[6] / 2)))
    put(change, 4, tumble(state[4:], inertia, inverse_inertia))
    return change
