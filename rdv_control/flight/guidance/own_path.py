"""A user's guidance law, which takes the planner's place on the way to each goal."""

import math
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.guidance.translation import Kinematics, Motion, drifting
from rdv_control.flight.plugins import Guarded
from rdv_control.maths.compiled import Array

_LEVEL = np.eye(4)[0]


class Leg(NamedTuple):
    """One step of the way to a goal. Vectors are of the chaser's centre of mass, in LVLH."""

    time_s: float
    """Since the leg began. A new one begins after each hold."""
    start_m: Array
    """The estimated position when it began."""
    position_m: Array
    """The estimate now."""
    velocity_m_s: Array
    """The estimate now."""
    goal_m: Array
    """A step's goal, a hold point or the start of the final approach; without `approach`, the target."""
    goal_velocity_m_s: Array
    """With which to arrive."""
    target_attitude: Array = _LEVEL
    """The target's body to LVLH, as a quaternion: w, x, y, z."""
    deadline_s: float = math.inf
    """On the clock of `time_s`: when the step, and all of it that follows this leg, must be over."""


class GuidanceLaw(Protocol):
    """Chooses the path of an approach. It is made as a `ControlLaw` is."""

    def path(self, leg: Leg) -> ArrayLike:
        """The reference at this step of `leg`: rows of position (m), velocity (m/s), acceleration (m/s^2)."""


class Following:
    """The guidance of a control law that `leads`: the reference is wherever that law has taken the chaser."""

    def path(self, leg: Leg) -> ArrayLike:
        return np.array([leg.position_m, leg.velocity_m_s, np.zeros(3)])


class OwnPath:
    """As a motion. Should the law fail, the chaser coasts for the one step before the abort."""

    def __init__(
        self, law: Guarded, goal: Motion | None, now: GuidanceState, deadline_s: float = math.inf
    ) -> None:
        self._deadline_s = deadline_s
        self._law, self._goal, self._began_s, self._start_m = law, goal, now.time_s, now.state.position_m

    def step(self, now: GuidanceState) -> Kinematics:
        goal = self._goal.step(now)[:2] if self._goal else np.zeros((2, 3))
        state, clock_s = now.state, (now.time_s - self._began_s, self._deadline_s - self._began_s)
        start_m, position_m, velocity_m_s, goal_m, goal_m_s = np.array(
            [self._start_m, state.position_m, state.velocity_m_s, *goal]
        )
        facing = state.target_attitude.copy()
        rows = self._law(
            Leg(clock_s[0], start_m, position_m, velocity_m_s, goal_m, goal_m_s, facing, clock_s[1])
        )
        return drifting(now) if rows is None else (rows[0], rows[1], rows[2])
