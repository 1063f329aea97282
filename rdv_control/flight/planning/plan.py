"""A planned path, to be followed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.guidance.translation import Kinematics
from rdv_control.flight.guidance.waypoints import Waypoint
from rdv_control.flight.planning.drift import FreeDrift
from rdv_control.flight.planning.forces import Forces
from rdv_control.flight.planning.propagation import orbit_ahead, perturbed_ahead, tumble_ahead
from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.separation import path_separations, separating_normals
from rdv_control.scenario import Mission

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
    goal: Waypoint

    @property
    def misses_margins(self) -> bool:
        """Whether its penalties outweigh its fuel."""
        return self.cost_m_s > 2 * self.delta_v_m_s

    def step(self, now: GuidanceState) -> Kinematics:
        """The acceleration is the mean over the coming period, or each burn would run on to its end."""
        return _ahead(self.states, self.step_s, now.time_s - self.start_s, self.period_s)

    def state(self, time_s: float) -> tuple[Array, Array]:
        """Position and velocity."""
        return _ahead(self.states, self.step_s, time_s - self.start_s, 0.0)[:2]

    def state_in_corridor(self, time_s: float) -> tuple[Array, Array]:
        return _ahead(self.in_corridor, self.step_s, time_s - self.start_s, 0.0)[:2]

    def mean_acceleration_m_s2(self, time_s: float, span_s: float) -> Array:
        return _ahead(self.states, self.step_s, time_s - self.start_s, span_s)[2]

    def ahead(self, now: GuidanceState, shares: Array) -> tuple[Array, Array]:
        times_s = now.time_s + shares * max(self.timing.end_s - now.time_s, 0.0)
        return times_s, np.array([self.state(time_s)[0] for time_s in times_s.tolist()])

    def rows(self, times_s: Array) -> Indices:
        """The nearest row to each time."""
        return np.rint((times_s - self.start_s) / self.step_s).astype(int).clip(0, len(self.states) - 1)


def load_kernels(mission: Mission) -> None:
    """Those that only planning uses, so that the first plan does not wait for them in flight."""
    orbit_ahead(np.zeros(4), np.ones(1))
    forces = Forces.of(mission)
    if mission.in_orbit:
        path_separations(np.ones((1, 2, 3)), np.zeros((1, 2, 3, 3)), np.ones(1))
    if forces.drag_1_m:
        separating_normals(np.ones((1, 3)), np.zeros((1, 3, 3)), 1.0)
    if forces.oblateness_m5_s2 or forces.drag_1_m:
        perturbed_ahead(np.array([1.0, 0.0, 1.0, 1.0]), np.eye(3)[2], Forces(), np.ones(1))
    if mission.target.motion == "free":
        tumble_ahead((np.eye(3), np.eye(3)), np.eye(4)[0], np.zeros(3), np.ones(1))
    _ahead(np.zeros((2, 6)), 1.0, 0.0, 0.0)


def _ahead(states: Array, step_s: float, time_s: float, span_s: float) -> Kinematics:
    """Position, velocity, and the mean acceleration over the span. It is constant from row to row."""
    path = np.empty(3), np.empty(3), np.empty(3)
    _write_ahead(*path, states, step_s, time_s, span_s)
    return path


@kernel
def _write_ahead(
    position: Array,
    velocity: Array,
    acceleration: Array,
    states: Array,
    step_s: float,
    time_s: float,
    span_s: float,
) -> None:
    later_s = min(time_s + span_s, max(time_s, step_s * (len(states) - 1)))
    for i in range(3):
        position[i], velocity[i] = interpolate(states, i, step_s, time_s)
        acceleration[i] = (interpolate(states, i, step_s, later_s)[1] - velocity[i]) / max(span_s, 1e-9)


@subroutine
def interpolate(states: Array, axis: int, step_s: float, time_s: float) -> tuple[float, float]:
    """The position and the velocity on one axis, this long after a plan's first row."""
    row = min(max(int(time_s / step_s), 0), len(states) - 2)
    since_s, first = time_s - row * step_s, states[row, 3 + axis]
    velocity = first + (states[row + 1, 3 + axis] - first) * since_s / step_s
    return states[row, axis] + (first + velocity) / 2 * since_s, velocity
