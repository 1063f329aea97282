"""A planned path, to be followed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdv_control.flight.guidance.planning.drift import FreeDrift
from rdv_control.flight.guidance.references.translation import Kinematics
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.maths.compiled import Array, kernel

Indices = NDArray[np.intp]


class Timing(NamedTuple):
    """On the controller's clock."""

    entry_s: float
    """From here on, the path is in the corridor."""
    end_s: float
    """It is at its waypoint."""


class Plan(NamedTuple):
    timing: Timing
    start_s: float
    step_s: float
    period_s: float
    """Of control."""
    states: Array
    """LVLH position and velocity, a row for each step."""
    in_corridor: Array
    """The same as offsets and their rates, for the target's motion as it was forecast."""
    cost_m_s: float
    """With the penalties for margins that it misses."""
    delta_v_m_s: float
    """Of the thrusters as they are mounted."""
    is_safe: bool
    drift: FreeDrift | None

    def step(self, now: GuidanceState) -> Kinematics:
        """The acceleration is the mean over the coming period, or each burn would run on to its end."""
        return _ahead(self.states, self.step_s, now.time_s - self.start_s, self.period_s)

    def rows(self, times_s: Array) -> Indices:
        """The nearest row to each time."""
        return np.minimum(np.rint((times_s - self.start_s) / self.step_s).astype(int), len(self.states) - 1)


@kernel
def interpolate(states: Array, step_s: float, time_s: float) -> tuple[Array, Array, Array]:
    """Between rows of position and velocity, at a constant acceleration."""
    row = min(max(int(time_s / step_s), 0), len(states) - 2)
    since_s = time_s - row * step_s
    position, velocity, acceleration = np.empty(3), np.empty(3), np.empty(3)
    for i in range(3):
        acceleration[i] = (states[row + 1, 3 + i] - states[row, 3 + i]) / step_s
        velocity[i] = states[row, 3 + i] + acceleration[i] * since_s
        position[i] = states[row, i] + (states[row, 3 + i] + velocity[i]) / 2 * since_s
    return position, velocity, acceleration


@kernel
def _ahead(states: Array, step_s: float, time_s: float, period_s: float) -> tuple[Array, Array, Array]:
    position, velocity, _ = interpolate(states, step_s, time_s)
    later = interpolate(states, step_s, min(time_s + period_s, max(time_s, step_s * (len(states) - 1))))[1]
    return position, velocity, (later - velocity) / period_s
