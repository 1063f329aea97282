"""Two-body orbits and their LVLH frame: x radial, y along track, z along the orbit's normal."""

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.rotations import from_axes
from rdv_control.maths.vectors import cross, dot, norm, vector

MU_M3_S2 = 3.986004418e14
EARTH_RADIUS_M = 6371000.0


@kernel
def gravity(position_m: Array) -> Array:
    scale = -MU_M3_S2 / norm(position_m) ** 3
    return vector(scale * position_m[0], scale * position_m[1], scale * position_m[2])


@kernel
def lvlh_attitude(position_m: Array, velocity_m_s: Array) -> Array:
    """LVLH to inertial."""
    momentum = cross(position_m, velocity_m_s)
    radial, normal = position_m / norm(position_m), momentum / norm(momentum)
    return from_axes(radial, cross(normal, radial), normal)


@kernel
def polar_motion(position_m: Array, velocity_m_s: Array) -> Array:
    """Radius (m), its rate (m/s) and the rate of true anomaly (rad/s): all that relative motion needs."""
    radius = norm(position_m)
    return vector(
        radius, dot(position_m, velocity_m_s) / radius, norm(cross(position_m, velocity_m_s)) / radius**2
    )


def orbit_state(
    perigee_altitude_m: float, eccentricity: float, inclination_rad: float, true_anomaly_rad: float
) -> tuple[Array, Array]:
    """Inertial position and velocity, with perigee and the ascending node on the x axis."""
    semilatus_m = (EARTH_RADIUS_M + perigee_altitude_m) * (1 + eccentricity)
    cosine, sine = np.cos(true_anomaly_rad), np.sin(true_anomaly_rad)
    plane = np.array([[1, 0], [0, np.cos(inclination_rad)], [0, np.sin(inclination_rad)]])
    position = plane @ [cosine, sine] * semilatus_m / (1 + eccentricity * cosine)
    velocity = plane @ [-sine, eccentricity + cosine] * np.sqrt(MU_M3_S2 / semilatus_m)
    return position, velocity
