import numpy as np
import pytest
from scipy.integrate import solve_ivp

from rdv_control.maths.orbits import (
    EARTH,
    gravity,
    lvlh_attitude,
    orbit_state,
    polar_motion,
)
from support.plants import rotation

ORBITS = [
    (420e3, 0.0, 0.9, 0.0),
    (250e3, 0.73, 0.1, -0.35),
    (780e3, 0.2, 1.72, 2.5),
    (300e3, 0.1, np.pi, 1.0),
]


def coast(position, velocity, span_s):
    def slope(_, y):
        return np.r_[y[3:], gravity(y[:3].copy(), EARTH.mu_m3_s2)]

    end = solve_ivp(slope, (0, span_s), np.r_[position, velocity], "DOP853", rtol=1e-12, atol=1e-9).y[:, -1]
    return end[:3].copy(), end[3:].copy()


@pytest.mark.parametrize("elements", ORBITS)
def test_the_state_has_the_elements_that_were_asked_for(elements):
    altitude, eccentricity, inclination, anomaly = elements
    r, v = orbit_state(EARTH, *elements)
    h = np.cross(r, v)
    assert np.cross(v, h) / EARTH.mu_m3_s2 - r / np.linalg.norm(r) == pytest.approx(
        [eccentricity, 0, 0], abs=1e-12
    )
    assert h @ h / EARTH.mu_m3_s2 / (1 + eccentricity) == pytest.approx(EARTH.radius_m + altitude)
    assert h[2] / np.linalg.norm(h) == pytest.approx(np.cos(inclination))
    assert r[0] / np.linalg.norm(r) == pytest.approx(np.cos(anomaly))


@pytest.mark.parametrize("elements", ORBITS)
def test_gravity_closes_the_orbit_in_keplers_period(elements):
    semimajor = (EARTH.radius_m + elements[0]) / (1 - elements[1])
    r, v = orbit_state(EARTH, *elements)
    assert coast(r, v, 2 * np.pi * np.sqrt(semimajor**3 / EARTH.mu_m3_s2))[0] == pytest.approx(r, abs=0.1)


@pytest.mark.parametrize("elements", ORBITS)
def test_lvlh_is_radial_along_track_and_normal(elements):
    r, v = orbit_state(EARTH, *elements)
    to_lvlh = rotation(lvlh_attitude(r, v)).inv()
    assert to_lvlh.apply(r) == pytest.approx([np.linalg.norm(r), 0, 0], abs=1e-6)
    assert to_lvlh.apply(v)[1] > 0
    assert to_lvlh.apply(v)[2] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("elements", ORBITS)
def test_polar_motion_matches_finite_differences(elements):
    r, v = orbit_state(EARTH, *elements)
    before, after = coast(r, v, -0.05), coast(r, v, 0.05)
    radius, radius_rate, anomaly_rate = polar_motion(r, v)
    turn = (rotation(lvlh_attitude(*before)).inv() * rotation(lvlh_attitude(*after))).as_rotvec()
    assert radius == pytest.approx(np.linalg.norm(r))
    assert radius_rate == pytest.approx(
        (np.linalg.norm(after[0]) - np.linalg.norm(before[0])) / 0.1, abs=1e-4
    )
    assert turn / 0.1 == pytest.approx([0, 0, anomaly_rate], abs=1e-10)
