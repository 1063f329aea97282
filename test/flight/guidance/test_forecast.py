"""The planner's models alone, since feedback would hide a wrong one."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from rdv_control import FlightSoftware
from rdv_control.flight.guidance import StateTransform
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.planning.drift import FreeDrift, orbital_period_s
from rdv_control.flight.planning.forecast import Forecast
from rdv_control.maths.drift import closest_drift_m
from rdv_control.plant import Plant
from rdv_control.rules.passive_safety import closest_m
from support.navigation import true_relative
from support.plants import rotation, variant


def started(name="capsule", **changes):
    scenario = variant(name, sensors=None, **changes)
    plant = Plant(scenario)
    return (
        scenario,
        plant,
        StateTransform(scenario)(0.0, FlightSoftware(scenario).step(0, plant.sense()).relative),
    )


def clohessy_wiltshire(n, t):
    s, c = np.sin(n * t), np.cos(n * t)
    return [
        [4 - 3 * c, 0, 0, s / n, 2 * (1 - c) / n, 0],
        [6 * (s - n * t), 1, 0, 2 * (c - 1) / n, 4 * s / n - 3 * t, 0],
        [0, 0, c, 0, 0, s / n],
        [3 * n * s, 0, 0, c, 2 * s, 0],
        [6 * n * (c - 1), 0, 0, -2 * s, 4 * c - 3, 0],
        [0, 0, -n * s, 0, 0, c],
    ]


@pytest.mark.parametrize(
    ("body", "mu", "radius_m"),
    [("earth", 3.986004418e14, 6371e3), ("moon", 4.9028e12, 1737.4e3), ("mars", 4.282837e13, 3389.5e3)],
)
def test_on_a_circle_the_transition_is_clohessy_and_wiltshire_s(body, mu, radius_m):
    scenario, _, now = started(orbit={"body": body, "altitude": 3e5})
    forecast, n = (
        Forecast(now, 9000.0, scenario.target, Corridor(scenario)),
        np.sqrt(mu / (radius_m + 3e5) ** 3),
    )
    expected = [clohessy_wiltshire(n, time_s) for time_s in forecast.times_s]
    scale = np.outer([n, n, n, 1, 1, 1], [1 / n, 1 / n, 1 / n, 1, 1, 1])
    np.testing.assert_allclose(forecast.transition * scale, expected * scale, atol=1e-6)
    assert orbital_period_s(now.orbit) == pytest.approx(2 * np.pi / n)


@pytest.mark.parametrize(
    ("orbit", "position_m", "span_s", "within_m"),
    [
        ({}, [150, -10_000, 300], 5500, 1.0),
        ({"eccentricity": 0.7, "true_anomaly_deg": -100}, [40, -1000, 30], 6000, 1.0),
        ({"eccentricity": 0.7, "true_anomaly_deg": 150}, [300, -10_000, 200], 20_000, 30.0),
    ],
)
def test_a_forecast_with_thrust_is_that_of_two_integrated_bodies(orbit, position_m, span_s, within_m):
    scenario, plant, now = started(
        orbit=orbit, initial={"position": position_m, "velocity": [0.1, -0.2, 0.05]}
    )
    corridor = Corridor(scenario)
    forecast, thrust_m_s2 = Forecast(now, span_s, scenario.target, corridor), np.array([2e-6, -3e-6, 1e-6])
    push_m_s2 = (rotation(now.state.target_attitude) * rotation(corridor.docked_attitude)).apply(thrust_m_s2)

    def change(_, y):
        x, z = y[:3] / np.linalg.norm(y[:3]), np.cross(y[:3], y[3:6])
        z /= np.linalg.norm(z)
        target, chaser = (-scenario.mu_m3_s2 * r / np.linalg.norm(r) ** 3 for r in (y[:3], y[6:9]))
        return np.r_[y[3:6], target, y[9:], chaser + push_m_s2 @ [x, np.cross(z, x), z]]

    start = np.r_[plant.target[:6], plant.chaser[:6]]
    flown = solve_ivp(change, (0, span_s), start, "DOP853", forecast.times_s[::50], rtol=1e-13, atol=1e-9).y.T
    truth = [
        true_relative(np.r_[y[:6], plant.target[6:]], np.r_[y[6:], plant.chaser[6:]], True) for y in flown
    ]
    states = forecast.fly(
        np.r_[now.state.position_m, now.state.velocity_m_s], np.tile(thrust_m_s2, (600, 1))
    )[::50]
    np.testing.assert_allclose(states[:, :3], [each.position_m for each in truth], atol=within_m)
    np.testing.assert_allclose(states[:, 3:], [each.velocity_m_s for each in truth], atol=within_m * 2e-3)


def test_the_forecast_tumble_is_the_plant_s():
    scenario, plant, now = started("tumbling", duration=200)
    ahead = Forecast(now, 100.0, scenario.target, Corridor(scenario)).at_end()
    for _ in range(1000):
        plant.step(None)
    actual = FlightSoftware(scenario).step(plant.stamp_ns, plant.sense()).relative
    assert (rotation(ahead.target_attitude).inv() * rotation(actual.target_attitude)).magnitude() < 1e-6
    np.testing.assert_allclose(ahead.target_rate_rad_s, actual.target_rate_rad_s, atol=1e-8)


@pytest.mark.parametrize("eccentricity", [0, 0.4])
@pytest.mark.parametrize("seed", range(5))
def test_the_closest_free_drift_is_that_of_two_coasting_bodies(seed, eccentricity):
    random = np.random.default_rng(seed)
    initial = {
        "position": random.normal([0, -3000, 0], 200).tolist(),
        "velocity": random.normal(0, 0.2, 3).tolist(),
    }
    scenario, plant, now = started(orbit={"eccentricity": eccentricity}, initial=initial)
    drift, state = FreeDrift(now, 1.0, 11_000.0, 1e-3), np.r_[now.state.position_m, now.state.velocity_m_s]
    actual_m = closest_drift_m(scenario.mu_m3_s2, plant.target[None, :6], plant.chaser[None, :6], 11_000.0)
    assert closest_m(*drift.paths_m(np.zeros(1), state[None]), [0.0])[0] == pytest.approx(
        actual_m, rel=0.03, abs=5
    )


def test_an_error_along_the_track_widens_the_margin_by_three_times_the_horizon():
    _, _, now = started(initial={"position": [0, -5000, 0], "velocity": [0, 0, 0]})
    horizon_s, state = 2 * orbital_period_s(now.orbit), np.array([[0, -5000.0, 0, 0, 0, 0]])
    without_m, with_m = closest_m(
        *FreeDrift(now, 1.0, horizon_s, 0.01).paths_m(np.zeros(1), state), [0.0, 3.0]
    )
    assert without_m - with_m == pytest.approx(3 * 0.01 * 3 * horizon_s, rel=0.2)
