"""Scenarios, commands and frames for tests of the plant."""

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.scenario import Scenario, load_scenario
from rdv_control.signals import ThrusterCommand


def variant(name, **changes):
    """A shipped scenario with these keys replaced. A dict is merged into the section that is there."""
    data = load_scenario(name).model_dump()
    for key, value in changes.items():
        mergeable = isinstance(value, dict) and isinstance(data[key], dict)
        data[key] = {**data[key], **value} if mergeable else value
    return Scenario.model_validate(data)


def about_to_touch(gap_m=0.05, speed_m_s=0.02, lateral_m=0.0, roll_deg=0.0, **changes):
    """smallsat, coasting in along the corridor."""
    initial = {
        "position": [lateral_m, -0.85 - gap_m, 0],
        "velocity": [0, speed_m_s, 0],
        "attitude": {"rpy_deg": [roll_deg, 0, 90]},
    }
    return variant("smallsat", initial=initial, **changes)


def pulse(scenario, thruster, on_time_s, force_n=None):
    """A command for one thruster, at full force unless one is given."""
    only = np.eye(len(scenario.chaser.thrusters))[thruster]
    return ThrusterCommand(0, only * (force_n or scenario.chaser.max_forces[thruster]), only * on_time_s)


def random_commands(scenario, count, seed=0):
    """Pulses of every length, on about a third of the thrusters at a time."""
    random, chaser = np.random.default_rng(seed), scenario.chaser
    size, period_s = len(chaser.thrusters), scenario.controller.period_s
    for _ in range(count):
        force_n = np.where(np.isfinite(chaser.max_forces), chaser.max_forces, random.normal(0, 3, size))
        on_time_s = np.minimum(random.uniform(0.25, 1.2, size), 1) * period_s
        yield ThrusterCommand(0, force_n, on_time_s * (random.random(size) < 0.3))


def rotation(quaternion):
    return Rotation.from_quat(np.roll(quaternion, -1, axis=-1))


def lvlh(state):
    x, z = state[:3], np.cross(state[:3], state[3:6])
    axes = np.column_stack([x, np.cross(z, x), z])
    return Rotation.from_matrix(axes / np.linalg.norm(axes, axis=0))


def assert_same_state(ours, theirs, metres=1e-6, rest=1e-8):
    np.testing.assert_allclose(ours[:3], theirs[:3], rtol=0, atol=metres)
    np.testing.assert_allclose(ours[3:6], theirs[3:6], rtol=0, atol=rest)
    assert (rotation(ours[6:10]).inv() * rotation(theirs[6:10])).magnitude() < rest
    np.testing.assert_allclose(ours[10:], theirs[10:], rtol=0, atol=rest)
