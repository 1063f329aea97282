"""What its surroundings do to a body: gravity, J2, drag and gravity-gradient torque, or a floor's pull."""

import numpy as np

from rdv_control.maths.compiled import Array, subroutine
from rdv_control.maths.triples import (
    ZERO,
    Matrix,
    Quaternion,
    Triple,
    add,
    by_matrix,
    conjugate,
    length,
    outer,
    times,
    turn,
)
from rdv_control.scenario import Scenario

GRAVITY, OBLATENESS, DRAG, GRADIENT, SLOPE_X, SLOPE_Y, FLOOR_DRAG = range(7)
"""The columns of `surroundings`."""
Around = tuple[float, float, float, float, float, float, float]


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
def as_tuple(around: Array) -> Around:
    return around[0], around[1], around[2], around[3], around[4], around[5], around[6]


@subroutine
def acceleration(position_m: Triple, velocity_m_s: Triple, around: Around) -> Triple:
    """Inertial, m/s^2. The central body's pole is the z axis, and the air is at rest."""
    if not around[GRAVITY]:
        drag = around[FLOOR_DRAG]
        return around[SLOPE_X] - drag * velocity_m_s[0], around[SLOPE_Y] - drag * velocity_m_s[1], 0.0
    radius_m = length(position_m)
    total = times(-around[GRAVITY] / radius_m**3, position_m)
    if around[OBLATENESS] or around[DRAG]:
        (x, y, z), latitude_term = position_m, 5.0 * (position_m[2] / radius_m) ** 2
        bulge = (latitude_term - 1.0) * x, (latitude_term - 1.0) * y, (latitude_term - 3.0) * z
        total = add(total, around[OBLATENESS] / radius_m**5, bulge)
        total = add(total, -around[DRAG] * length(velocity_m_s), velocity_m_s)
    return total


@subroutine
def gradient_torque(position_m: Triple, attitude: Quaternion, inertia: Matrix, around: Around) -> Triple:
    """The gravity gradient's, N m in body axes."""
    if not around[GRADIENT]:
        return ZERO
    up = turn(conjugate(attitude), position_m)
    return times(around[GRADIENT] / length(up) ** 5, outer(up, by_matrix(inertia, up)))
