import numpy as np
import pytest
from scipy.integrate import solve_ivp

from rdv_control.plant import Plant
from support.plants import pulse, variant

SLOPE = np.array([-0.004, 0.003])
START = {"position": [3, 1, 0.2], "velocity": [0.05, -0.02, 0], "rate_deg": [0, 0, 10]}


def flown(drag, on_time_s=0.0):
    """For 10 s."""
    scenario = variant(
        "air_bearing", initial=START, environment={"floor": {"slope": SLOPE.tolist(), "drag": drag}}
    )
    plant = Plant(scenario)
    for _ in range(100):
        plant.step(pulse(scenario, 0, on_time_s))
    return plant


def test_a_slope_pulls_the_chaser_alone_along_the_worlds_axes():
    plant = flown(0.0)
    assert plant.chaser[:3] == pytest.approx([*([3.5, 0.8] + SLOPE * 50), 0.2], abs=1e-12)
    assert plant.chaser[10:] == pytest.approx([0, 0, np.radians(10)])
    assert not plant.target[:6].any()


@pytest.mark.parametrize("drag", [0.02, 1.0])
def test_drag_brings_it_to_its_terminal_velocity(drag):
    terminal = SLOPE / drag
    excess, left = np.array([0.05, -0.02]) - terminal, np.exp(-10 * drag)
    state = flown(drag).chaser
    assert state[3:5] == pytest.approx(terminal + excess * left, abs=1e-9)
    assert state[:2] == pytest.approx([3, 1] + 10 * terminal + excess * (1 - left) / drag, abs=1e-8)


def test_with_thrust_it_agrees_with_scipy():
    def slope(time_s, state):
        yaw_rad = np.radians(10) * time_s + 1.4 * 0.12 / 0.315 * time_s**2 / 2
        push = 1.4 / 17.8 * np.array([np.cos(yaw_rad), np.sin(yaw_rad)])
        return [*state[2:], *(push + SLOPE - 0.05 * state[2:])]

    expected = solve_ivp(slope, (0, 10), [3, 1, 0.05, -0.02], rtol=1e-11, atol=1e-12).y[:, -1]
    assert flown(0.05, 0.1).chaser[[0, 1, 3, 4]] == pytest.approx(expected, abs=1e-6)
