"""Unforced motion over the time ahead: the target's orbit and tumble, and the chaser's linear drift."""

import threading
from collections.abc import Callable

import numpy as np
from scipy.integrate import odeint

from rdv_control.flight.guidance.state import tumble
from rdv_control.flight.model import anomaly_acceleration, linear_translation
from rdv_control.flight.planning.forces import Forces
from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.perturbations import perturbation
from rdv_control.maths.rotations import multiply, quaternion
from rdv_control.maths.vectors import dot, norm, put

_ODEINT = threading.Lock()  # In older SciPy it keeps its state in globals, and flights may share a process.


def orbit_ahead(orbit: Array, times_s: Array) -> tuple[Array, Array, Array]:
    """For each time: the polar motion, the angle that LVLH has turned, and the 6 x 6 transition matrix."""
    # With a finer tolerance, LSODA takes the rounding in a circular orbit's climb for stiffness.
    rows = _integrate(_orbit_change, np.r_[orbit, 0.0, np.eye(6).ravel()], times_s, 1e-7)
    return rows[:, :3], rows[:, 4], rows[:, 5:].reshape(-1, 6, 6)


def perturbed_ahead(orbit: Array, pole: Array, forces: Forces, times_s: Array) -> tuple[Array, Array, Array]:
    """Under J2, for each time: the polar motion, the 6 x 6 transition matrix, and the response to drag.

    The response is the state that the nominal drag alone leads to, from rest at the target.
    """
    radius, climb, spin, mu = orbit.tolist()
    # J2 is simplest in inertial axes, so these are the ones that lie along LVLH now.
    target = np.array([radius, 0, 0, climb, radius * spin, 0])
    first = np.c_[np.linalg.inv(_to_lvlh(target[None])[1][0]), np.zeros(6)]
    strengths = np.array([mu, forces.oblateness_m5_s2, forces.drag_1_m])
    pole = np.array(pole, float)
    rows = _integrate(_perturbed_change, np.r_[target, first.ravel()], times_s, 1e-7, pole, strengths)
    polar, to_lvlh = _to_lvlh(rows[:, :6])
    responses = to_lvlh @ rows[:, 6:].reshape(-1, 6, 7)
    return polar, responses[..., :6], responses[..., 6]


def _to_lvlh(targets: Array) -> tuple[Array, Array]:
    """For each inertial state: its polar motion, and the matrix from an offset from it to a state in LVLH."""
    momentum = np.cross(targets[:, :3], targets[:, 3:])
    radius, size = np.linalg.norm([targets[:, :3], momentum], axis=2)
    x, z, spin = targets[:, :3] / radius[:, None], momentum / size[:, None], size / radius**2
    y, matrix = np.cross(z, x), np.zeros((len(targets), 6, 6))
    matrix[:, :3, :3] = matrix[:, 3:, 3:] = np.stack([x, y, z], axis=1)
    matrix[:, 3, :3], matrix[:, 4, :3] = spin[:, None] * y, -spin[:, None] * x
    return np.c_[radius, (x * targets[:, 3:]).sum(axis=1), spin], matrix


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
def _perturbed_change(_: float, state: Array, pole: Array, strengths: Array) -> Array:
    """Of the target's inertial state, and of a 6 x 7 matrix: the transition, then the response to drag."""
    position, velocity, change = state[:3], state[3:6], np.zeros(48)
    put(change, 0, velocity)
    put(change, 3, perturbation(position, velocity, pole, strengths[1], 0.0))
    drag, radius = perturbation(position, velocity, pole, 0.0, strengths[2]), norm(position)
    gradient = _gravity_gradient(position, pole, strengths[0], strengths[1])
    for i in range(3):
        change[3 + i] -= strengths[0] * position[i] / radius**3
        change[33 + 7 * i] = drag[i]
        for j in range(7):
            change[6 + 7 * i + j] = state[27 + 7 * i + j]
            for k in range(3):
                change[27 + 7 * i + j] += gradient[i, k] * state[6 + 7 * k + j]
    return change


@subroutine
def _gravity_gradient(position_m: Array, pole: Array, mu_m3_s2: float, oblateness_m5_s2: float) -> Array:
    """With J2."""
    radius_m, gradient = norm(position_m), np.empty((3, 3))
    pull, bulge = mu_m3_s2 / radius_m**3, oblateness_m5_s2 / radius_m**5
    sine = dot(position_m, pole) / radius_m  # Of the latitude.
    for i in range(3):
        for k in range(3):
            up_i, up_k = position_m[i] / radius_m, position_m[k] / radius_m
            gradient[i, k] = (3 * pull + bulge * (5 - 35 * sine**2)) * up_i * up_k
            gradient[i, k] += bulge * (10 * sine * (up_i * pole[k] + pole[i] * up_k) - 2 * pole[i] * pole[k])
        gradient[i, i] += bulge * (5 * sine**2 - 1) - pull
    return gradient


@kernel
def _tumble_change(_: float, state: Array, inertia: Array, inverse_inertia: Array) -> Array:
    change = np.empty(7)
    put(change, 0, multiply(state[:4], quaternion(0.0, state[4] / 2, state[5] / 2, state[6] / 2)))
    put(change, 4, tumble(state[4:], inertia, inverse_inertia))
    return change
