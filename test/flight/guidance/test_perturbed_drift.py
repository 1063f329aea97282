"""Passive safety under J2 and drag: the model alone, then the check, the referee and flights."""

import json
import re

import numpy as np
import pytest

from rdv_control.analysis.drift import free_drifts
from rdv_control.flight.allocation import Authority
from rdv_control.flight.guidance import StateTransform
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.planning.drift import FreeDrift
from rdv_control.flight.planning.forces import Forces
from rdv_control.flight.planning.forecast import Forecast
from rdv_control.maths.drift import closest_drift_m, drift_path_m
from rdv_control.plant import Referee
from rdv_control.plant.bodies import initial_states
from rdv_control.preflight import budget, route, start
from rdv_control.preflight.estimate import perfect_estimate
from rdv_control.rules.passive_safety import closest_m
from rdv_control.signals import Level, Truth
from rdv_control.sim.run import Run
from support.flights import Flight
from support.plants import variant

HORIZON_S = 11_000.0


def job(density=1e-11, areas=(1, 0.25), j2=False, at=(0, -150, 0), moving=(0, 0, 0), hold=None, **changes):
    """smallsat, with passive safety beyond 60 m. By default the chaser has the more drag for its mass."""
    drag = {"density": density, "target_area": areas[0], "chaser_area": areas[1]}
    approach = {
        "passive_safety": {"horizon": HORIZON_S, "beyond": 60},
        "hold_points": [{"position": hold, "wait": 30}] if hold else [],
    }
    usual = {"duration": 5000, "sensors": None, "controller": {"rate": 1}, "approach": approach}
    initial = {"position": list(at), "velocity": list(moving), "attitude": {"rpy_deg": [0, 0, 90]}}
    return variant("smallsat", initial=initial, environment={"j2": j2, "drag": drag}, **usual | changes)


def model(scenario, span_s=1.0):
    now = StateTransform(scenario)(0.0, perfect_estimate(scenario))
    drift = FreeDrift(now, span_s, HORIZON_S, 0.0, Forces.of(scenario.mission))
    return now, drift, np.r_[now.state.position_m, now.state.velocity_m_s][None]


def in_air(scenario, factor):
    oblateness, *drags = scenario.true_strengths
    return type(scenario.true_strengths)(oblateness, *(factor * each for each in drags))


def true_closest_m(scenario, factor=1.0):
    bodies = initial_states(scenario)
    return closest_drift_m(scenario.mu_m3_s2, *bodies, HORIZON_S, in_air(scenario, factor))[0]


@pytest.mark.parametrize("orbit", [{}, {"eccentricity": 0.2}], ids=["circle", "ellipse"])
@pytest.mark.parametrize(
    "forces",
    [{"density": 0, "j2": True}, {}, {"areas": (3, 0.1), "j2": True}],
    ids=["J2", "drag", "J2 and less drag than the target"],
)
def test_the_modelled_drift_is_that_of_two_coasting_bodies(forces, orbit):
    orbit = {"inclination_deg": 60, "true_anomaly_deg": 40, **orbit}
    scenario = job(at=(10, -300, 40), moving=(0.02, -0.01, 0.03), orbit=orbit, **forces)
    now, drift, state = model(scenario)
    arguments = scenario.mu_m3_s2, *initial_states(scenario)
    path_m = drift.paths_m(np.zeros(1), state, 2.0)[0][0, 1:]
    path_m[:, 0] -= path_m[:, 1] ** 2 / (2 * now.orbit[0])  # Its y follows the curve of the orbit.
    times_s = drift.step_s * np.arange(len(path_m))
    np.testing.assert_allclose(path_m, drift_path_m(*arguments, times_s, in_air(scenario, 2.0)), atol=0.7)
    assert np.abs(path_m - drift_path_m(*arguments, times_s)).max() > 2


