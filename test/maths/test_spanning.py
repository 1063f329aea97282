import numpy as np
import pytest
from scipy.optimize import linprog

from rdv_control.maths.spanning import missing_direction


def can_control(wrenches, bidirectional):
    return missing_direction(wrenches, bidirectional) is None


def reaches_every_axis(wrenches, bidirectional):
    bounds = [(None if both else 0, None) for both in bidirectional]
    axes = np.eye(len(wrenches))
    cost = np.zeros(len(bounds))
    return all(linprog(cost, A_eq=wrenches, b_eq=axis, bounds=bounds).success for axis in (*axes, *-axes))


@pytest.mark.parametrize("rows", [3, 6])
def test_it_agrees_with_linear_programming(rows):
    random = np.random.default_rng(rows)
    verdicts = []
    for _ in range(60):
        wrenches = random.integers(-2, 3, (rows, random.integers(rows - 1, 3 * rows))).astype(float)
        bidirectional = random.random(wrenches.shape[1]) < 0.2
        verdicts.append(reaches_every_axis(wrenches, bidirectional))
        assert can_control(wrenches, bidirectional) == verdicts[-1]
        if not verdicts[-1]:
            direction = missing_direction(wrenches, bidirectional)
            help_given = direction @ wrenches
            assert np.linalg.norm(direction) == pytest.approx(1)
            assert np.where(bidirectional, np.abs(help_given), help_given).max() < 1e-4
    assert 10 < sum(verdicts) < 50


@pytest.mark.parametrize(("arm_m", "expected"), [(100, True), (1e-3, True), (1e-6, False), (0, False)])
def test_a_short_arm_counts_but_rounding_does_not(arm_m, expected):
    assert can_control([[1, 1], [arm_m, -arm_m]], [True, True]) == expected


def test_no_thrusters_control_nothing():
    assert not can_control(np.zeros((6, 0)), [])
