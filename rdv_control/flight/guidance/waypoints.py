"""The places that plans lead to: a docking's hold points, the start of its final approach, a step's goal."""

import math
from dataclasses import dataclass, field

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
    is_of_port: bool = True
    """On the axis, it is the chaser's port that must be within the tolerance, and not its centre of mass."""
    velocity_m_s: Array = field(default_factory=lambda: np.zeros(3))
    """With which to pass a place in LVLH."""
    turn_rad: float | None = None
    """How far the chaser has to turn on the way; None for as far as its docking attitude."""
    leisure: float = 8.0
    """How many times the least time the way there may take to save fuel, if there is as much."""

    @classmethod
    def at_gap(cls, corridor: Corridor, gap_m: float, closing_m_s: float = 0.0) -> "Waypoint":
        return cls(corridor, np.array([gap_m, 0.0, 0.0]), True, closing_m_s)

    @property
    def needs_corridor(self) -> bool:
        """Whether it can be reached only along the corridor."""
        corridor, place_m = self.corridor, self.place_m
        if not self.is_on_axis:
            return math.hypot(*place_m) < corridor.touching_radius_m
        if self.is_of_port:
            return place_m[0] < corridor.length_m
        return math.hypot(*(corridor.docked_m + place_m)) < corridor.touching_radius_m

    def step(self, now: GuidanceState) -> Kinematics:
        if self.is_on_axis:
            return self.corridor.to_lvlh(
                now, self.place_m, np.array([-self.closing_m_s, 0.0, 0.0]), np.zeros(3)
            )
        return self.place_m, self.velocity_m_s, np.zeros(3)

    def state(self, to_corridor: Array) -> Array:
        """Position and velocity in LVLH, at the time of this row of a forecast."""
        if self.is_on_axis:
            seen = np.r_[self.corridor.docked_m + self.place_m, -self.closing_m_s, 0, 0]
            return np.asarray(np.linalg.solve(to_corridor, seen), float)
        return np.concatenate((self.place_m, self.velocity_m_s))

    def has(self, now: GuidanceState) -> bool:
        """Whether the chaser is within the tolerance, less what the estimate may be out by."""
        return self.distance_m(now) < 0.9 * self.tolerance_m - min(now.uncertainty_m, self.tolerance_m / 2)

    def distance_m(self, now: GuidanceState) -> float:
        place_m = now.state.position_m
        if self.is_on_axis:
            place_m = (
                now.ports[OFFSET] if self.is_of_port else self.corridor.from_lvlh(now, place_m, place_m)[0]
            )
        return math.dist(place_m.tolist(), self.place_m.tolist())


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
