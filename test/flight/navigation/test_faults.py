"""Thruster faults, found from measurements and commands alone."""

from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from rdv_control import load_scenario
from rdv_control.signals import ThrusterHealth
from support.flights import Flight as ClosedFlight
from support.navigation import Flight, Navigator, facing, record, variant

FAULT_AT_S = 4.0


def failing(name, range_m, thruster, mode, lasts=None, **changes):
    fault = {
        "at": FAULT_AT_S,
        "thruster": facing(name, range_m).chaser.thrusters[thruster].name,
        "mode": mode,
        "lasts": lasts,
    }
    return facing(name, range_m, faults=[fault], **changes)


def verdicts(rows):
    """When each thruster was first given each bad health."""
    return {
        (thruster, health): row.time_s
        for row in reversed(rows)
        for thruster, health in enumerate(row.state.thruster_health)
        if health
    }


@pytest.mark.parametrize("changes", [{}, {"sensors": None}], ids=["sensors", "perfect"])
@pytest.mark.parametrize("thruster", range(16))
@pytest.mark.sweep(7)
def test_each_of_the_capsule_s_thrusters_is_found_stuck_open(thruster, changes):
    scenario = failing("capsule", 30.0, thruster, "stuck_open", **changes)
    found = verdicts(Navigator(scenario).play(record(scenario, FAULT_AT_S + 4.0, seed=thruster)))
    assert list(found) == [(thruster, ThrusterHealth.STUCK_OPEN)]
    assert FAULT_AT_S < found[thruster, ThrusterHealth.STUCK_OPEN] < FAULT_AT_S + 3.0


@pytest.mark.parametrize(
    ("name", "thruster"),
    [("capsule", 0), ("capsule", 6), ("smallsat", 3), ("smallsat", 8), ("air_bearing", 5)],
)
def test_a_thruster_stuck_closed_is_found_within_a_few_missed_pulses(name, thruster):
    scenario = failing(name, 3.0, thruster, "stuck_closed")
    tape = record(scenario, 30.0)
    found = verdicts(Navigator(scenario).play(tape))
    assert list(found) == [(thruster, ThrusterHealth.STUCK_CLOSED)]
    meanwhile = tape[round(10 * FAULT_AT_S) : round(10 * found[thruster, ThrusterHealth.STUCK_CLOSED])]
    assert 3 <= sum(step.command.on_time_s[thruster] > 0 for step in meanwhile) <= 10


def test_a_valve_that_shuts_again_is_cleared():
    scenario = failing("capsule", 30.0, 2, "stuck_open", lasts=4.0)
    rows = Navigator(scenario).play(record(scenario, 14.0))
    assert list(verdicts(rows)) == [(2, ThrusterHealth.STUCK_OPEN)]
    assert not any(rows[-1].state.thruster_health)


@pytest.mark.parametrize("changes", [{}, {"sensors": None}], ids=["sensors", "perfect"])
@pytest.mark.parametrize("name", ["smallsat", "tumbling", "capsule", "air_bearing", "paper"])
@pytest.mark.sweep(3)
def test_no_alarm_in_the_opening_burns_of_a_healthy_dispersed_flight(name, changes):
    steps = list(islice(Flight(variant(name, **changes), seed=1), 300))
    assert any(step.command.on_time_s.any() for step in steps)
    assert not any(any(step.relative.thruster_health) for step in steps)


@pytest.mark.parametrize("name", ["smallsat", "capsule", "air_bearing"])
def test_no_alarm_at_three_times_the_usual_dispersions(name):
    dispersions = {
        "mass_fraction": 0.09,
        "inertia_fraction": 0.15,
        "thrust_fraction": 0.15,
        "thrust_noise_fraction": 0.1,
        "thruster_direction_deg": 1.5,
        "centre_of_mass_fraction": 0.03,
    }
    scenario = facing(name, 3.0, dispersions=dispersions)
    assert not verdicts(Navigator(scenario).play(record(scenario, 30.0)))


def a_period_late():
    queue = [None]

    def flown(command):
        queue.append(command)
        return queue.pop(0)

    return flown


def one_in_ten_lost():
    random = np.random.default_rng(0)
    return lambda command: command if random.random() > 0.1 else None


def unheard_for_a_while():
    return lambda command: None if 10e9 < command.stamp_ns < 15e9 else command


@pytest.mark.parametrize("link", [a_period_late, one_in_ten_lost, unheard_for_a_while])
@pytest.mark.parametrize("name", ["smallsat", "air_bearing"])
def test_a_bad_link_to_the_valves_is_not_blamed_on_a_thruster(name, link):
    scenario = facing(name, 3.0)
    rows = Navigator(scenario).play(record(scenario, 30.0, flown=link()))
    assert not verdicts(rows)
    assert abs(rows[-1].error).max() < 0.01


@pytest.mark.parametrize("seed", [7, 17])
def test_a_strong_thruster_in_a_long_burn_is_not_taken_for_one_that_is_stuck_open(seed):
    run = ClosedFlight(
        load_scenario(Path(__file__).parents[3] / "examples/cubesat.yaml"), seed, dispersed=True
    )
    steps = run.fly(for_s=160).steps
    assert max(step.command.on_time_s.max() for step in steps) == pytest.approx(0.5)
    assert not any(any(step.relative.thruster_health) or step.relative.suspected_open for step in steps)


def test_a_camera_that_was_doubted_by_chance_is_trusted_again_before_the_hold_point():
    scenario = load_scenario(Path(__file__).parents[3] / "examples/cubesat.yaml")
    flight = ClosedFlight(scenario, 94, dispersed=True).fly(lambda flight: flight.status.mode.label == "hold")
    assert flight.run.plant.view.range_m == pytest.approx(flight.status.range_m, rel=0.01)
