"""PolePlacer along a changing system: accurate, continuous, and never far behind a cold solve."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rdv_control.errors import PlacementError
from rdv_control.maths.placement import PolePlacer, place_poles

POLES = -0.05 * np.arange(2, 14)
MIXED_POLES = np.array([-0.2 + 0.1j, -0.3, -0.2 - 0.1j, -0.5, -0.4 - 0.3j, -0.4 + 0.3j])
START_ATTITUDE = np.array([-0.4329, 0.6645, 0.4783])


def spacecraft(q, orbit_rate=1.17e-3):
    """The paper's chaser at the reduced quaternion q. The state is (p, v, q, omega)."""
    w = np.sqrt(max(1 - q @ q, 0))
    A, B = np.zeros((12, 12)), np.zeros((12, 6))
    A[:3, 3:6] = np.eye(3)
    A[3, 0], A[5, 2], A[3, 4], A[4, 3] = 3 * orbit_rate**2, -(orbit_rate**2), 2 * orbit_rate, -2 * orbit_rate
    A[6:9, 9:] = (w * np.eye(3) + np.cross(np.eye(3), q)) / 2
    B[3:6, :3], B[9:, 3:] = Rotation.from_quat([*q, w]).as_matrix() / 10, np.eye(3) / 10
    return A, B


def fly(placer, steps=300):
    state = np.r_[np.zeros(6), START_ATTITUDE, np.zeros(3)]
    for _ in range(steps):
        A, B = spacecraft(state[6:9])
        result = placer(A, B)
        closed = A - B @ result.gain_matrix
        assert np.abs(closed @ result.X - result.X * result.requested_poles).max() < 1e-12
        state += 0.1 * closed @ state
        yield A, B, result


def det(result):
    return abs(np.linalg.det(result.X))


def test_the_papers_example_stays_optimal_with_a_continuous_gain():
    steps = list(fly(PolePlacer(POLES)))
    gains = np.array([result.gain_matrix for *_, result in steps])
    changes = np.linalg.norm(np.diff(gains, axis=0), axis=(1, 2)) / np.linalg.norm(gains[:-1], axis=(1, 2))
    assert changes.max() < 0.02
    for A, B, result in steps[::75]:
        assert det(result) > 0.999 * det(place_poles(A, B, POLES))


@pytest.mark.parametrize("poles", [POLES, np.r_[MIXED_POLES, 2 * MIXED_POLES]])
def test_the_gain_rests_while_the_system_does(poles):
    placer, system = PolePlacer(poles), spacecraft(START_ATTITUDE)
    first, *_, last = (placer(*system).gain_matrix for _ in range(1000))
    assert np.linalg.norm(last - first) < 1e-4 * np.linalg.norm(first)


@pytest.mark.parametrize(
    ("poles", "axes"),
    [
        (POLES, [0, 1, 2, 6, 7, 8] * 2),
        (np.r_[MIXED_POLES, 2 * MIXED_POLES], [0, 1, 0, 1, 2, 2, 6, 7, 6, 7, 8, 8]),
    ],
)
def test_decoupled_blocks_keep_their_exact_zeros(poles, axes):
    for *_, result in fly(PolePlacer(poles, start=np.eye(12)[:, axes])):
        assert not result.gain_matrix[:3, 6:].any()
        assert not result.gain_matrix[3:, :6].any()


@pytest.mark.parametrize(
    ("poles", "axes"),
    [(POLES[:6], np.array([0, 1, 2, 2, 0, 1])), (MIXED_POLES, np.array([2, 0, 2, 0, 1, 1]))],
)
def test_each_axis_keeps_the_poles_that_start_gave_it(poles, axes):
    placer = PolePlacer(poles, start=np.eye(6)[:, axes])
    polynomials = np.array([np.poly(poles[axes == axis]) for axis in range(3)])
    expected = np.hstack([np.diag(polynomials[:, 2]), np.diag(polynomials[:, 1])])
    for angle in np.linspace(0, 3, 50):
        A, B = spacecraft(np.sin(angle / 2) * np.array([0.6, 0, 0.8]), orbit_rate=0)
        assert B[3:6, :3] @ placer(A[:6, :6], B[:6, :3]).gain_matrix == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("pair", [(-1, -2), (-1 + 0.5j, -1 - 0.5j)])
