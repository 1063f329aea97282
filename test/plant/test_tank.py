import importlib.util

import numpy as np
import pytest

from rdv_control.plant import Plant
from rdv_control.plant.dynamics import RigidBodies
from rdv_control.signals import ThrusterCommand
from support.plants import assert_same_state, random_commands, variant

needs_basilisk = pytest.mark.skipif(not importlib.util.find_spec("Basilisk"), reason="bsk is not installed")
PLANTS = ["builtin", pytest.param("basilisk", marks=needs_basilisk)]
LATE = {"valves": {"command_delay": 0.137, "dead_time": 0.003, "droop": 0.1}}
G0 = 9.80665


def rocket(**thruster):
    """10 kg, 4 of them propellant, with one engine through the centre of mass."""
    engine = {"name": "main", "position": [0, 0, 0], "direction": [1, 0, 0], "max_force": 70, **thruster}
    chaser = {"mass": 10, "thrusters": [engine], "propellant": {"mass": 4, "isp": 5}}
    start = {"velocity": [0, 0, 0], "rate_deg": [0, 0, 0], "attitude": {}}
    return variant("smallsat", orbit="none", chaser=chaser, initial=start)


def burn(plant, steps, force_n=70.0):
    return [plant.step(ThrusterCommand(0, np.array([force_n]), np.array([0.1]))) for _ in range(steps)]


@pytest.mark.parametrize("dynamics", PLANTS)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_burn_obeys_the_rocket_equation_and_ends_with_the_tank(dynamics, sign):
    plant = Plant(rocket(bidirectional=True), 0, dynamics)
    burn(plant, 10, sign * 70.0)
    burnt_kg = 70 / (5 * G0)
    assert plant.propellant_kg == pytest.approx(4 - burnt_kg)
    assert plant.chaser[3] == pytest.approx(sign * 5 * G0 * np.log(10 / (10 - burnt_kg)), rel=1e-8)
    assert not plant.journal.drain()

    rows = burn(plant, 25, sign * 70.0)
    assert plant.chaser[3] == pytest.approx(sign * 5 * G0 * np.log(10 / 6), rel=1e-8)
    assert plant.propellant_kg == 0 and not rows[-1].thrust_n.any()
    assert [event.text for event in plant.journal.drain()] == [
        "the tank is empty: the thrusters give no more force"
    ]


@pytest.mark.parametrize("environment", [{}, LATE])
def test_many_valves_together_burn_the_tank_and_no_more(environment):
    stuck = [{"at": 0, "thruster": "px1", "mode": "stuck_open"}]
    tank = {"propellant": {"mass": 0.01, "isp": 60}}
    scenario = variant("smallsat", chaser=tank, environment=environment, faults=stuck)
    plant = Plant(scenario, 0)
    thrust_n = np.array([plant.step(command).thrust_n for command in random_commands(scenario, 40)])
    assert 0.1 * thrust_n.sum() == pytest.approx(0.01 * 60 * G0, rel=1e-9)
    assert not thrust_n[-5:].any()


@needs_basilisk
@pytest.mark.parametrize(
    "environment", [{}, LATE, {"drag": {"density": 1e-11, "target_area": 2, "chaser_area": 0.3}}]
)
def test_the_motion_is_that_with_basilisks_own_tank(environment):
    scenario = variant("smallsat", chaser={"propellant": {"mass": 3, "isp": 1}}, environment=environment)
    ours, theirs = Plant(scenario, 0), Plant(scenario, 0, "basilisk")
    for command in random_commands(scenario, 150):
        assert np.array_equal(ours.step(command).thrust_n, theirs.step(command).thrust_n)
    assert ours.propellant_kg == 0
    assert_same_state(ours.chaser, theirs.chaser, metres=1e-5, rest=1e-6)


def test_dynamics_that_know_no_mass_still_fly_and_run_dry():
    class Own:
        def __init__(self):
            bodies = RigidBodies(rocket().model_copy(update={"chaser": tankless}))
            self.resolve, self.advance = bodies.resolve, bodies.advance

    tankless = rocket().chaser.model_copy(update={"propellant": None})
    plant = Plant(rocket(), 0, Own())
    burn(plant, 35)
    assert plant.chaser[3] == pytest.approx(4 * 5 * G0 / 10)
    assert "mass stays" in plant.journal.drain()[0].text
