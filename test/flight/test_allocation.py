import numpy as np
import pytest
from scipy.optimize import linprog

from rdv_control.flight.allocation import Allocator, Authority
from rdv_control.flight.allocation.solver import FuelSolver
from rdv_control.scenario import load_scenario
from rdv_control.signals import ControllerStatus, Mode, ThrusterHealth, WrenchDemand
from support.flights import with_thrusters
from support.missions import random_layout
from support.plants import variant

SMALLSAT, CAPSULE = load_scenario("smallsat"), load_scenario("capsule")


def status(scenario, deadband=1e9, mode=Mode.APPROACH, failed=None):
    health = tuple((failed or {}).get(thruster.name, 0) for thruster in scenario.chaser.thrusters)
    return ControllerStatus(0, mode, "", False, 0.0, 0.0, np.zeros(12), 1.0, np.full(6, deadband), health)


def allocate(scenario, wrenches, **options):
    """Forces, on-times and the answers to the controller, a row for each wrench."""
    allocator, period_ns = Allocator(scenario), scenario.controller.period_ns
    commands, answers = zip(
        *(
            allocator.step(WrenchDemand(k * period_ns, np.array(wrench, float)), status(scenario, **options))
            for k, wrench in enumerate(wrenches)
        ),
        strict=True,
    )
    return np.array([c.force_n for c in commands]), np.array([c.on_time_s for c in commands]), answers


def impulse(scenario, force_n, on_time_s):
    return scenario.chaser.wrench_matrix @ (force_n * on_time_s).sum(axis=0)


@pytest.mark.parametrize("seed", range(25))
def test_least_fuel_is_that_of_linprog(seed):
    random = np.random.default_rng(seed)
    positions, directions, two_way = random_layout(random)
    matrix = np.hstack([directions, np.cross(positions * 10 ** random.uniform(-1, 1), directions)]).T
    matrix = np.hstack([matrix, -matrix]) if two_way else matrix
    ceiling = random.uniform(0.5, 2, matrix.shape[1]) * 10 ** random.uniform(-3, 3)
    solver = FuelSolver(matrix, np.arange(6) >= 3)
    for scale in (1e-4, 0.1, 1, 3, 10):
        wrench = scale * matrix @ (ceiling * random.random(len(ceiling)))
        size = scale * ceiling.max()  # linprog's tolerances are absolute.
        bounds = np.c_[0 * ceiling, ceiling / size]
        theirs = linprog(np.ones(len(ceiling)), A_eq=matrix, b_eq=wrench / size, bounds=bounds)
        ours = solver.least_fuel(wrench, ceiling)
        assert (ours is not None) == theirs.success
        if theirs.success:
            assert ours.sum() == pytest.approx(theirs.fun * size, rel=1e-5)
            np.testing.assert_allclose(matrix @ ours, wrench, atol=1e-5 * np.abs(wrench).max())
            assert ((ours >= 0) & (ours <= ceiling)).all()


@pytest.mark.parametrize("scenario", [SMALLSAT, CAPSULE], ids=["square", "canted"])
def test_out_of_reach_the_torque_comes_first_and_the_rest_is_reported(scenario):
    most = Authority(scenario).wrench[:, 0]
    wrench = most * [5, -3, 2, 0.2, -0.1, 0.1]
    force_n, on_time_s, (answer,) = allocate(scenario, [wrench])
    given = (impulse(scenario, force_n, on_time_s) + answer.owed) / 0.1
    np.testing.assert_allclose(given[3:], wrench[3:], atol=0.01 * most[3:].min())
    assert given[:3] @ wrench[:3] > 0.5 * most[:3].min() * np.linalg.norm(wrench[:3])
    np.testing.assert_allclose(given + answer.shortfall, wrench, atol=1e-9 * most.max())


