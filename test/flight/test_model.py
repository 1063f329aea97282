"""The relative model against two bodies that SciPy integrates separately in the inertial frame."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from rdv_control.flight.model import linearise
from rdv_control.maths.orbits import EARTH, orbit_state, polar_motion
from support.plants import lvlh, rotation

MASS_KG = 12.0
TARGET_INERTIA = np.array([[16, 0.8, -0.5], [0.8, 21, 1.2], [-0.5, 1.2, 12]])
CHASER_INERTIA = np.array([[3, 0.2, 0.1], [0.2, 4, -0.3], [0.1, -0.3, 5]])


def spin_up(rate, inertia, torque):
    return np.linalg.solve(inertia, torque - np.cross(rate, inertia @ rate))


def later(state, inertia, wrench, time_s):
    def change(_, y):
        r, v, (w, *q), rate = np.split(y, [3, 6, 10])
        push = rotation(y[6:10]).apply(wrench[:3]) / MASS_KG - EARTH.mu_m3_s2 * r / np.linalg.norm(r) ** 3
        turn = np.r_[-np.dot(q, rate), w * rate + np.cross(q, rate)] / 2
        return np.r_[v, push, turn, spin_up(rate, inertia, wrench[3:])]

    return solve_ivp(change, (0, time_s), state, "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]


def relative(target, chaser):
    frame = lvlh(target)
    frame_rate = np.cross(target[:3], target[3:6]) / (target[:3] @ target[:3])
    p = chaser[:3] - target[:3]
    v = chaser[3:6] - target[3:6] - np.cross(frame_rate, p)
    turn = rotation(target[6:10]).inv() * rotation(chaser[6:10])
    rate = chaser[10:] - turn.inv().apply(target[10:])
    return np.r_[frame.inv().apply(p), frame.inv().apply(v), turn.as_quat(canonical=True)[:3], rate]


@pytest.mark.parametrize("eccentricity", [0.0, 0.3, 0.73])
@pytest.mark.parametrize("seed", range(3))
def test_the_model_is_the_exact_relative_motion(eccentricity, seed):
    random = np.random.default_rng(seed)
    orbit = np.concatenate(orbit_state(EARTH, 250e3, eccentricity, 0.9, random.uniform(-1.5, 1.5)))
    target, chaser = (
        np.r_[orbit + offset, Rotation.random(None, random).as_quat(), random.normal(0, 0.05, 3)]
        for offset in (0, random.normal(0, [3000] * 3 + [5] * 3))
    )
    wrench, step_s = random.normal(0, 0.1, 6), 0.02
    before, after = (
        relative(later(target, TARGET_INERTIA, np.zeros(6), t), later(chaser, CHASER_INERTIA, wrench, t))
        for t in (-step_s, step_s)
    )

    x = relative(target, chaser)
    a, b, n = linearise(
        x[:3],
        np.r_[polar_motion(target[:3], target[3:6]), EARTH.mu_m3_s2],
        np.roll((lvlh(target).inv() * rotation(chaser[6:10])).as_quat(), 1),
        np.r_[np.sqrt(1 - x[6:9] @ x[6:9]), x[6:9]],
        x[9:],
        target[10:],
        spin_up(target[10:], TARGET_INERTIA, 0),
        MASS_KG,
        CHASER_INERTIA,
        np.linalg.inv(CHASER_INERTIA),
    )
    np.testing.assert_allclose(a @ x + b @ (wrench - n), (after - before) / (2 * step_s), atol=1e-6)
