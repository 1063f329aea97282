"""The paper's relative model, corrected: x' = A x + B (u - n), for x = (p, v, q, omega) and a body wrench u.

An orbit is what `polar_motion` gives (radius, its rate, and the rate of true anomaly), and then mu.
Zeros are free space.
"""

import numpy as np

from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.rotations import to_matrix, unrotate
from rdv_control.maths.vectors import apply, cross, paste, plus, product, put, scaled, skew, vector


@subroutine
def anomaly_acceleration(orbit: Array) -> float:
    return -2 * orbit[1] * orbit[2] / orbit[0] if orbit[0] > 0 else 0.0


@subroutine
def translation_model(position_m: Array, orbit: Array) -> tuple[Array, Array]:
    """The 6 x 6 block of A, and what it leaves out of the unforced acceleration (the paper's -n_t / m)."""
    a = np.zeros((6, 6))
    a[0, 3] = a[1, 4] = a[2, 5] = 1.0
    radius, spin, mu, spin_up = orbit[0], orbit[2], orbit[3], anomaly_acceleration(orbit)
    if radius <= 0:
        return a, np.zeros(3)
    pull = mu / ((radius + position_m[0]) ** 2 + position_m[1] ** 2 + position_m[2] ** 2) ** 1.5
    a[3, 0] = a[4, 1] = spin**2 - pull
    a[5, 2] = -pull
    a[3, 1], a[4, 0] = spin_up, -spin_up
    a[3, 4], a[4, 3] = 2 * spin, -2 * spin
    return a, vector(mu / radius**2 - pull * radius, 0.0, 0.0)


@subroutine
def linear_translation(orbit: Array) -> Array:
    """The Jacobian at the target. The block above lacks the part of the radial gradient that lies in n."""
    a, _ = translation_model(np.zeros(3), orbit)
    a[3, 0] -= 3 * a[5, 2]
    return a


@kernel
def relative_acceleration(position_m: Array, velocity_m_s: Array, orbit: Array) -> Array:
    """Of a chaser that does not thrust, as seen in LVLH."""
    a, acceleration = translation_model(position_m, orbit)
    for i in range(3):
        for j in range(3):
            acceleration[i] += a[3 + i, j] * position_m[j] + a[3 + i, 3 + j] * velocity_m_s[j]
    return acceleration


@subroutine
def attitude_model(
    attitude: Array,
    rate_rad_s: Array,
    frame_rate_rad_s: Array,
    frame_acceleration_rad_s2: Array,
    inertia: Array,
    inverse_inertia: Array,
) -> tuple[Array, Array]:
    """The 6 x 6 block of A, and the paper's n_r (N m).

    Attitude (w >= 0) and rate are the chaser's relative to a frame, whose own inertial rate and acceleration
    are in its own axes. For the paper, that frame is the target's body.
    """
    carried = unrotate(attitude, frame_rate_rad_s)
    momentum = apply(inertia, carried)
    coriolis = product(inertia, skew(carried))
    paste(coriolis, 0, 0, product(skew(carried), inertia), 1.0)
    paste(coriolis, 0, 0, skew(plus(apply(inertia, rate_rad_s), momentum)), -1.0)
    a = np.zeros((6, 6))
    paste(a, 0, 3, skew(attitude[1:]), 0.5)
    a[0, 3] = a[1, 4] = a[2, 5] = attitude[0] / 2
    paste(a, 3, 3, product(inverse_inertia, coriolis), -1.0)
    return a, plus(cross(carried, momentum), apply(inertia, unrotate(attitude, frame_acceleration_rad_s2)))


@subroutine
def linearise(
    position_m: Array,
    orbit: Array,
    body_to_lvlh: Array,
    attitude: Array,
    rate_rad_s: Array,
    frame_rate_rad_s: Array,
    frame_acceleration_rad_s2: Array,
    mass_kg: float,
    inertia: Array,
    inverse_inertia: Array,
) -> tuple[Array, Array, Array]:
    """A (12 x 12), B (12 x 6) and the wrench n (6)."""
    translation, drift = translation_model(position_m, orbit)
    rotation, torque = attitude_model(
        attitude, rate_rad_s, frame_rate_rad_s, frame_acceleration_rad_s2, inertia, inverse_inertia
    )
    a, b, n = np.zeros((12, 12)), np.zeros((12, 6)), np.empty(6)
    paste(a, 0, 0, translation, 1.0)
    paste(a, 6, 6, rotation, 1.0)
    paste(b, 3, 0, to_matrix(body_to_lvlh), 1 / mass_kg)
    paste(b, 9, 3, inverse_inertia, 1.0)
    put(n, 0, unrotate(body_to_lvlh, scaled(drift, -mass_kg)))
    put(n, 3, torque)
    return a, b, n


@subroutine
def add_wheels(a: Array, n: Array, stored_n_m_s: Array, carried_rad_s: Array, inverse_inertia: Array) -> None:
    """Add to A and n the gyroscopic torque of the wheels' momentum. Their reaction is a part of u.

    The momentum, and the frame's inertial rate, are in the chaser's axes.
    """
    paste(a, 9, 9, product(inverse_inertia, skew(stored_n_m_s)), 1.0)
    put(n, 3, plus(n[3:], cross(carried_rad_s, stored_n_m_s)))
