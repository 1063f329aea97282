"""Where guidance means to take the chaser. It is only shown: nothing that flies depends on it."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import multiply, to_matrix


class Course(Protocol):
    """It is the same object for as long as the plan is the same."""

    def ahead(self, now: GuidanceState, shares: Array) -> tuple[Array, Array]:
        """At these shares of the time that is left: the controller's times, and positions in LVLH."""


class AlongCorridor(NamedTuple):
    """Straight to one end of the corridor's axis, if the target keeps its present spin."""

    corridor: Corridor
    speed_m_s: float
    """Outward."""

    def ahead(self, now: GuidanceState, shares: Array) -> tuple[Array, Array]:
        corridor, state = self.corridor, now.state
        start_m = corridor.from_lvlh(now, state.position_m, state.velocity_m_s)[0]
        gap_m = max(corridor.length_m, start_m[0]) if self.speed_m_s > 0 else min(0.0, start_m[0])
        way_m = np.array([gap_m, 0.0, 0.0]) - start_m
        ahead_s = shares * way_m[0] / self.speed_m_s
        frame = to_matrix(multiply(state.target_attitude, corridor.frame))
        places_m = (corridor.docked_m + start_m + np.outer(shares, way_m)) @ frame.T
        turns = Rotation.from_rotvec(np.outer(ahead_s, now.target_spin_rad_s))
        return now.time_s + ahead_s, turns.apply(places_m)
