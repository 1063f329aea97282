"""The shape of the corridor. Its frame is the target port's: x points out along its axis.

An offset is where the chaser's port would be in that frame if the chaser had its docking attitude, so it
locates the centre of mass, and is zero when docked.
"""

import math

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.rotations import inverse, multiply, rotate, unrotate
from rdv_control.rules.shapes import Berth
from rdv_control.scenario import Mission
from rdv_control.scenario.rules import corridor_slope

_CLEARANCE = 0.06  # Of the keep-out radius.
_WINDOW = 0.55  # How far up the closing-speed window to aim.


@kernel
def cone_room_m(tip_m: float, slope: float, gap_m: float, lateral_m: float) -> float:
    """From a point to the wall of a cone with this radius at its tip, square to the axis."""
    return tip_m + slope * max(gap_m, 0.0) - lateral_m


class CorridorShape:
    def __init__(self, mission: Mission) -> None:
        assert mission.approach is not None
        self.rules = rules = mission.approach
        chaser_port, target_port = mission.port_poses
        self.is_open = rules.has_corridor
        """If not, the sphere has no way in, and this shape only gives the flight its scales."""
        self.frame: Array = target_port[3:].copy()
        """Corridor to target body."""
        self.docked_attitude: Array = multiply(self.frame, inverse(chaser_port[3:].copy()))
        """Chaser body to target body."""
        self.port_m: Array = unrotate(self.frame, target_port[:3].copy())
        """The target's port from its centre of mass, in corridor axes."""
        self.docked_m: Array = self.port_m - unrotate(chaser_port[3:].copy(), chaser_port[:3].copy())
        """Likewise, the docked chaser's centre of mass."""
        self.arm_m: Array = chaser_port[:3].copy()
        """The chaser's port, in its body."""
        self.lever_m = float(np.linalg.norm(self.arm_m))
        self.touching_radius_m = rules.keep_out_radius + self.lever_m
        """Beyond this, the centre of mass keeps the port outside the sphere at any attitude, and the chaser
        clear of a shape that turns."""
        self.safe_radius_m = self.touching_radius_m + (margin_m := _CLEARANCE * rules.keep_out_radius)
        """Guidance enters and leaves the corridor here, where the chaser is free to turn."""
        if rules.clearance or rules.plume:
            self._clear_the_shape(Berth(mission), margin_m)
        self.length_m = (
            math.sqrt(self.safe_radius_m**2 - self.docked_m[1:] @ self.docked_m[1:]) - self.docked_m[0]
        )
        """The gap at which the axis crosses the safe radius."""
        self.tip_m, self.slope = rules.contact.lateral_offset, corridor_slope(rules)
        slowest, fastest = rules.contact.closing_speed
        window_m_s, contact = min(fastest, rules.max_speed) - slowest, rules.contact
        self.closing_speed_m_s = slowest + _WINDOW * window_m_s
        self.tolerances = (
            ("offset", "m", 1.0, contact.lateral_offset),
            ("speed", "m/s", 1.0, min(contact.lateral_speed, (1 - _WINDOW) * window_m_s)),
            ("misalignment", "deg", math.degrees(1), min(contact.tilt_deg, contact.roll_deg)),
            ("rate", "deg/s", math.degrees(1), min(contact.tilt_rate_deg, contact.roll_rate_deg)),
        )
        """What contact allows in each row of `port_motion`: name, unit, factor from SI, and error."""

    def _clear_the_shape(self, berth: Berth, margin_m: float) -> None:
        """A shape that turns is avoided as a larger sphere. One that is still only lengthens the corridor."""
        if berth.is_swept and berth.least_m:
            self.touching_radius_m = max(self.touching_radius_m, berth.reach_m + berth.least_m)
        if berth.is_swept or self.is_open:
            ray = rotate(self.frame, self.docked_m), rotate(self.frame, np.eye(3)[0])
            self.safe_radius_m = max(self.safe_radius_m, berth.radius_m(*ray, 2 * margin_m))

    def radius_m(self, gap_m: float) -> float:
        return cone_room_m(self.tip_m, self.slope, float(gap_m), 0.0)

    def admits(self, error_m: float, gap_m: float) -> bool:
        """Whether an estimate with this error in position is good enough to fly here."""
        return error_m <= max(self.radius_m(gap_m) / 2, self.tip_m)

    def holds_offset(self, offset_m: Array) -> bool:
        gap_m, y_m, z_m = offset_m[:3].tolist()
        return self.is_open and gap_m >= 0 and math.hypot(y_m, z_m) <= self.radius_m(gap_m)

    def pyramid(self, sides: int, width: float) -> tuple[Array, Array]:
        """R and b of R offset <= b, for flat walls that touch a cone of this share of the width."""
        angles = 2 * np.pi * np.arange(sides) / sides
        walls = np.c_[np.full(sides, -width * self.slope), np.cos(angles), np.sin(angles)]
        return walls, np.full(sides, width * self.tip_m)

    def rows(self, matrix: Array, bounds: Array, to_corridor: Array) -> tuple[Array, Array]:
        """From rows on an offset and its rate, those on the state in LVLH at each of these nodes."""
        return matrix @ to_corridor, np.tile(bounds + matrix[:, :3] @ self.docked_m, (len(to_corridor), 1))
