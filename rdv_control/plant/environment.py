"""What its surroundings do to a body: gravity, J2, drag and gravity-gradient torque, or a floor's pull."""

import numpy as np

from rdv_control.maths.compiled import Array, subroutine
from rdv_control.maths.orbits import gravity
from rdv_control.maths.rotations import unrotate
from rdv_control.maths.vectors import apply, cross, norm, vector
from rdv_control.scenario import Scenario

GRAVITY, OBLATENESS, DRAG, GRADIENT, SLOPE_X, SLOPE_Y, FLOOR_DRAG = range(7)
"""The columns of `surroundings`."""


def surroundings(scenario: Scenario) -> Array:
    """For the target, then the chaser: the strength of each effect, zero where it is off."""
    around = np.zeros((2, 7))
    if scenario.orbit != "none":
        oblateness, *drags = scenario.true_strengths
        around[:, GRAVITY], around[:, OBLATENESS], around[:, DRAG] = scenario.mu_m3_s2, oblateness, drags
        around[:, GRADIENT] = 3.0 * scenario.mu_m3_s2 * scenario.environment.gravity_gradient
    elif floor := scenario.environment.floor:  # The target is fixed to it.
        around[1, SLOPE_X:] = *floor.slope, floor.drag
    return around


@subroutine
def acceleration(position_m: Array, velocity_m_s: Array, around: Array) -> Array:
    """Inertial, m/s^2. The central body's pole is the z axis, and the air is at rest."""
    if not around[GRAVITY]:
        drag = around[FLOOR_DRAG]
        return vector(around[SLOPE_X] - drag * velocity_m_s[0], around[SLOPE_Y] - drag * velocity_m_s[1], 0.0)
    total = gravity(position_m, around[GRAVITY])
    if around[OBLATENESS] or around[DRAG]:
        radius_m = norm(position_m)
        bulge, drag = around[OBLATENESS] / radius_m**5, around[DRAG] * norm(velocity_m_s)
        latitude_term = 5.0 * (position_m[2] / radius_m) ** 2
        for i in range(3):
            total[i] += bulge * (latitude_term - (3.0 if i == 2 else 1.0)) * position_m[i]
            total[i] -= drag * velocity_m_s[i]
    return total


@subroutine
def add_gradient_torque(torque_n_m: Array, state: Array, inertia: Array, around: Array) -> None:
    """Add the gravity gradient's, in body axes."""
    if around[GRADIENT]:
        up = unrotate(state[6:10], state[:3])
        lever, scale = cross(up, apply(inertia, up)), around[GRADIENT] / norm(up) ** 5
        for i in range(3):
            torque_n_m[i] += scale * lever[i]
