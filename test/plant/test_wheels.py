"""The wheels against the conservation of angular momentum, their stated limits, and Basilisk's own wheels."""

import importlib.util

import numpy as np
import pytest

from rdv_control.bridges.gazebo.free_space import in_free_space
from rdv_control.errors import RdvError, ScenarioError
from rdv_control.plant import Plant
from rdv_control.plant.dispersions import disperse
from rdv_control.plant.dynamics import Dynamics
from support.plants import about_to_touch, assert_same_state, rotation, variant
from support.wheeled import SKEW_WHEELS, YAW_WHEEL, on_a_table, random_torques, torque

needs_basilisk = pytest.mark.skipif(not importlib.util.find_spec("Basilisk"), reason="bsk is not installed")
FREE = {"motion": "free", "rate_deg": [0.3, -0.2, 0.4], "mass": 40, "inertia": [2, 3, 4]}
TUMBLING = {"attitude": {"rpy_deg": [40, -25, 130]}, "rate_deg": [2, -1, 3]}
SMALLSAT = variant("smallsat", orbit="none", chaser={"wheels": SKEW_WHEELS}, initial=TUMBLING)
PRISMA = variant("prisma", initial=TUMBLING)


def spin(scenario, plant):
    """The chaser's own, in inertial axes."""
    chaser = scenario.chaser
    stored = sum(h * np.array(w.axis) for h, w in zip(plant.wheel_momentum_n_m_s, chaser.wheels, strict=True))
    return rotation(plant.chaser[6:10]).apply(chaser.inertia_matrix @ plant.chaser[10:] + stored)


def momenta(plant, commands):
    return np.array(
        [*(plant.step(each).wheel_momentum_n_m_s for each in commands), plant.wheel_momentum_n_m_s]
    )


@pytest.mark.parametrize("scenario", [SMALLSAT, PRISMA], ids=["smallsat", "prisma"])
def test_without_thrust_the_angular_momentum_stays(scenario):
    plant = Plant(scenario)
    assert plant.wheel_momentum_n_m_s == pytest.approx(
        [w.momentum for w in scenario.chaser.wheels], abs=1e-15
    )
    before = spin(scenario, plant)
    history = momenta(plant, random_torques(scenario, 600))
    assert np.linalg.norm(spin(scenario, plant) - before) < 1e-9 * np.linalg.norm(before)
    assert (np.ptp(history, axis=0) > 0.03 * scenario.chaser.max_momenta).all()


def test_a_latched_pair_keeps_its_angular_momentum():
    scenario = about_to_touch(
        0.005, lateral_m=0.01, orbit="none", target=FREE, chaser={"wheels": SKEW_WHEELS}
    )
    plant, target = Plant(scenario), scenario.target
    plant.latches = True

    def total():
        moments = (
            b.mass * np.cross(s[:3], s[3:6])
            for b, s in ((target, plant.target), (scenario.chaser, plant.chaser))
        )
        own = rotation(plant.target[6:10]).apply(target.inertia_matrix @ plant.target[10:])
        return spin(scenario, plant) + own + sum(moments)

    before = total()
    momenta(plant, [torque(scenario, [0.004, 0.01, -0.01])] * 150)
    assert plant.latched
    assert plant.wheel_momentum_n_m_s[2] < -0.1
    assert np.linalg.norm(total() - before) < 1e-9 * np.linalg.norm(before)


def test_one_wheel_turns_a_planar_vehicle_by_the_closed_form():
    scenario = on_a_table()
    plant, hub_kg_m2 = Plant(scenario), scenario.chaser.inertia_matrix[2, 2] - 0.2 / (200 * np.pi)
    start = rotation(plant.chaser[6:10])
    momenta(plant, [torque(scenario, [0.01])] * round(3 * scenario.controller.rate))
    assert plant.chaser[10:] == pytest.approx([0, 0, -0.01 * 3 / hub_kg_m2], abs=1e-12)
    turn_rad = (start.inv() * rotation(plant.chaser[6:10])).as_rotvec()
    assert turn_rad == pytest.approx([0, 0, -0.01 * 3**2 / 2 / hub_kg_m2], abs=1e-9)
    (sample,) = (each for each in plant.sense() if each.topic == "chaser/wheels")
    assert sample.rate_rad_s == pytest.approx([(0.05 + 0.03) / 0.2 * 200 * np.pi - plant.chaser[12]])
    assert plant.sense() == []


