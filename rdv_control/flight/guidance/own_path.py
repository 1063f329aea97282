"""A user's guidance law, which takes the planner's place on the way to each goal."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.guidance.translation import Kinematics, Motion, drifting
from rdv_control.flight.plugins import Guarded
from rdv_control.maths.compiled import Array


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
    """The next hold point, or the start of the final approach; without `approach`, the target."""
    goal_velocity_m_s: Array
    """With which to arrive."""


class GuidanceLaw(Protocol):
    """Chooses the path of an approach. It is made as a `ControlLaw` is."""

    def path(self, leg: Leg) -> ArrayLike:
        """The reference at this step of `leg`: rows of position (m), velocity (m/s), acceleration (m/s^2)."""


class OwnPath:
    """As a motion. Should the law fail, the chaser coasts for the one step before the abort."""

    def __init__(self, law: Guarded, goal: Motion | None, now: GuidanceState) -> None:
        self._law, self._goal, self._began_s, self._start_m = law, goal, now.time_s, now.state.position_m

    def step(self, now: GuidanceState) -> Kinematics:
        goal = self._goal.step(now)[:2] if self._goal else np.zeros((2, 3))
        vectors = np.array([self._start_m, now.state.position_m, now.state.velocity_m_s, *goal])
        rows = self._law(Leg(now.time_s - self._began_s, *vectors))
        return drifting(now) if rows is None else (rows[0], rows[1], rows[2])
