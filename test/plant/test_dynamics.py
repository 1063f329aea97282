import itertools

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from rdv_control.maths.orbits import EARTH
from rdv_control.maths.perturbations import BULGES
from rdv_control.plant import Plant
from support.plants import assert_same_state, lvlh, pulse, random_commands, rotation, variant


def scipy_flight(state, body, wrench, span_s, in_orbit):
    inertia = body.inertia_matrix

    def slope(_, y):
        r, v, q, w = y[:3], y[3:6], y[6:10], y[10:]
        a = rotation(q).apply(wrench[:3]) / body.mass
        if in_orbit:
            a = a - EARTH.mu_m3_s2 * r / np.linalg.norm(r) ** 3
        turn = 0.5 * np.r_[-q[1:] @ w, q[0] * w + np.cross(q[1:], w)]
        return np.r_[v, a, turn, np.linalg.solve(inertia, wrench[3:] - np.cross(w, inertia @ w))]

    return solve_ivp(slope, (0, span_s), state, "DOP853", rtol=1e-12, atol=1e-12, first_step=span_s).y[:, -1]


def coast(scenario):
    plant, rows = Plant(scenario, 0), []
    while not plant.ended:
        rows.append(plant.step(None))
    return np.array([row.target for row in rows]), np.array([row.chaser for row in rows])


@pytest.mark.parametrize("name", ["paper", "tumbling", "capsule", "air_bearing"])
def test_pulses_move_the_chaser_as_scipy_says(name):
    scenario = variant(name, initial={"rate_deg": [0, 0, 20] if name == "air_bearing" else [20, -30, 10]})
    plant, thrusters = Plant(scenario, 0), scenario.chaser.thrusters
    effects = np.array([np.r_[t.direction, np.cross(t.position, t.direction)] for t in thrusters])
    expected = plant.chaser
    for command in random_commands(scenario, 8):
        row = plant.step(command)
        assert row.thrust_n == pytest.approx(command.force_n * command.on_time_s / 0.1)
        for start, end in itertools.pairwise(sorted({0, *command.on_time_s, 0.1})):
            wrench = (command.force_n * (command.on_time_s > start)) @ effects
            expected = scipy_flight(expected, scenario.chaser, wrench, end - start, scenario.in_orbit)
    assert_same_state(plant.chaser, expected)


@pytest.mark.parametrize("rate_hz", [10, 0.2])
def test_a_free_target_tumbles_as_scipy_says_and_keeps_its_momentum(rate_hz):
    scenario = variant(
        "tumbling", target={"rate_deg": [6, 12, -7]}, controller={"rate": rate_hz}, duration=65
    )
    target, _ = coast(scenario)
    expected = scipy_flight(target[0], scenario.target, np.zeros(6), (len(target) - 1) / rate_hz, True)
    assert_same_state(target[-1], expected)
    momentum = rotation(target[:, 6:10]).apply(target[:, 10:] @ scenario.target.inertia_matrix)
    assert np.ptp(momentum, axis=0).max() < 1e-8 * np.linalg.norm(momentum[0])


@pytest.mark.parametrize("name", ["elliptic", "tumbling"])
def test_the_start_is_the_scenarios(name):
    start = {"velocity": [0.1, -0.2, 0.3], "attitude": {"rpy_deg": [30, -50, 170]}, "rate_deg": [1, 2, -3]}
    scenario = variant(name, initial=start, controller={"rate": 1000})
    plant = Plant(scenario, 0)
    rows = plant.step(None), plant.truth()
    position = [lvlh(row.target).inv().apply(row.chaser[:3] - row.target[:3]) for row in rows]
    attitude = [rotation(row.target[6:10]).inv() * rotation(row.chaser[6:10]) for row in rows]
    assert position[0] == pytest.approx(scenario.initial.position, abs=1e-8)
    assert (position[1] - position[0]) * 1000 == pytest.approx(start["velocity"], abs=1e-5)
    assert attitude[0].as_euler("xyz", degrees=True) == pytest.approx([30, -50, 170])
    turn_deg = (attitude[0].inv() * attitude[1]).as_rotvec(degrees=True)
    assert turn_deg * 1000 == pytest.approx(start["rate_deg"], abs=1e-3)