def test_the_floor_takes_what_a_tilted_wheel_gives_out_of_the_plane():
    scenario = on_a_table(YAW_WHEEL | {"axis": [0.6, 0, 0.8]})
    plant = Plant(scenario)
    before = spin(scenario, plant)[2]
    momenta(plant, [torque(scenario, [0.01])] * 30)
    assert plant.chaser[10:12].tolist() == [0, 0] and plant.chaser[12] < 0
    assert spin(scenario, plant)[2] == pytest.approx(before, abs=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
def test_neither_limit_is_passed_and_a_full_wheel_can_be_slowed(sign):
    plant = Plant(PRISMA)
    history = sign * momenta(plant, [torque(PRISMA, [sign * 1e3] * 4)] * 60)
    assert np.diff(history, axis=0).max() == pytest.approx(0.03, rel=1e-3)
    assert history.max() <= 1.1 and history[-1].min() > 0.998 * 1.1
    slowed = sign * momenta(plant, [torque(PRISMA, [-sign * 0.01] * 4)])
    assert np.diff(slowed, axis=0) == pytest.approx(np.full((1, 4), -0.01), rel=5e-3)


@pytest.mark.parametrize(("mode", "left_n_m_s"), [("stuck", 0.0), ("coasting", 0.05 - 4 * 0.0002)])
def test_a_failed_wheel_ignores_its_commands_and_gives_its_momentum_to_the_body(mode, left_n_m_s):
    scenario = on_a_table(faults=[{"wheel": "yaw", "mode": mode, "at": 0, "lasts": 4}])
    plant, second = Plant(scenario), [torque(scenario, [0.02])] * round(scenario.controller.rate)
    before = spin(scenario, plant)
    assert momenta(plant, second * 4)[-1] == pytest.approx([left_n_m_s], abs=1e-5)
    assert spin(scenario, plant) == pytest.approx(before, abs=1e-12)
    assert momenta(plant, second)[-1] == pytest.approx([left_n_m_s + 0.02], abs=1e-4)
    assert f"wheel yaw {mode}" in plant.journal.drain()[0].text


@pytest.mark.parametrize("torque_n_m", [[np.nan], [0.01, 0.01], []])
def test_without_a_good_command_a_wheel_coasts(torque_n_m):
    plant = Plant(scenario := on_a_table())
    history = momenta(plant, [torque(scenario, [0.01]), torque(scenario, torque_n_m), None])
    assert history[0] < history[1] == history[2] == history[3]
    assert plant.journal.counts["dropped a malformed wheel command"] == bool(torque_n_m)


def test_a_dispersed_wheel_acts_about_its_drawn_axis():
    nominal = variant("prisma", initial={"rate_deg": [0, 0, 0]}, dispersions={"thruster_direction_deg": 2})
    true = disperse(nominal, 3)
    cosines = np.sum(true.chaser.wheel_axes * nominal.chaser.wheel_axes, axis=0)
    assert (np.cos(np.radians(2)) <= cosines).all() and (cosines < 1 - 1e-8).all()
    plant = Plant(true)
    before = spin(true, plant)
    momenta(plant, random_torques(true, 20))
    assert spin(true, plant) == pytest.approx(before, abs=1e-10)


@needs_basilisk
@pytest.mark.parametrize(
    "scenario",
    [
        PRISMA,
        on_a_table(faults=[{"wheel": "yaw", "mode": "stuck", "at": 3}]),
        variant(
            "smallsat",
            chaser={"wheels": SKEW_WHEELS},
            environment={"gravity_gradient": True, "valves": {"command_delay": 0.137}},
        ),
    ],
    ids=["prisma", "planar", "smallsat"],
)
def test_basilisk_s_own_wheels_agree(scenario):
    from rdv_control.plant.basilisk import BasiliskBodies

    scenario = scenario.model_copy(update={"sensors": None})  # So that each period's end is integrated last.
    ours, theirs = Plant(scenario), Plant(scenario, 0, bodies := BasiliskBodies(scenario))
    for command in random_torques(scenario, 100, with_thrust=True):
        ours.step(command)
        theirs.step(command)
    assert_same_state(ours.chaser, theirs.chaser, metres=1e-6, rest=1e-7)
    speeds_rad_s = ours.wheel_momentum_n_m_s / scenario.chaser.spin_inertias
    assert bodies.wheel_speeds_rad_s == pytest.approx(speeds_rad_s, abs=1e-7)


def test_a_plant_without_wheels_says_so():
    class Still(Dynamics):
        def advance(self, states, pulses, span_s):
            return states

    with pytest.raises(RdvError, match="cannot fly reaction wheels"):
        Plant(PRISMA, 0, Still())
    with pytest.raises(ScenarioError, match=r"chaser\.wheels: Gazebo"):
        in_free_space(PRISMA)
