"""Whole dockings. The plant's referee, which shares nothing with guidance, gives each outcome."""

import numpy as np
import pytest

from rdv_control.preflight import require_feasible
from rdv_control.scenario import load_scenario
from rdv_control.signals import Mode
from rdv_control.sim.loop import fly
from support.flights import Flight
from support.missions import random_scenario
from support.plants import variant

MEASURED_N_S = {
    "smallsat": 3.64,
    "tumbling": 12.7,
    "elliptic": 5.72,
    "capsule_faults": 17_100,
    "air_bearing": 2.56,
    "air_bearing_rough": 7.9,
    "rendezvous": 152_000,
    "apollo": 36_000,
    "debris": 361,
    "obstacle": 1.8,
}


@pytest.mark.parametrize("name", MEASURED_N_S)
@pytest.mark.sweep(2)
def test_a_dispersed_run_of_a_shipped_scenario_docks_on_its_usual_fuel(name):
    summary = (run := fly(load_scenario(name), seed=1, dispersed=True)).conclude()
    assert not [event for event in run.record.events if "safety monitor" in event.text]
    assert summary.outcome == "docked", summary.reason
    assert summary.impulse < 1.25 * MEASURED_N_S[name]


def test_it_docks_on_basilisk():
    pytest.importorskip("Basilisk")
    assert fly(load_scenario("tumbling"), dynamics="basilisk").outcome == "docked"


@pytest.mark.parametrize("seed", range(20, 29))
@pytest.mark.sweep(1)
def test_a_random_job_passes_the_check_and_docks(seed):
    require_feasible(scenario := random_scenario(seed, sensors=seed % 4 == 0))
    assert (run := fly(scenario, seed)).outcome == "docked", run.reason


def test_a_job_that_is_too_slow_for_its_duration_aborts_and_docks_with_more():
    run = fly(scenario := random_scenario(29), 29)
    assert run.outcome == "aborted" and "past the duration" in run.reason
    assert fly(scenario.model_copy(update={"duration": 2 * scenario.duration}), 29).outcome == "docked"


def test_from_behind_it_flies_round_with_the_camera_on_the_port_and_a_continuous_gain():
    initial = {"position": [-3, 0.01, 0], "attitude": {"rpy_deg": [0, 0, 180]}}
    flight = Flight(scenario := variant("air_bearing", initial=initial, sensors=None)).fly()
    assert flight.run.outcome == "docked"
    assert flight.modes == [Mode.APPROACH, Mode.FINAL_APPROACH]
    assert flight.time_s < 0.9 * scenario.duration
    for step in flight.steps[len(flight.steps) // 6 : -100]:
        yaw = 2 * np.arctan2(step.relative.attitude[3], step.relative.attitude[0])
        boresight = np.array([np.cos(yaw), np.sin(yaw)])
        sight = [0.25, 0] - step.relative.position_m[:2] - 0.25 * boresight
        assert boresight @ sight > np.cos(np.radians(30)) * np.linalg.norm(sight)
    poles = np.array([step.status.poles for step in flight.steps])
    assert np.abs(poles[1:] / poles[:-1] - 1).max() < 0.051


@pytest.mark.parametrize("position_m", [[37, 18, 0], [-30, 5, 0]], ids=["before", "behind"])
def test_from_twenty_radii_away_it_finds_a_path(position_m):
    flight = Flight(variant("air_bearing", initial={"position": position_m}, duration=1800)).fly(for_s=20)
    assert flight.modes == [Mode.APPROACH]
    assert flight.status.closing_speed_m_s > 0.01


def test_given_poles_are_flown_as_they_are():
    poles = [-0.3, -0.35, -0.4, -0.6, -0.7, -0.8]
    flight = Flight(variant("air_bearing", controller={"poles": poles})).fly()
    assert flight.run.outcome == "docked"
    np.testing.assert_allclose(np.sort([step.status.poles for step in flight.steps[5:]]) / sorted(poles), 1)