@pytest.mark.parametrize("min_on_time_s", [0.005, 0.06, 0.25])
def test_no_pulse_is_short_and_no_impulse_is_lost(min_on_time_s):
    scenario = variant("smallsat", chaser=with_thrusters("smallsat", min_on_time=min_on_time_s))
    wrenches = np.random.default_rng(0).normal(0.3, 1, (300, 6)) * np.repeat([0.05, 0.005], 3)
    force_n, on_time_s, answers = allocate(scenario, wrenches)
    assert set(force_n.ravel()) == {0, 1.5}
    for times_s in on_time_s.T:
        pulse_s = 0.0
        for time_s in times_s:
            pulse_s += time_s
            if time_s < 0.1 - 1e-12:
                assert pulse_s == 0 or pulse_s >= min_on_time_s - 1e-12
                pulse_s = 0.0
    dropped = 0.1 * sum(answer.shortfall for answer in answers) * round(np.ceil(min_on_time_s / 0.1))
    given = impulse(scenario, force_n, on_time_s) + answers[-1].owed
    np.testing.assert_allclose(given + dropped, 0.1 * wrenches.sum(axis=0), atol=1e-9)
    assert np.abs(answers[-1].owed).max() < 4 * 1.5 * min_on_time_s


def test_small_demands_of_opposite_sign_cancel_unfired():
    wrenches = np.outer([1, -1] * 20, [0.05, 0.05, 0, 0, 0, 0.002])
    assert not allocate(SMALLSAT, wrenches)[1].any()


def test_less_than_one_bit_is_given_by_opposed_pulses_only_past_the_deadband():
    wrench = [0, 0, 0, 0, 0.002, 0]
    assert not allocate(SMALLSAT, [wrench], deadband=1e-3)[1].any()
    force_n, on_time_s, _ = allocate(SMALLSAT, [wrench], deadband=1e-5)
    np.testing.assert_allclose(impulse(SMALLSAT, force_n, on_time_s), np.multiply(wrench, 0.1), atol=1e-5)
    assert on_time_s[on_time_s > 0].min() >= 0.005 - 1e-12


def test_two_way_throttled_thrusters_give_the_wrench_exactly():
    paper, wrench = load_scenario("paper"), [3, -20, 5, 1, -2, 4]
    force_n, on_time_s, _ = allocate(paper, [wrench])
    np.testing.assert_allclose(force_n[0], np.linalg.solve(paper.chaser.wrench_matrix, wrench), atol=1e-5)
    assert (on_time_s == 0.1).all()


@pytest.mark.parametrize("failure", [ThrusterHealth.STUCK_CLOSED, ThrusterHealth.STUCK_OPEN])
def test_a_failed_thruster_is_left_out_and_made_up_for(failure):
    wrench = np.array([-300.0, 50, 0, 0, 100, 0])
    force_n, on_time_s, answers = allocate(CAPSULE, [wrench] * 10, failed={"a_fore": failure})
    assert not on_time_s[:, 0].any()
    unasked = 445 * CAPSULE.chaser.wrench_matrix[:, 0] * (failure == ThrusterHealth.STUCK_OPEN)
    given = impulse(CAPSULE, force_n, on_time_s) + answers[-1].owed
    np.testing.assert_allclose(given + unasked, wrench, atol=1e-6)


@pytest.mark.parametrize("mode", [Mode.IDLE, Mode.DOCKED])
def test_nothing_fires_while_idle_or_docked(mode):
    assert not allocate(SMALLSAT, [np.ones(6)], mode=mode)[1].any()


def test_a_bad_demand_is_dropped_and_counted():
    allocator = Allocator(SMALLSAT)
    assert allocator.step(WrenchDemand(10**8, np.ones(6)))
    for stamp_ns, wrench in [(2 * 10**8, np.full(6, np.nan)), (2 * 10**8, np.ones(5)), (10**8, np.ones(6))]:
        assert allocator.step(WrenchDemand(stamp_ns, wrench)) is None
    assert sum(count for what, count in allocator.journal.counts.items() if "dropped" in what) == 3


def test_authority_of_a_square_layout():
    wrench = Authority(SMALLSAT).wrench
    np.testing.assert_allclose(wrench, np.repeat([[3.0, 3.0], [2 * 1.5 * 0.17] * 2], 3, axis=0))
    without_px1 = Authority(SMALLSAT, (ThrusterHealth.STUCK_CLOSED,) + (0,) * 11)
    assert without_px1.wrench[0].tolist() == [0, pytest.approx(3)]
    assert not without_px1.is_complete
