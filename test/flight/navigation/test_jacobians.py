"""The filter's models against finite differences, and its step against SciPy's integrator."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from rdv_control.flight.navigation.filters import layout
from rdv_control.flight.navigation.filters.dynamics import transition
from rdv_control.flight.navigation.filters.readings import (
    CLOCK_SLOT,
    KIND,
    PORT_ATTITUDE,
    PORT_POSITION,
    VALUE,
    WANDERS,
    WIDTH,
    compare,
)
from rdv_control.flight.navigation.filters.relative import GAINS, relative_state, unpack
from rdv_control.flight.navigation.filters.vehicle import DELAYS, chaser_model
from rdv_control.maths.orbits import EARTH
from rdv_control.maths.ports import port_motion
from rdv_control.scenario import load_scenario
from support.navigation import rotation

SCENARIO = load_scenario("capsule")
VEHICLE, SIGMA = chaser_model(SCENARIO.mission)
SIZE, COUNT, SPAN_S = len(SIGMA), len(SCENARIO.chaser.thrusters), 0.1
QUATERNION = slice(layout.QUATERNION, layout.MISMATCH)
SCALE = np.r_[np.repeat([1.0, 0.1, 0.01, 0.01, 1e-3, 1e-3, 1e-3], 3), SIGMA[21:]]
SCALE[layout.TARGET_TURN : layout.CENTRE] = 0.01
"""A typical error of each state."""
HEALTHY = np.zeros(COUNT + 1)


def quaternion(turn):
    return turn.as_quat()[[3, 0, 1, 2]]


def moved(mean, error):
    out = mean.copy()
    out[:SIZE] += error
    out[6:9], out[QUATERNION] = 0.0, quaternion(rotation(mean[QUATERNION]) * Rotation.from_rotvec(error[6:9]))
    return out


def motion_between(mean, other):
    turn = (rotation(mean[QUATERNION]).inv() * rotation(other[QUATERNION])).as_rotvec()
    return np.r_[(other - mean)[:6], turn, (other - mean)[9:12]]


def differences(function, mean):
    """What a typical error of each state does to the function."""
    steps = 1e-3 * np.diag(SCALE)
    return (
        np.column_stack([function(moved(mean, step)) - function(moved(mean, -step)) for step in steps]) / 2e-3
    )


@pytest.fixture
def case():
    """A skew, turning chaser near a skew, turning target, with about half of its thrusters firing."""
    random = np.random.default_rng(1)
    mean, target = np.zeros(SIZE + layout.TAIL), np.zeros(layout.TARGET_SIZE)
    mean[:6], mean[9:12] = [20.0, -30.0, 10.0, 0.1, 0.2, -0.1], [0.02, -0.03, 0.01]
    mean[QUATERNION] = quaternion(Rotation.from_rotvec([0.5, -1.0, 2.0]))
    attitude = quaternion(Rotation.from_rotvec([-1.0, 0.4, 0.7]))
    target[:13] = [4e6, 5e6, 2e6, -6e3, 4e3, 2e3, *attitude, 0.01, 0.02, -0.015]
    log = np.r_[0.0, 445.0 * (random.random(COUNT) < 0.5), random.uniform(0.02, SPAN_S, COUNT)][None]
    return mean, target, log


def test_a_step_agrees_with_an_integrator(case):
    mean, target, log = case
    chaser, forces_n, on_times_s = SCENARIO.chaser, log[0, 1 : 1 + COUNT], log[0, 1 + COUNT :]

    def slope(time_s, y):
        wrench = chaser.wrench_matrix @ (forces_n * (time_s < on_times_s))
        origin, rate, inertia = target[:3] + time_s * target[3:6], y[9:], chaser.inertia_matrix
        ours, theirs = (-EARTH.mu_m3_s2 * r / np.linalg.norm(r) ** 3 for r in (origin + y[:3], origin))
        push = (rotation(mean[QUATERNION]) * Rotation.from_rotvec(y[6:9])).apply(wrench[:3]) / chaser.mass
        spin = np.linalg.solve(inertia, wrench[3:] - np.cross(rate, inertia @ rate))
        return np.r_[y[3:6], ours - theirs + push, rate + np.cross(y[6:9], rate) / 2, spin]

    y, edges = mean[:12], [0.0, *np.sort(on_times_s[forces_n > 0]), SPAN_S]
    for span in pairwise(edges):
        y = solve_ivp(slope, (span[0], span[1] - 1e-12), y, first_step=np.diff(span)[0] / 2).y[:, -1]
    after = transition(VEHICLE, mean, HEALTHY, log, target, 0.0, SPAN_S)[0]
    assert motion_between(mean, after) == pytest.approx(y - mean[:12], abs=2e-6)
    back = transition(VEHICLE, after, HEALTHY, log, target, SPAN_S, 0.0)[0]
    assert motion_between(mean, back) == pytest.approx(0.0, abs=2e-6)


@pytest.mark.parametrize("span", [(0.0, SPAN_S), (SPAN_S, 0.0), (0.0, 0.05), (0.05, SPAN_S)])
def test_the_step_s_jacobian(case, span):
    mean, target, log = case
    # At no delay there is a corner, as thrust cannot come before its command.
    mean[layout.COMMAND_DELAY], log[0, 1 + COUNT :] = 0.002, 0.9 * log[0, 1 + COUNT :]
    after, jacobian, _ = transition(VEHICLE, mean, HEALTHY, log, target, *span)
    found = differences(
        lambda m: motion_between(after, transition(VEHICLE, m, HEALTHY, log, target, *span)[0]), mean
    )
    if abs(span[1] - span[0]) < SPAN_S:  # A dead time is shared out over the whole of its pulse.
        found[:, layout.DEAD_TIME] = jacobian[:, layout.DEAD_TIME] * SCALE[layout.DEAD_TIME]
    assert jacobian[:, :SIZE] * SCALE == pytest.approx(found, rel=0.01, abs=2e-6)


def test_a_signature_is_what_its_change_of_hypothesis_does(case):
    mean, target, log = case
    after, jacobian, _ = transition(VEHICLE, mean, HEALTHY, log, target, 0.0, SPAN_S)
    for column, signature in enumerate(jacobian[:, SIZE : SIZE + 2 * len(HEALTHY)].T):
        hypothesis = HEALTHY.copy()
        hypothesis[column // 2] = 1 + column % 2
        other = transition(VEHICLE, mean, hypothesis, log, target, 0.0, SPAN_S)[0]
        assert signature == pytest.approx(motion_between(after, other), abs=0.01 * abs(signature).max())


def test_a_delay_s_signature_is_what_that_delay_does(case):
    mean, target, log = case
    after, jacobian, _ = transition(VEHICLE, mean, HEALTHY, log, target, 0.0, SPAN_S)
    for delay_s, signature in zip(VEHICLE.delays_s, jacobian[:, -DELAYS:].T, strict=True):
        mean[layout.COMMAND_DELAY] = delay_s
        other = transition(VEHICLE, mean, HEALTHY, log, target, 0.0, SPAN_S)[0]
        assert signature == pytest.approx(motion_between(after, other), abs=0.01 * abs(signature).max())


@pytest.mark.parametrize(
    "kind", [layout.POSITION, layout.VELOCITY, layout.ATTITUDE, layout.RATE, PORT_POSITION, PORT_ATTITUDE]
)
def test_a_reading_s_jacobian(case, kind):
    mean, target, _ = case
    value = mean[QUATERNION].copy()
    if kind == PORT_ATTITUDE:
        camera, port = (rotation(pose[3:]) for pose in VEHICLE.ports)
        value = quaternion((rotation(value) * camera).inv() * rotation(target[6:10]) * port)
    reading = np.zeros(WIDTH)
    reading[KIND], reading[WANDERS], reading[VALUE:] = kind, kind == layout.POSITION, value
    reading[CLOCK_SLOT] = layout.CLOCK
    found = differences(lambda m: -compare(VEHICLE, m, target, reading)[0], mean)
    assert compare(VEHICLE, mean, target, reading)[1] * SCALE == pytest.approx(found, abs=1e-7)


def test_the_published_uncertainty_is_that_of_the_published_state(case):
    mean, target, _ = case
    root = np.random.default_rng(2).normal(size=(SIZE, SIZE)) / np.sqrt(SIZE)
    root[layout.CAMERA_SCALE] = 0.0  # The ports' sigma leaves its share out.
    covariance = (SCALE[:, None] * root) @ (SCALE[:, None] * root).T

    def publish(m):
        out = np.zeros(GAINS + len(VEHICLE.is_valve))
        relative_state(out, VEHICLE.ports, VEHICLE.is_valve, m, covariance, target, np.zeros(3), True, True)
        return unpack(out)

    def state(m):
        position, velocity, attitude, rate = publish(m)[:4]
        return np.r_[
            position, velocity, (rotation(published[2]).inv() * rotation(attitude)).as_rotvec(), rate
        ]

    def ports(m):
        position, velocity, attitude, rate, theirs, their_rate, orbit = publish(m)[:7]
        to_target = rotation(theirs).inv()
        place = to_target.apply(position)
        speed = to_target.apply(velocity + np.cross([0, 0, orbit[2]], position)) - np.cross(their_rate, place)
        return port_motion(place, speed, attitude, rate, *SCENARIO.port_poses).ravel()

    published = publish(mean)
    of_state, of_ports = differences(state, mean) @ root, differences(ports, mean) @ root
    sigma = np.linalg.norm(of_state, axis=1)
    assert (published[8] - of_state @ of_state.T) / np.outer(sigma, sigma) == pytest.approx(0.0, abs=0.01)
    worst = np.linalg.norm(of_ports, axis=1).reshape(4, 3).max(axis=1)
    linear = [0, 1, 3]  # The misalignment is linearised about zero, far from here.
    assert published[9][linear] == pytest.approx(worst[linear], rel=0.02)
