"""The places that a docking passes, in order: its hold points, and the start of the final approach."""

import math
from dataclasses import dataclass

import numpy as np

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.guidance.translation import Kinematics
from rdv_control.maths.compiled import Array
from rdv_control.maths.ports import OFFSET
from rdv_control.scenario import Mission
from rdv_control.scenario.rules import hold_tolerance_m


@dataclass(frozen=True, eq=False)
class Waypoint:
    """As a motion, it stays there."""

    corridor: Corridor
    place_m: Array
    """An offset in the corridor's frame if `is_on_axis`, and otherwise a position in LVLH."""
    is_on_axis: bool = True
    closing_m_s: float = 0.0
    wait_s: float = 0.0
    """Zero for the operator, whose time cannot be planned."""
    tolerance_m: float = math.inf

    @classmethod
    def at_gap(cls, corridor: Corridor, gap_m: float, closing_m_s: float = 0.0) -> "Waypoint":
        return cls(corridor, np.array([gap_m, 0.0, 0.0]), True, closing_m_s)

    @property
    def needs_corridor(self) -> bool:
        """Whether it can be reached only along the corridor."""
        if self.is_on_axis:
            return self.place_m[0] < self.corridor.length_m
        return math.hypot(*self.place_m) < self.corridor.touching_radius_m

    def step(self, now: GuidanceState) -> Kinematics:
        if self.is_on_axis:
            return self.corridor.to_lvlh(
                now, self.place_m, np.array([-self.closing_m_s, 0.0, 0.0]), np.zeros(3)
            )
        return self.place_m, np.zeros(3), np.zeros(3)

    def state(self, to_corridor: Array) -> Array:
        """Position and velocity in LVLH, at the time of this row of a forecast."""
        if self.is_on_axis:
            seen = np.r_[self.corridor.docked_m + self.place_m, -self.closing_m_s, 0, 0]
            return np.asarray(np.linalg.solve(to_corridor, seen), float)
        return np.r_[self.place_m, 0, 0, 0]

    def has(self, now: GuidanceState) -> bool:
        """Whether the chaser is within the tolerance, less what the estimate may be out by."""
        place_m = now.ports[OFFSET] if self.is_on_axis else now.state.position_m
        margin_m = min(now.uncertainty_m, self.tolerance_m / 2)
        return math.dist(place_m.tolist(), self.place_m.tolist()) < 0.9 * self.tolerance_m - margin_m


def hold_points(mission: Mission, corridor: Corridor) -> list[Waypoint]:
    points = []
    for point in corridor.rules.hold_points:
        place_m = np.array(point.position or (point.range, 0.0, 0.0), float) * [1, 1, not mission.planar]
        wait_s, tolerance_m = (
            0.0 if point.wait == "operator" else point.wait,
            hold_tolerance_m(corridor.rules, point, mission.planar),
        )
        points.append(Waypoint(corridor, place_m, point.position is None, 0.0, wait_s, tolerance_m))
    return points