def test_a_later_loss_of_thrust_feels_drag_only_from_then_on():
    _, drift, state = model(job(), 3000.0)
    first_m, later_m = (drift.paths_m(np.array([k * drift.step_s]), state, 1.0)[0] for k in (0, 20))
    np.testing.assert_allclose(later_m, first_m, atol=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_one_path_gives_the_closest_drift_of_all_the_densities_that_are_allowed_for(seed):
    random = np.random.default_rng(seed)
    at, moving = random.normal([0, -150, 0], 5).tolist(), random.normal(0, 0.01, 3).tolist()
    scenario = job(at=at, moving=moving, j2=True)
    _, drift, state = model(scenario)
    expected_m = min(true_closest_m(scenario, factor) for factor in np.geomspace(0.5, 2, 200))
    assert closest_m(*drift.paths_m(np.zeros(1), state), [0.0])[0, 0] == pytest.approx(expected_m, abs=0.6)


def test_a_forecast_without_thrust_follows_the_drag():
    scenario = job(density=3e-10)
    now, _, state = model(scenario)
    forecast = Forecast(now, 1000.0, scenario.target, Corridor(scenario), 0.0, Forces.of(scenario))
    bodies = initial_states(scenario)
    expected_m = drift_path_m(scenario.mu_m3_s2, *bodies, forecast.times_s, scenario.true_strengths)
    np.testing.assert_allclose(forecast.fly(state[0], np.zeros((600, 3)))[:, :3], expected_m, atol=0.05)


def test_the_plan_pays_for_opposing_drag():
    def planned(density):
        scenario = job(density, at=(0, -12, 0), approach={"hold_points": [{"range": 5, "wait": 1000}]})
        text = budget.delta_v(scenario, Authority(scenario))[-1].text
        return map(float, re.search(r"(\d+) s and ([\d.]+) m/s", text).groups())

    now, drift, _ = model(job(1e-9))
    (time_s, dragged_m_s), (_, plain_m_s) = planned(1e-9), planned(0)
    opposing_m_s = time_s * np.linalg.norm(drift.forces.drag_m_s2(now.orbit))
    assert opposing_m_s < dragged_m_s - plain_m_s < 1.5 * opposing_m_s


def test_the_referee_the_report_and_the_check_see_a_start_that_only_drag_makes_unsafe():
    scenario = job(density=1e-12, at=(0, -80, 0))
    assert true_closest_m(scenario) < 10 < true_closest_m(scenario, 0.0)
    (referee := Referee(scenario)).see(Truth(0, *initial_states(scenario), np.zeros(12)))
    assert "not passively safe" in referee.violation
    (run := Run(scenario)).advance(None)
    assert free_drifts(run.record).least_m == pytest.approx(true_closest_m(scenario), abs=0.1)
    finding = start.start(scenario, Authority(scenario))
    assert finding.level == Level.ERROR
    assert true_closest_m(job(density=1e-12, at=suggested_m(finding))) > 10


def suggested_m(finding):
    return json.loads(re.search(r"move it to (\[.*?\])", finding.text)[1])


@pytest.mark.parametrize(
    ("density", "areas", "side", "words"),
    [
        (1e-12, (1, 0.25), -1, "inside the keep-out sphere"),
        (1e-12, (2.2, 0.13), 1, "inside the keep-out sphere"),
        (1.8e-12, (1, 0.25), -1, "density_factor"),
    ],
)
def test_a_hold_point_that_drag_makes_unsafe_is_refused_and_the_one_suggested_is_not(
    density, areas, side, words
):
    def check(hold):
        scenario = job(density, areas, at=(0, side * 2000, 0), hold=hold)
        return route.free_drift(scenario, Authority(scenario))

    finding = check([0, side * 80, 0])
    assert finding.level == Level.ERROR and words in finding.text
    assert check(suggested_m(finding)).level == Level.OK


@pytest.mark.parametrize("factor", [0.55, 1.9])
@pytest.mark.sweep(1)
def test_it_docks_passively_safe_in_air_that_is_not_as_it_was_told(factor):
    assumed = {"drag": {"density": 2e-11, "target_area": 1, "chaser_area": 0.25}}
    summary = Flight(job(factor * 2e-11, at=(0, -100, 0), assumed=assumed)).fly().run.conclude()
    assert summary.outcome == "docked", summary.reason
    assert summary.closest_drift > 10


@pytest.mark.parametrize("areas", [(1, 0.25), (2.2, 0.13)], ids=["more drag", "less drag"])
def test_an_abort_ends_on_a_drift_that_is_clear_in_thin_air_and_in_dense(areas):
    scenario = job(1e-12, areas, at=(0, -25, 0))
    flight = Flight(scenario).fly(for_s=5)
    flight.software.request("abort")
    assert flight.fly().run.outcome == "aborted"
    bodies = flight.run.plant.target, flight.run.plant.chaser
    for factor in np.geomspace(0.5, 2, 9):
        assert closest_drift_m(scenario.mu_m3_s2, *bodies, HORIZON_S, in_air(scenario, factor))[0] > 10
