import numpy as np
import pytest

from rdv_control.plant import Plant
from rdv_control.signals import ThrusterCommand
from support.plants import random_commands, variant

MASS_KG, PERIOD_S = 17.8, 0.1
ON_OFF = {"min_on_time": 0.005}


def rig(valves, thruster=ON_OFF, count=1, **changes):
    """At rest in free space, with thrusters of 2 N that all push along x through the centre of mass."""
    spec = {"position": [0, 0, 0], "direction": [1, 0, 0], "max_force": 2, **thruster}
    chaser = {"thrusters": [{"name": f"t{i}", **spec} for i in range(count)]}
    changes = {"initial": {"position": [0, 5, 0]}, "sensors": None, **changes}
    return variant("air_bearing", chaser=chaser, environment={"valves": valves}, **changes)


def order(*on_times_s, force_n=2.0):
    return ThrusterCommand(0, np.full(len(on_times_s), force_n), np.array(on_times_s, float))


def assert_flies(scenario, orders, bursts):
    """Each row's thrust, the velocity and the position are those of these (force, start, end) bursts."""
    plant = Plant(scenario)
    given_n = [plant.step(each).thrust_n.sum() for each in orders]
    edges_s = PERIOD_S * np.arange(len(orders) + 1)
    impulses = sum(force * np.diff(np.clip(edges_s, start, end)) for force, start, end in bursts)
    moment = sum(force * (end - start) * (edges_s[-1] - (start + end) / 2) for force, start, end in bursts)
    assert given_n == pytest.approx(impulses / PERIOD_S, abs=1e-12)
    assert plant.chaser[3] * MASS_KG == pytest.approx(impulses.sum(), abs=1e-12)
    assert plant.chaser[0] * MASS_KG == pytest.approx(moment, abs=1e-12)


@pytest.mark.parametrize(
    ("valves", "on_times_s", "bursts"),
    [
        ({"dead_time": 0.004}, [0.02, 0.02], [(2, 0.004, 0.02), (2, 0.104, 0.12)]),
        ({"dead_time": 0.004}, [0.1, 0.02, 0.01], [(2, 0.004, 0.12), (2, 0.204, 0.21)]),
        ({"dead_time": 0.008}, [0.005, 0.01], [(2, 0.108, 0.11)]),
        ({"dead_time": 0.23}, [0.1, 0.1, 0.1, 0, 0.1], [(2, 0.23, 0.3)]),
        ({"command_delay": 0.02}, [0.03, 0.09, 0], [(2, 0.02, 0.05), (2, 0.12, 0.21)]),
        ({"command_delay": 0.2}, [0.03, 0, 0], [(2, 0.2, 0.23)]),
        ({"command_delay": 0.37}, [0.05, 0.01, 0, 0, 0], [(2, 0.37, 0.42), (2, 0.47, 0.48)]),
        ({"command_delay": 1e9}, [0.1, 0.1], [(0, 0, 0)]),
        ({"command_delay": 0.097, "dead_time": 0.004}, [0.1, 0.05, 0], [(2, 0.101, 0.247)]),
        ({"timing_step": 0.015}, [0.007, 0.02, 0.024, 0.1], [(2, 0.1, 0.115), (2, 0.2, 0.23), (2, 0.3, 0.4)]),
        ({"timing_step": 0.004}, [0.005], [(2, 0, 0.005)]),
        ({"thrust_scale": 1.2}, [0.03], [(2.4, 0, 0.03)]),
    ],
)
def test_an_on_off_valves_gas_flows_between_the_right_edges(valves, on_times_s, bursts):
    assert_flies(rig(valves), [order(each) for each in on_times_s], bursts)


@pytest.mark.parametrize(("valves", "start_s"), [(None, 0.003), ({"dead_time": 0.002}, 0.005)])
def test_a_thrusters_own_dead_time_counts_too(valves, start_s):
    assert_flies(rig(valves, {**ON_OFF, "dead_time": 0.003}), [order(0.02)], [(2, start_s, 0.02)])


def test_a_reversal_has_a_dead_time():
    scenario = rig({"dead_time": 0.004}, {**ON_OFF, "bidirectional": True})
    assert_flies(scenario, [order(0.1), order(0.05, force_n=-2.0)], [(2, 0.004, 0.1), (-2, 0.104, 0.15)])


