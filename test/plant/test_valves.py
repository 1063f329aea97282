import numpy as np
import pytest

from rdv_control.plant import Plant
from rdv_control.signals import ThrusterCommand
from support.plants import pulse, variant


def one_thruster(faults=(), environment=None, **thruster):
    spec = {"name": "only", "position": [0, 0, 0], "direction": [1, 0, 0], "max_force": 2, **thruster}
    changes = {"chaser": {"thrusters": [spec]}, "faults": faults, "environment": environment or {}}
    return variant("smallsat", orbit="none", sensors=None, **changes)


def impulses(scenario, orders):
    """What each step gives, N s, for (force, on-time) orders. The velocity must bear it out."""
    plant = Plant(scenario, 0)
    before = plant.chaser[3:6]
    rows = [plant.step(order and pulse(scenario, 0, order[1], order[0])) for order in orders]
    given = np.array([row.thrust_n[0] * 0.1 for row in rows])
    assert np.linalg.norm(plant.chaser[3:6] - before) * 17.8 == pytest.approx(abs(given.sum()), abs=1e-9)
    return given


@pytest.mark.parametrize(
    ("thruster", "orders", "expected"),
    [
        ({}, [(0.5, 0.1), (9, 0.05), (-1, 0.1), (1, 5)], [0.05, 0.1, 0, 0.1]),
        ({"bidirectional": True}, [(-0.5, 0.1), (-9, 0.1)], [-0.05, -0.2]),
        ({"min_on_time": 0.02}, [(0.1, 0.05), (2, 0.001), (2, 0), (-2, 0.1)], [0.1, 0.04, 0, 0]),
        ({"min_on_time": 0.02}, [(2, 0.1), (2, 0.001), (2, 0.001)], [0.2, 0.002, 0.04]),
        ({"min_on_time": 0.0}, [(1, 0.001), None], [0.002, 0]),
        ({"min_on_time": 0.25}, [(2, 0.01), None, None, None, (2, 0.01)], [0.2, 0.2, 0.1, 0, 0.2]),
        ({"min_on_time": 0.15, "bidirectional": True}, [(2, 0.1), (-2, 0.1), (-2, 0.1)], [0.2, 0.1, -0.2]),
    ],
    ids=["clipped", "two-way", "on/off", "the rest", "no minimum", "across steps", "reversal waits"],
)
def test_a_thruster_gives_only_what_it_can(thruster, orders, expected):
    assert impulses(one_thruster(**thruster), orders) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("fault", "min_on_time", "order", "expected"),
    [
        ({"mode": "stuck_closed", "at": 0.2, "lasts": 0.2}, 0.02, (2, 0.1), [0.2, 0.2, 0, 0, 0.2]),
        ({"mode": "stuck_closed", "at": 0.11}, 0.02, (2, 0.05), [0.1, 0.1, 0, 0, 0]),
        ({"mode": "stuck_closed", "at": 0.3}, 0.15, (2, 0.01), [0.2, 0.1, 0, 0, 0]),
        ({"mode": "stuck_closed", "at": 0.4}, 0.15, (2, 0.01), [0.2, 0.1, 0.2, 0.1, 0]),
        ({"mode": "stuck_open", "at": 0.1, "lasts": 0.2}, 0.02, None, [0, 0.2, 0.2, 0, 0]),
        ({"mode": "stuck_open", "at": 0, "lasts": 0.01}, 0.15, None, [0.2, 0.1, 0, 0, 0]),
        ({"mode": "stuck_open", "at": 0.3}, None, (1, 0.1), [0.1, 0.1, 0.1, 0.2, 0.2]),
    ],
)
def test_a_fault_keeps_its_times_and_cuts_no_pulse_short(fault, min_on_time, order, expected):
    scenario = one_thruster([{"thruster": "only", **fault}], min_on_time=min_on_time)
    assert impulses(scenario, [order] * 5) == pytest.approx(expected)


def test_a_throttled_force_has_its_gain_and_a_fresh_uniform_error():
    scenario = one_thruster(environment={"thrust_noise_fraction": 0.1, "throttle_gains": [0.8]})
    errors = impulses(scenario, [(1, 0.1)] * 2000) / 0.08 - 1
    assert 0.099 < np.abs(errors).max() <= 0.1
    assert errors.std() == pytest.approx(0.1 / np.sqrt(3), rel=0.05)
    assert abs(np.corrcoef(errors[1:], errors[:-1])[0, 1]) < 0.1


def test_noise_keeps_a_valve_within_its_force_and_minimum_on_time():
    scenario = one_thruster(environment={"thrust_noise_fraction": 0.1}, min_on_time=0.02)
    short = impulses(scenario, [(2, 0.02)] * 200)
    assert (short.min(), short.max()) == pytest.approx((0.04, 0.044), rel=0.01)
    assert impulses(scenario, [(2, 0.1)] * 20) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("force_n", "on_time_s"),
    [([np.nan], [0.1]), ([1], [np.inf]), ([1], [-0.1]), ([1, 1], [0.1, 0.1]), ([], []), ([[1]], [[0.1]])],
)
def test_a_malformed_command_shuts_the_thrusters_and_is_counted(force_n, on_time_s):
    plant = Plant(one_thruster(), 0)
    row = plant.step(ThrusterCommand(0, np.array(force_n, float), np.array(on_time_s, float)))
    assert not row.thrust_n.any()
    assert np.isfinite(plant.chaser).all()
    assert plant.journal.counts.total() == 1
