import numpy as np
import pytest
from scipy.signal import cont2discrete

from rdv_control.errors import ScenarioError
from rdv_control.scenario.poles import check_poles, lowest_rate_hz


def sampled_radius(a, b, rate_hz):
    """The spectral radius of a double integrator, designed for poles a and b, under a zero-order hold."""
    plant = np.array([[0, 1], [0, 0]]), np.array([[0], [1]]), np.eye(2), np.zeros((2, 1))
    A, B, *_ = cont2discrete(plant, 1 / rate_hz, "zoh")
    return np.abs(np.linalg.eigvals(A - B @ np.real([[a * b, -(a + b)]]))).max()


@pytest.mark.parametrize("pole", [-3 + 0j, -3 + 1j, -1 + 3j, -0.01 + 2j])
def test_the_sampled_loop_is_stable_above_the_lowest_rate(pole):
    for factor in (1.001, 2, 100):
        assert sampled_radius(pole, pole.conjugate(), factor * lowest_rate_hz(pole)) < 1


@pytest.mark.parametrize("pole", [-3 + 0j, -0.5 + 3j, -0.01 + 2j])
def test_the_bound_is_tight_for_real_and_for_lightly_damped_poles(pole):
    assert sampled_radius(pole, pole.conjugate(), 0.999 * lowest_rate_hz(pole)) > 1


@pytest.mark.parametrize(
    ("poles", "words"),
    [
        ([-1, -2, -3], "give 4"),
        ([-1, -2, -3, 0], "unstable"),
        ([-1, -2, -3, np.nan], "not finite"),
        ([-1, -2, -3, -10], "too fast"),
        ([-1, -2, -0.01 + 2j, -0.01 - 2j], "too lightly damped"),
        ([-1, -2, -3, -1 + 1j], "list -1.0-1.0j"),
        ([-1 + 1j, -1 + 1j, -1 - 1j, -2], "conjugate"),
        ([-1, -1, -1, -2], "at most 2 times"),
    ],
)
def test_bad_poles_are_refused_with_the_reason(poles, words):
    check_poles(np.array([-1, -1, -2 + 1j, -2 - 1j]), 4, 10.0)
    with pytest.raises(ScenarioError, match=words):
        check_poles(np.array(poles), 4, 10.0)