def test_scheduled_and_repeated_poles_keep_each_axis_alone(pair):
    shape = np.repeat([pair, pair], 3, axis=1).ravel()
    placer = PolePlacer(shape, start=np.eye(12)[:, [0, 1, 2, 0, 1, 2, 6, 7, 8, 6, 7, 8]])
    for step, speed in enumerate(np.geomspace(0.01, 1, 200)):
        A, B = spacecraft(START_ATTITUDE * 0.99**step, orbit_rate=0)
        poles = shape * np.repeat([speed, 0.3], 6)
        result = placer(A, B, poles)
        _, damping, stiffness = np.poly(speed * np.array(pair))
        expected = np.kron([stiffness, damping, 0, 0], np.eye(3))
        assert B[3:6] @ result.gain_matrix == pytest.approx(expected, abs=1e-12)
        assert result.computed_poles == pytest.approx(poles)
    assert np.array_equal(placer(A, B).requested_poles, poles)


def test_new_poles_may_pair_up_differently():
    A, B = spacecraft(START_ATTITUDE)
    placer = PolePlacer(POLES[:6])
    for poles in (POLES[:6], MIXED_POLES, MIXED_POLES[::-1], POLES[6:]):
        assert placer(A[:6, :6], B[:6, :3], poles).computed_poles == pytest.approx(poles)


@pytest.mark.parametrize("start", [np.zeros((12, 12)), np.ones((12, 12)), np.eye(12)[:, [0] * 12]])
def test_a_useless_start_still_gives_a_good_design(start):
    system = spacecraft(START_ATTITUDE)
    assert det(PolePlacer(POLES, start)(*system)) > 0.4 * det(place_poles(*system, POLES))


def test_a_jump_returns_to_start():
    start = np.eye(12)[:, [0, 1, 2, 6, 7, 8] * 2]
    placer = PolePlacer(POLES, start)
    placer(*np.split(np.random.default_rng(0).normal(size=(12, 18)), [12], axis=1))
    system = spacecraft(START_ATTITUDE)
    assert np.array_equal(placer(*system).gain_matrix, PolePlacer(POLES, start)(*system).gain_matrix)


@pytest.mark.parametrize("steps", [6, 300], ids=["jumps", "creep"])
@pytest.mark.parametrize("seed", range(4))
def test_warm_is_never_much_worse_than_cold(seed, steps):
    ends, placer = np.random.default_rng(seed).normal(size=(2, 6, 8)), PolePlacer(MIXED_POLES)
    for step, angle in enumerate(np.linspace(0, 3, steps)):
        A, B = np.split(np.cos(angle) * ends[0] + np.sin(angle) * ends[1], [6], axis=1)
        result = placer(A, B)
        assert result.computed_poles == pytest.approx(MIXED_POLES, rel=1e-6)
        if step % (steps // 6) == 0:
            assert det(result) > 0.5 * det(place_poles(A, B, MIXED_POLES))


def test_an_input_may_be_lost_and_regained():
    rng, placer = np.random.default_rng(0), PolePlacer(MIXED_POLES)
    A, B = rng.normal(size=(6, 6)), rng.normal(size=(6, 3))
    for inputs in (B, B * [1, 0, 1], B[:, :2], B):
        found = np.linalg.eigvals(A - inputs @ placer(A, inputs).gain_matrix)
        assert np.poly(found) == pytest.approx(np.poly(MIXED_POLES))


def test_a_failed_call_changes_nothing():
    placer, untroubled = PolePlacer(POLES), PolePlacer(POLES)
    A, B = spacecraft(START_ATTITUDE)
    half_turn = spacecraft(np.array([0.0, 1.0, 0.0]))
    for bad in (
        half_turn,
        (A, B * [1, 1, 1, 0, 1, 1]),
        (A * np.nan, B),
        (A, B[:6]),
        (A, B, POLES[:6]),
        (*half_turn, 2 * POLES),
    ):
        assert np.array_equal(placer(A, B).gain_matrix, untroubled(A, B).gain_matrix)
        with pytest.raises(PlacementError):
            placer(*bad)
    assert np.array_equal(placer(A, B).gain_matrix, untroubled(A, B).gain_matrix)


def test_results_share_nothing_with_the_placer_or_the_caller():
    poles = POLES.copy()
    placer, (A, B) = PolePlacer(poles), spacecraft(START_ATTITUDE)
    spoiled, kept = placer(A, B), placer(A, B)
    closed = A - B @ kept.gain_matrix
    for array in (spoiled.X, spoiled.gain_matrix, spoiled.requested_poles, poles, A, B):
        array[:] = np.nan
    assert placer(*spacecraft(0.99 * START_ATTITUDE)).computed_poles == pytest.approx(POLES)
    assert kept.computed_poles == pytest.approx(POLES)
    assert closed @ kept.X == pytest.approx(kept.X * POLES)