@pytest.mark.parametrize("j2", [False, True])
def test_a_held_target_keeps_its_attitude_in_lvlh_at_the_matching_rate(j2):
    held = {"attitude": {"rpy_deg": [20, -40, 100]}}
    orbit = {"inclination_deg": 50, "true_anomaly_deg": 40}
    target, _ = coast(variant("elliptic", target=held, orbit=orbit, environment={"j2": j2}, duration=20))
    attitude = rotation(target[:, 6:10])
    in_lvlh = lvlh(target[-1]).inv() * attitude[-1]
    assert in_lvlh.as_euler("xyz", degrees=True) == pytest.approx([20, -40, 100])
    turn = (attitude[:-2].inv() * attitude[2:]).as_rotvec()
    np.testing.assert_allclose(turn / 0.2, target[1:-1, 10:], rtol=0, atol=1e-10)


def test_j2_keeps_the_energy_of_an_oblate_earth():
    target, _ = coast(variant("tumbling", environment={"j2": True}, controller={"rate": 0.1}))
    radius = np.linalg.norm(target[:, :3], axis=1)
    two_body = (target[:, 3:6] ** 2).sum(axis=1) / 2 - EARTH.mu_m3_s2 / radius
    j2, equator_m = BULGES["earth"]
    bulge = EARTH.mu_m3_s2 * j2 * equator_m**2 / radius**3 * (1.5 * (target[:, 2] / radius) ** 2 - 0.5)
    assert np.ptp(two_body) > 1e3
    assert np.ptp(two_body + bulge) < 1e-3


@pytest.mark.parametrize(
    ("body", "mu", "radius_m", "j2"),
    [("moon", 4.9028e12, 1737.4e3, 2.03e-4), ("mars", 4.2828e13, 3389.5e3, 1.96e-3)],
)
def test_j2_turns_the_node_at_each_bodys_own_rate(body, mu, radius_m, j2):
    axis_m = radius_m + 3e5
    period_s = 2 * np.pi * np.sqrt(axis_m**3 / mu)
    orbit = {"body": body, "altitude": 3e5, "inclination_deg": 50}
    options = {"environment": {"j2": True}, "controller": {"rate": 0.02}, "duration": period_s}
    target, _ = coast(variant("apollo", orbit=orbit, **options))
    normal = np.cross(target[-1, :3], target[-1, 3:6])
    regression_rad = 3 * np.pi * j2 * (radius_m / axis_m) ** 2 * np.cos(np.radians(50))
    assert np.arctan2(normal[0], -normal[1]) == pytest.approx(-regression_rad, rel=0.02)


def test_drag_takes_the_work_that_it_does():
    drag = {"density": 1e-11, "target_area": 0, "chaser_area": 0.3}
    target, chaser = coast(variant("smallsat", environment={"drag": drag}, duration=10.1))

    def energy_lost(track):
        energy = (track[:, 3:6] ** 2).sum(axis=1) / 2 - EARTH.mu_m3_s2 / np.linalg.norm(track[:, :3], axis=1)
        return energy[0] - energy[-1]

    power = 0.5 * 1e-11 * 2.2 * 0.3 / 17.8 * np.linalg.norm(chaser[0, 3:6]) ** 3
    assert energy_lost(chaser) == pytest.approx(10 * power, rel=1e-4)
    assert energy_lost(target) == pytest.approx(0, abs=1e-5)


def test_the_gravity_gradient_pulls_the_long_axis_towards_the_vertical():
    body = {"inertia": [100, 300, 250], "attitude": {"rpy_deg": [0, 0, 30]}, "rate_deg": [0, 0, 0]}
    plant = Plant(variant("tumbling", target=body, environment={"gravity_gradient": True}), 0)
    plant.step(None)
    pitch_acceleration = (
        -1.5 * EARTH.mu_m3_s2 / np.linalg.norm(plant.target[:3]) ** 3 * 200 / 250 * np.sin(np.pi / 3)
    )
    assert plant.target[10:] / 0.1 == pytest.approx([0, 0, pitch_acceleration], rel=1e-3, abs=1e-15)


def test_the_floor_takes_what_would_lift_or_tip_a_planar_chaser():
    thruster = {"name": "skew", "position": [0, 0.1, 0.2], "direction": [3, 0, 4]}
    scenario = variant("air_bearing", chaser={"thrusters": [thruster]})
    plant = Plant(scenario, 0)
    plant.step(pulse(scenario, 0, 0.1, force_n=1.0))
    assert not plant.chaser[[2, 5, 7, 8, 10, 11]].any()
    assert plant.chaser[3] == pytest.approx(0.6 / 17.8 * 0.1, rel=1e-5)
    assert plant.chaser[12] == pytest.approx(-0.06 / 0.315 * 0.1)
    assert rotation(plant.chaser[6:10]).approx_equal(Rotation.from_rotvec([0, 0, -0.03 / 0.315 * 0.01]))
