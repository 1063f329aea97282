"""The loops against two Keplerian orbits and finite differences, and the sharing of a job's time."""

import numpy as np
import pytest

from rdv_control import load_scenario, vary
from rdv_control.flight.guidance.loops import Circle, Ellipse
from rdv_control.flight.mission.timetable import deadlines
from rdv_control.maths.drift import drift_path_m
from rdv_control.maths.orbits import polar_motion
from rdv_control.plant.bodies import initial_states
from rdv_control.steps import GoTo


@pytest.mark.parametrize("eccentricity", [0.0, 0.08])
@pytest.mark.parametrize("phase_rad", [0.0, 2.0])
def test_an_ellipse_is_a_free_drift_that_closes_and_keeps_its_band(eccentricity, phase_rad):
    scenario = vary("inspection", orbit={"eccentricity": eccentricity, "true_anomaly_deg": 70})
    target = initial_states(scenario)[0]
    orbit = np.r_[polar_motion(target[:3], target[3:6]), scenario.mu_m3_s2]
    position_m, velocity_m_s, _ = Ellipse(40.0, -30.0, 8.0).at(phase_rad, orbit)
    states = initial_states(vary(scenario, initial={"position": position_m, "velocity": velocity_m_s}))
    path_m = drift_path_m(scenario.mu_m3_s2, *states, np.linspace(0, scenario.orbit_period_s, 50))
    assert path_m[-1] == pytest.approx(position_m, abs=0.05)
    assert np.hypot(path_m[:, 0] / 40, path_m[:, 2] / 30) == pytest.approx(1.0, abs=0.1)


def test_a_circle_s_velocity_and_acceleration_are_its_derivatives_and_it_is_right_handed():
    normal = np.array([1.0, 2.0, -2.0]) / 3
    circle, orbit = Circle(5.0, 2 * np.pi * 10, normal), np.zeros(4)
    before, here, after = (np.array(circle.at(0.7 + step, orbit)) for step in (-1e-5, 0, 1e-5))
    assert (after - before)[:2] / 2e-4 == pytest.approx(here[1:], abs=1e-8)
    assert np.cross(here[0], here[1]) == pytest.approx(2.5 * normal)
    assert circle.phase_rad(here[0], orbit) == pytest.approx(0.7)
    assert circle.distance_m(1.6 * here[0] + 4 * normal) == pytest.approx(5.0)


@pytest.mark.parametrize(
    ("withins", "expected"),
    [
        ((100, 200), (100, 100)),
        ((None, None), (500, 990)),
        ((None, 800), (200, 990)),
        ((1010, 1010), (500, 990)),
        ((None,), (1000, 1000)),
    ],
)
def test_a_step_is_paced_by_its_within_and_else_by_its_share_of_the_duration(withins, expected):
    steps = tuple(GoTo(position=(2, 0, 0), wait=10, within=within) for within in withins)
    assert deadlines(load_scenario("air_bearing"), steps, 0.0, 1000.0) == pytest.approx(expected)
