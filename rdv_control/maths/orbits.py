"""Two-body orbits and their LVLH frame: x radial, y along track, z along the orbit's normal."""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.rotations import from_axes
from rdv_control.maths.vectors import cross, dot, norm, vector


class CentralBody(NamedTuple):
    mu_m3_s2: float
    radius_m: float
    """Mean."""


EARTH = CentralBody(3.986004418e14, 6371000.0)
BODIES = {
    "earth": EARTH,
    "moon": CentralBody(4.9028e12, 1737400.0),
    "mars": CentralBody(4.282837e13, 3389500.0),
}


@kernel
def gravity(position_m: Array, mu_m3_s2: float) -> Array:
    scale = -mu_m3_s2 / norm(position_m) ** 3
    return vector(scale * position_m[0], scale * position_m[1], scale * position_m[2])


@kernel
def lvlh_attitude(position_m: Array, velocity_m_s: Array) -> Array:
    """LVLH to inertial."""
    momentum = cross(position_m, velocity_m_s)
    radial, normal = _unit(position_m), _unit(momentum)
    return from_axes(radial, cross(normal, radial), normal)


@subroutine
def _unit(a: Array) -> Array:
    length = norm(a)
    return vector(a[0] / length, a[1] / length, a[2] / length)


@kernel
def polar_motion(position_m: Array, velocity_m_s: Array) -> Array:
    """Radius (m), its rate (m/s) and the rate of true anomaly (rad/s): all that relative motion needs."""
    radius = norm(position_m)
    return vector(
        radius, dot(position_m, velocity_m_s) / radius, norm(cross(position_m, velocity_m_s)) / radius**2
    )


def orbit_state(
    body: CentralBody,
    perigee_altitude_m: float,
    eccentricity: float,
    inclination_rad: float,
    true_anomaly_rad: float,
) -> tuple[Array, Array]:
    """Inertial position and velocity, with perigee and the ascending node on the x axis."""
    semilatus_m = (body.radius_m + perigee_altitude_m) * (1 + eccentricity)
    cosine, sine = np.cos(true_anomaly_rad), np.sin(true_anomaly_rad)
    plane = np.array([[1, 0], [0, np.cos(inclination_rad)], [0, np.sin(inclination_rad)]])
    position = plane @ [cosine, sine] * semilatus_m / (1 + eccentricity * cosine)
    velocity = plane @ [-sine, eccentricity + cosine] * np.sqrt(body.mu_m3_s2 / semilatus_m)
    return position, velocity


def elements_of(
    body: CentralBody, position_m: Array, velocity_m_s: Array
) -> tuple[float, float, float, float]:
    """The osculating ones that `orbit_state` takes, in its order."""
    momentum, radius_m = np.cross(position_m, velocity_m_s), float(np.linalg.norm(position_m))
    semilatus_m = float(momentum @ momentum) / body.mu_m3_s2
    along = semilatus_m / radius_m - 1
    across = math.sqrt(semilatus_m / body.mu_m3_s2) * float(position_m @ velocity_m_s) / radius_m
    eccentricity, inclination_rad = (
        math.hypot(along, across),
        math.atan2(math.hypot(*momentum[:2]), momentum[2]),
    )
    return (
        semilatus_m / (1 + eccentricity) - body.radius_m,
        eccentricity,
        inclination_rad,
        math.atan2(across, along),
    )