def test_a_throttled_thruster_is_delayed_but_has_no_dead_time():
    orders = [order(0.1, force_n=0.5), order(0.1, force_n=1.5), None, None]
    scenario = rig({"command_delay": 0.13, "dead_time": 0.01}, {})
    assert_flies(scenario, orders, [(0.5, 0.13, 0.23), (1.5, 0.23, 0.33)])


def test_droop_follows_the_number_of_valves_open_from_edge_to_edge():
    bursts = [(3 * 2 * 0.81, 0, 0.02), (2 * 2 * 0.9, 0.02, 0.05), (2, 0.05, 0.09)]
    assert_flies(rig({"droop": 0.1}, count=3), [order(0.02, 0.05, 0.09)], bursts)


def test_blowdown_is_linear_over_the_duration():
    plant = Plant(rig({"blowdown": 0.4}, duration=2))
    forces_n = [plant.step(order(0.1)).thrust_n[0] for _ in range(20)]
    assert forces_n == pytest.approx(2 * (1 - 0.4 * np.arange(0.05, 2, 0.1) / 2))
    assert plant.chaser[3] * MASS_KG == pytest.approx(2 * 2 * (1 - 0.4 / 2))


@pytest.mark.parametrize(
    ("mode", "on_time_s", "bursts"),
    [("stuck_open", 0, [(2, 0.12, 0.32)]), ("stuck_closed", 0.1, [(2, 0.32, 0.5)])],
)
def test_a_fault_does_not_wait_for_the_commands(mode, on_time_s, bursts):
    faults = [{"thruster": "t0", "mode": mode, "at": 0.1, "lasts": 0.2}]
    assert_flies(rig({"command_delay": 0.22}, faults=faults), [order(on_time_s)] * 5, bursts)


def test_a_sensor_samples_inside_a_late_pulse():
    exact = {"motion_capture": {"rate": 100, "position_sigma": 0, "attitude_sigma_deg": 0}}
    plant = Plant(rig({"command_delay": 0.025}, sensors=exact))
    plant.step(order(0.1))
    x_m = [sample.position_m[0] for sample in plant.sense() if sample.topic.startswith("chaser")]
    assert x_m == pytest.approx(np.maximum(np.arange(11) / 100 - 0.025, 0) ** 2 / MASS_KG, abs=1e-14)


def test_contact_inside_a_late_pulse_ends_its_row_with_the_true_mean_force():
    half_turn = {"attitude": {"rpy_deg": [0, 0, 180]}}
    start = {"position": [-0.5001, 0, 0], **half_turn}
    plant = Plant(rig({"command_delay": 0.02}, initial=start, target=half_turn))
    row, pushed_s = plant.step(order(0.1)), np.sqrt(1e-4 * MASS_KG)
    assert plant.touched
    assert plant.stamp_ns / 1e9 == pytest.approx(0.02 + pushed_s, abs=2e-9)
    assert row.thrust_n[0] == pytest.approx(2 * pushed_s / (0.02 + pushed_s))


def test_a_users_dynamics_needs_only_pulses_that_start_together():
    class PointMass:
        def resolve(self, pulses):
            return pulses

        def advance(self, states, pulses, span_s):
            (force_n, on_time_s), after = pulses, states.copy()
            on_time_s = np.minimum(on_time_s, span_s)
            after[1, 0] += states[1, 3] * span_s + force_n @ (on_time_s * (span_s - on_time_s / 2)) / MASS_KG
            after[1, 3] += force_n @ on_time_s / MASS_KG
            return after

    scenario = rig({"command_delay": 0.16, "dead_time": 0.003, "droop": 0.1, "blowdown": 0.5}, count=4)
    ours, theirs = Plant(scenario), Plant(scenario, 0, PointMass())
    for command in random_commands(scenario, 30):
        assert np.array_equal(ours.step(command).thrust_n, theirs.step(command).thrust_n)
    assert ours.chaser[0] > 0.1
    assert theirs.chaser == pytest.approx(ours.chaser, abs=1e-12)
