"""A latched pair against the conservation laws."""

import importlib.util
from itertools import pairwise

import numpy as np
import pytest

from rdv_control.plant import Plant, Referee
from support.plants import about_to_touch, assert_same_state, pulse, random_commands, rotation

FREE = {"motion": "free", "rate_deg": [0.3, -0.2, 0.4], "mass": 40, "inertia": [2, 3, 4]}
needs_basilisk = pytest.mark.skipif(not importlib.util.find_spec("Basilisk"), reason="bsk is not installed")


def caught(scenario, dynamics="builtin"):
    plant = Plant(scenario, dynamics=dynamics)
    plant.latches = True
    while not (plant.latched or plant.ended):
        plant.step(None)
    assert plant.latched
    return plant


def momenta(scenario, plant):
    """Linear, and angular about the origin."""
    linear = angular = np.zeros(3)
    for body, state in ((scenario.target, plant.target), (scenario.chaser, plant.chaser)):
        linear = linear + body.mass * state[3:6]
        spin = rotation(state[6:10]).apply(body.inertia_matrix @ state[10:])
        angular = angular + spin + body.mass * np.cross(state[:3], state[3:6])
    return np.array([linear, angular])


def energy(scenario, plant):
    bodies = (scenario.target, plant.target), (scenario.chaser, plant.chaser)
    return sum(b.mass * s[3:6] @ s[3:6] + s[10:] @ b.inertia_matrix @ s[10:] for b, s in bodies) / 2


def test_a_capture_keeps_the_momenta_and_the_pair_then_keeps_its_energy():
    scenario = about_to_touch(0.005, lateral_m=0.01, orbit="none", target=FREE)
    plant = caught(scenario)
    before, free_j, pose = momenta(scenario, plant), energy(scenario, plant), plant.view.motion[::2]
    plant.step(None)
    joined_j = energy(scenario, plant)
    assert plant.stamp_ns % scenario.controller.period_ns == 0
    for _ in range(200):
        plant.step(None)
    assert momenta(scenario, plant) == pytest.approx(before, abs=1e-12)
    assert energy(scenario, plant) == pytest.approx(joined_j, rel=1e-7)
    assert joined_j < 0.9 * free_j
    assert plant.view.motion[::2] == pytest.approx(pose, abs=1e-12)
    assert plant.view.motion[1::2] == pytest.approx(np.zeros((2, 3)), abs=1e-12)


def test_thrust_gives_the_pair_its_impulse_and_its_moment():
    scenario = about_to_touch(0.005, orbit="none", target=FREE | {"rate_deg": [0, 0, 0]})
    plant, thruster = caught(scenario), scenario.chaser.thrusters[4]
    plant.step(None)
    before, turn = momenta(scenario, plant), rotation(plant.chaser[6:10])
    place_m = plant.chaser[:3] + turn.apply(thruster.position)
    row = plant.step(pulse(scenario, 4, 0.02))
    impulse = turn.apply(thruster.direction) * row.thrust_n[4] * scenario.controller.period_s
    assert np.linalg.norm(impulse) > 0.02
    assert momenta(scenario, plant) - before == pytest.approx(
        np.array([impulse, np.cross(place_m, impulse)]), abs=1e-5
    )


def test_a_target_that_holds_lvlh_carries_the_chaser_and_is_not_disturbed():
    scenario = about_to_touch(0.005)
    plant, alone = caught(scenario), Plant(about_to_touch(1.0))
    for command in random_commands(scenario, 30):
        plant.step(command)
    while alone.stamp_ns < plant.stamp_ns:
        alone.step(None)
    assert_same_state(plant.target, alone.target)
    assert plant.view.range_m < 1e-4
    assert plant.view.speed_m_s < 1e-9


def test_a_pulse_that_a_capture_cuts_is_given_whole():
    scenario = about_to_touch(0.0005, orbit="none")
    plant, command = Plant(scenario), pulse(scenario, 4, 0.08)
    plant.latches = True
    rows = [plant.step(command)]
    assert plant.is_mid_period
    rows += [plant.step(None), plant.truth()]
    whole = Plant(about_to_touch(1.0, orbit="none")).step(command)
    impulse = sum(a.thrust_n[4] * (b.stamp_ns - a.stamp_ns) for a, b in pairwise(rows))
    assert [row.latched for row in rows] == [False, True, True]
    assert impulse == pytest.approx(whole.thrust_n[4] * scenario.controller.period_ns)


@pytest.mark.parametrize(("thruster", "violation"), [(2, None), (0, "behind the target's port")])
def test_a_release_is_no_contact(thruster, violation):
    scenario = about_to_touch(0.005)
    plant, referee = Plant(scenario), Referee(scenario)
    plant.latches = True
    for index in range(80):
        if index == 10:
            plant.release()
        both = pulse(scenario, thruster, 0.01), pulse(scenario, thruster + 1, 0.01)
        command = both[0]._replace(
            force_n=sum(c.force_n for c in both), on_time_s=sum(c.on_time_s for c in both)
        )
        referee.see(plant.step(command if index == 40 else None))
    assert (len(referee.contacts), plant.latched, plant.touched) == (1, False, False)
    assert abs(plant.view.gap_m) > 0.004
    assert violation in referee.violation if violation else referee.violation is None


@needs_basilisk
def test_basilisk_agrees_through_a_capture_and_a_release():
    scenario = about_to_touch(0.005, lateral_m=0.01, target=FREE)
    plants = caught(scenario), caught(scenario, "basilisk")
    for index, command in enumerate(random_commands(scenario, 12)):
        for plant in plants:
            if index == 10:
                plant.release()
            plant.step(command)
    assert_same_state(plants[0].target, plants[1].target, rest=1e-7)
    assert_same_state(plants[0].chaser, plants[1].chaser, rest=1e-7)
