"""Reaction wheels on the flight side: each model alone, and then short flights."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from rdv_control.flight.allocation import Allocator, Authority
from rdv_control.flight.model import add_wheels, linearise
from rdv_control.flight.navigation.filters import layout
from rdv_control.flight.navigation.filters.dynamics import transition
from rdv_control.flight.navigation.filters.vehicle import chaser_model
from rdv_control.flight.navigation.wheels import WheelWatch
from rdv_control.preflight.failures import unsafe_failures
from rdv_control.preflight.wheels import momentum
from rdv_control.signals import (
    ControllerStatus,
    Journal,
    Level,
    Measurement,
    Mode,
    ThrusterCommand,
    WrenchDemand,
)
from rdv_control.signals.measurements import WHEELS
from support.flights import Flight, lined_up
from support.plants import rotation, variant


def wheels(axes, torque_n_m=0.01, capacity_n_m_s=0.1, start_n_m_s=0.0):
    keys = {"max_torque": torque_n_m, "max_momentum": capacity_n_m_s, "momentum": start_n_m_s}
    return {"wheels": [{"name": f"w{i}", "axis": list(axis), **keys} for i, axis in enumerate(axes)]}


THREE = np.eye(3).tolist()
PRISMA, SMALLSAT = variant("prisma"), variant("smallsat", chaser=wheels(THREE))


def allocate(scenario, wrench, steps, **told):
    """The thrusters' impulse on six axes, their sum, and each wheel's momentum at every step."""
    allocator, chaser, period_s = Allocator(scenario), scenario.chaser, scenario.controller.period_s
    momenta, impulses_n_s = [told.pop("momentum", chaser.start_momenta)], 0.0
    status = ControllerStatus(0, Mode.APPROACH, "", False, 0, 0, np.zeros(12), 1, np.full(6, 1e9), ())
    status = status._replace(thruster_health=(0,) * len(chaser.thrusters), **told)
    for k in range(steps):
        demand = WrenchDemand(k * scenario.controller.period_ns, np.array(wrench, float))
        command, _ = allocator.step(demand, status._replace(wheel_momentum_n_m_s=momenta[-1]))
        assert (abs(command.wheel_torque_n_m) <= chaser.max_torques).all()
        momenta.append(momenta[-1] + command.wheel_torque_n_m * period_s)
        impulses_n_s += command.force_n * command.on_time_s
    return chaser.wrench_matrix @ impulses_n_s, impulses_n_s.sum(), np.array(momenta)


@pytest.mark.parametrize("scenario", [PRISMA, SMALLSAT], ids=["four", "three"])
def test_wheels_give_a_torque_without_fuel(scenario):
    torque_n_m = np.array([0.002, -0.001, 0.003])
    _, fuel_n_s, momenta = allocate(scenario, [0, 0, 0, *torque_n_m], 20)
    given_n_m_s = -scenario.chaser.wheel_axes @ (momenta[-1] - momenta[0])
    assert fuel_n_s == 0 and given_n_m_s == pytest.approx(
        torque_n_m * 20 * scenario.controller.period_s, rel=2e-3
    )


def test_thrusters_take_over_from_a_full_wheel():
    impulse, _, momenta = allocate(SMALLSAT, [0, 0, 0, 0, 0, 0.008], 300)
    assert 0.09 < abs(momenta).max() <= 0.095
    assert impulse[5] - momenta[-1, 2] == pytest.approx(0.008 * 30, abs=0.004)


def test_a_failed_wheel_is_left_alone_and_the_others_give_the_torque():
    _, _, momenta = allocate(PRISMA, [0, 0, 0, 0.01, 0, 0], 10, failed_wheels=(0,))
    assert np.ptp(momenta[:, 0]) == 0
    assert -PRISMA.chaser.wheel_axes @ (momenta[-1] - momenta[0]) == pytest.approx([0.1, 0, 0], abs=1e-4)


def test_a_spare_wheel_evens_out_the_speeds_without_a_torque():
    _, _, momenta = allocate(PRISMA, np.zeros(6), 600, momentum=np.full(4, 0.5))
    assert abs(momenta[-1]).max() < 0.02 and abs(momenta @ PRISMA.chaser.wheel_axes.T).max() < 1e-9


def test_a_couple_unloads_a_wheel_and_leaves_the_chaser_as_it_was():
    full = np.array([0.0, 0.08, 0.0])
    impulse, _, momenta = allocate(SMALLSAT, np.zeros(6), 50, momentum=full, unload_n_m_s=full)
    assert momenta[-1, 1] < 0.07 and abs(impulse[:3]).max() < 1e-9
    assert impulse[3:] == pytest.approx(momenta[-1] - full, abs=0.003)


def test_the_controller_s_model_is_euler_s_law_with_the_wheels_momentum():
    random, inertia = np.random.default_rng(0), np.array([[3, 0.2, 0.1], [0.2, 4, -0.3], [0.1, -0.3, 5]])
    turn, inverse = Rotation.random(None, random), np.linalg.inv(inertia)
    slip, frame_rate, stored, torque = random.normal(0, 0.2, (4, 3))
    attitude, carried, zero = (
        np.roll(turn.as_quat(canonical=True), 1),
        turn.inv().apply(frame_rate),
        np.zeros(3),
    )
    a, b, n = linearise(zero, np.zeros(4), attitude, attitude, slip, frame_rate, zero, 1.0, inertia, inverse)
    add_wheels(a, n, stored, carried, inverse)
    rate = slip + carried
    expected = inverse @ (torque - np.cross(rate, inertia @ rate + stored)) + np.cross(slip, carried)
    assert a[9:, 9:] @ slip + b[9:, 3:] @ (torque - n[3:]) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("span_s", [(0.3, 0.4), (0.95, 1.05), (1.6, 1.5)])
def test_the_filter_s_step_is_scipy_s(span_s):
    table = np.array([[0, 0.5, -0.3, 0.2], [1, 0.53, -0.28, 0.16], [2, 0.5, -0.3, 0.2]])
    vehicle, sigma = chaser_model(variant("prisma", orbit="none").mission)
    mean, inertia = np.zeros(len(sigma) + layout.TAIL), vehicle.inertia
    mean[layout.QUATERNION], mean[layout.RATE : layout.MOTION] = 1.0, [0.05, -0.02, 0.04]

    def stored(time_s):
        return np.array([np.interp(time_s, table[:, 0], column) for column in table.T[1:]])

    def change(time_s, y):
        (w, *q), total = y[:4], y[4:]
        rate = np.linalg.solve(inertia, total - stored(time_s))
        return np.r_[np.r_[-np.dot(q, rate), w * rate + np.cross(q, rate)] / 2, np.cross(total, rate)]

    start = np.r_[1, 0, 0, 0, inertia @ mean[layout.RATE : layout.MOTION] + stored(span_s[0])]
    end = solve_ivp(change, span_s, start, rtol=1e-11, atol=1e-12).y[:, -1]
    idle = np.zeros(7), np.zeros((0, 13)), np.zeros(layout.TARGET_SIZE)
    after = transition(vehicle._replace(stored=table), mean, *idle, *span_s)[0]
    rate_rad_s = np.linalg.solve(inertia, end[4:] - stored(span_s[1]))
    assert after[layout.RATE : layout.MOTION] == pytest.approx(rate_rad_s, abs=5e-7)
    assert (rotation(end[:4]).inv() * rotation(after[layout.QUATERNION : layout.MISMATCH])).magnitude() < 5e-6


@pytest.mark.parametrize(
    ("gain", "late", "friction", "failed"),
    [
        (1, 0, 0, ()),
        (0.85, 0, 0.015, ()),
        (1, 1, 0, ()),
        (0, 0, 0, (0,)),
        (-1, 0, 0, (0,)),
        (1, 0, 0.5, (0,)),
    ],
)
def test_a_wheel_is_called_failed_only_if_it_does_not_follow(gain, late, friction, failed):
    watch, chaser = WheelWatch(PRISMA, Journal("test")), PRISMA.chaser
    momenta, asked = chaser.start_momenta, [0.0] * late
    for k in range(120):
        watch.measure(Measurement(WHEELS, k * 10**9, rate_rad_s=momenta / chaser.spin_inertias))
        watch.step(k * 10**9, 0.0)
        asked.append(0.02 * np.sign(np.sin(k / 4)))
        watch.commanded(ThrusterCommand(0, np.zeros(6), np.zeros(6), False, asked[-1] * np.eye(4)[0]))
        momenta = momenta + (gain * asked[k] - friction * 0.03 * np.sign(momenta[0])) * np.eye(4)[0]
    assert watch.failed == failed


def test_one_of_four_wheels_seizes_and_the_docking_goes_on():
    flight = Flight(lined_up("prisma", 1.5, faults=[{"wheel": "w1", "mode": "stuck", "at": 20}])).fly()
    assert flight.run.outcome == "docked" and flight.status.failed_wheels == (0,)
    assert not flight.run.conclude().false_accusations


def test_a_chaser_that_can_no_longer_turn_every_way_aborts():
    faults = [{"wheel": "w1", "mode": "stuck", "at": 5}]
    three = lined_up("prisma", 8, chaser=wheels(THREE, 0.03, 1.1, 0.1), faults=faults)
    assert unsafe_failures(three)["wheel"] == ["w0", "w1", "w2"]
    flight = Flight(three).fly(lambda flight: flight.status.mode == Mode.ABORT, 60)
    assert flight.status.reason.startswith("without wheel w1")


@pytest.mark.parametrize(("range_m", "is_unloaded"), [(8, True), (3, False)])
def test_a_wheel_is_unloaded_but_never_in_the_last_metres(range_m, is_unloaded):
    flight = Flight(lined_up("smallsat", range_m, chaser=wheels(THREE, start_n_m_s=0.085))).fly(for_s=30)
    assert any(step.status.unload_n_m_s.any() for step in flight.steps) == is_unloaded
    assert (abs(flight.run.plant.wheel_momentum_n_m_s).max() < 0.06) == is_unloaded


def test_one_wheel_turns_a_planar_chaser_and_saves_fuel():
    start = {"initial": {"position": [1.5, 0.3, 0], "attitude": {"rpy_deg": [0, 0, 120]}}, "duration": 70}
    chasers = {}, wheels([[0, 0, 1]], 0.03, 0.2)
    bare, wheeled = (
        Flight(variant("air_bearing", chaser=each, **start)).fly().run.conclude() for each in chasers
    )
    assert bare.outcome == wheeled.outcome == "docked" and wheeled.impulse < bare.impulse


@pytest.mark.parametrize(
    ("scenario", "level", "words"),
    [
        (SMALLSAT, Level.OK, "can unload them"),
        (PRISMA, Level.OK, "they hold 1.71 N m s"),  # 0.95 of 1.1 times the root of 8/3.
        (variant("prisma", initial={"rate_deg": [0, 4, 0]}), Level.WARN, "the start's rate"),
        (variant("prisma", target={"motion": "free", "rate_deg": [3, 0, 0]}), Level.WARN, "turning with"),
    ],
)
def test_the_check_warns_of_momentum_that_nothing_can_unload(scenario, level, words):
    finding = momentum(scenario, Authority(scenario), 2500, 0.1)
    assert finding.level == level and words in finding.text
