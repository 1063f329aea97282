import numpy as np
import pytest
from scipy.integrate import solve_ivp

from rdv_control.maths.drift import closest_drift_m, drift_path_m
from rdv_control.maths.orbits import BODIES, EARTH, orbit_state
from rdv_control.maths.perturbations import Strengths

ORBITS = [("earth", 4e5, 0.0), ("earth", 5e5, 0.75), ("moon", 15e3, 0.03), ("mars", 3e5, 0.4)]


def integrated(mu, target, chaser, horizon_s):
    """SciPy's solution for the target and the chaser's offset from it, with each closest approach."""

    def slope(_, x):
        pulls = [-mu * r / np.linalg.norm(r) ** 3 for r in (x[:3], x[:3] + x[6:9])]
        return np.r_[x[3:6], pulls[0], x[9:], pulls[1] - pulls[0]]

    start, options = np.r_[target, chaser - target], {"rtol": 1e-12, "atol": 1e-9, "dense_output": True}
    return solve_ivp(slope, (0, horizon_s), start, "DOP853", events=lambda _, x: x[6:9] @ x[9:], **options)


def encounter(name, altitude_m, eccentricity, random):
    """Two bodies that pass within some hundreds of metres, at some time in two orbits."""
    body = BODIES[name]
    period_s = 2 * np.pi * np.sqrt(((body.radius_m + altitude_m) / (1 - eccentricity)) ** 3 / body.mu_m3_s2)
    target = np.concatenate(orbit_state(body, altitude_m, eccentricity, 0.9, random.uniform(-np.pi, np.pi)))
    chaser = target + np.r_[random.normal(0, 100, 3), random.normal(0, 1, 3)]
    start = integrated(body.mu_m3_s2, target, chaser, -random.uniform(0, 2) * period_s).y[:, -1]
    return body.mu_m3_s2, start[:6], start[:6] + start[6:], 2 * period_s


@pytest.mark.parametrize("orbit", ORBITS)
def test_the_closest_approach_and_the_path_are_those_that_scipy_integrates(orbit):
    random = np.random.default_rng(0)
    for _ in range(4):
        mu, target, chaser, horizon_s = encounter(*orbit, random)
        solution = integrated(mu, target, chaser, horizon_s)
        turning = np.vstack([solution.y[:, [0, -1]].T, *solution.y_events[0]])
        closest_m = np.linalg.norm(turning[:, 6:9], axis=1).min()
        assert closest_drift_m(mu, target[None], chaser[None], horizon_s) == pytest.approx(
            closest_m, abs=1e-3
        )

        times_s = random.uniform(0, horizon_s, 5)
        for position_m, x in zip(
            drift_path_m(mu, target, chaser, times_s), solution.sol(times_s).T, strict=True
        ):
            radial, normal = (v / np.linalg.norm(v) for v in (x[:3], np.cross(x[:3], x[3:6])))
            assert position_m == pytest.approx([radial, np.cross(normal, radial), normal] @ x[6:9], abs=1e-2)


def test_each_row_has_its_own_answer_and_the_horizon_cuts_an_approach_short():
    targets, chasers = np.zeros((3, 6)), np.array([[3, 10, 0, 0, speed, 0] for speed in (-1, -0.3, 1)])
    assert closest_drift_m(0.0, targets, chasers, 20.0) == pytest.approx([3, 5, np.hypot(3, 10)])
    assert drift_path_m(0.0, targets[0], chasers[0], np.array([4.0])).tolist() == [[3, 6, 0]]
    assert closest_drift_m(EARTH.mu_m3_s2, targets[:0], chasers[:0], 20.0).shape == (0,)


def textbook_pull(mu, j2_r2, drag_1_m, state):
    (x, y, z), r = state[:3], np.linalg.norm(state[:3])
    bulge = 1.5 * j2_r2 / r**2 * (5 * z**2 / r**2 - np.array([1, 1, 3]))
    return -mu * np.array([x, y, z]) / r**3 * (1 - bulge) - drag_1_m * np.linalg.norm(state[3:]) * state[3:]


@pytest.mark.parametrize("eccentricity", [0.0, 0.3])
@pytest.mark.parametrize(
    ("j2_r2", "drags_1_m"), [(4.4e10, (0, 0)), (0, (7e-14, 1.5e-13)), (4.4e10, (1.5e-11, 2e-12))]
)
def test_under_j2_and_drag_the_closest_approach_is_the_one_that_scipy_integrates(
    j2_r2, drags_1_m, eccentricity
):
    mu, random, options = EARTH.mu_m3_s2, np.random.default_rng(1), {"rtol": 1e-13, "atol": 1e-9}

    def slope(_, x):
        pulls = [textbook_pull(mu, j2_r2, k, body) for k, body in zip(drags_1_m, (x[:6], x[6:]), strict=True)]
        return np.r_[x[3:6], pulls[0], x[9:], pulls[1]]

    target = np.concatenate(orbit_state(EARTH, 3e5, eccentricity, 0.9, 1.0))
    near = np.r_[target, target + np.r_[random.normal(0, 20, 3), random.normal(0, 0.3, 3)]]
    start = solve_ivp(slope, (0, -8000), near, "DOP853", **options).y[:, -1]
    flown = solve_ivp(slope, (0, 11_000), start, "DOP853", np.arange(0, 11_000, 0.5), **options).y
    expected_m = np.linalg.norm(flown[6:9] - flown[:3], axis=0).min()
    arguments = mu, start[:6], start[6:], 11_000.0
    strengths = Strengths(1.5 * mu * j2_r2, *drags_1_m)
    assert closest_drift_m(*arguments, strengths) == pytest.approx(expected_m, abs=0.05)
    assert abs(closest_drift_m(*arguments)[0] - expected_m) > 1


def test_a_drift_ends_in_air_so_thick_that_the_bodies_fall():
    target = np.concatenate(orbit_state(EARTH, 2e5, 0.0, 0.9, 0.0))
    chaser = target + np.eye(6)[1] * 100
    assert 0 <= closest_drift_m(EARTH.mu_m3_s2, target, chaser, 1e6, Strengths(0, 1e-3, 2e-3))[0] <= 100
