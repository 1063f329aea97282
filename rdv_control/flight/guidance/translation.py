"""References that need no plan: each steers its own velocity, step by step, within the vehicle's limits."""

import math
from typing import Protocol

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.limits import Limits, track
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.model import relative_acceleration
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import multiply, to_matrix
from rdv_control.maths.vectors import norm
from rdv_control.rules import Zones

Kinematics = tuple[Array, Array, Array]
"""Position, velocity and acceleration in LVLH."""

RETREAT, ESCAPE = 0.5, 0.7
"""Of the speed limit: to clear the sphere in a hold, and to back out along the corridor."""
_SIDEWAYS = 0.25  # Of the speed limit.
_DODGE = 0.7  # Likewise.
_GAPS, _LOOKS = (
    np.linspace(0.04, 1.2, 59),
    np.linspace(0, 1, 9),
)  # Of the corridor's length, and the time to fly it.
_NOTICE = 1.5  # Times that time.
_ROUND = np.linspace(0, 1, 49)
_EVERY_AXIS = np.ones(3, bool)


class Motion(Protocol):
    def step(self, now: GuidanceState) -> Kinematics: ...


def drifting(now: GuidanceState) -> Kinematics:
    """Wherever the chaser goes without thrust."""
    state = now.state
    drift = relative_acceleration(state.position_m, state.velocity_m_s, now.orbit)
    return state.position_m, state.velocity_m_s, drift + state.disturbance[:3]


class _Steered:
    def __init__(self, limits: Limits, time_s: float, position_m: Array, velocity_m_s: Array) -> None:
        self.limits = limits
        self.position_m, self.velocity_m_s, self._change_m_s2 = position_m, velocity_m_s, np.zeros(3)
        self._time_s = time_s

    def _advance(self, time_s: float) -> None:
        step_s, self._time_s = time_s - self._time_s, time_s
        # Over a gap in the steps nothing was fired.
        change_m_s = self._change_m_s2 * min(step_s, self.limits.reaction_s)
        self.position_m = self.position_m + (self.velocity_m_s + change_m_s / 2) * step_s
        self.velocity_m_s = self.velocity_m_s + change_m_s

    def _steer(self, wanted_m_s: Array, most_m_s2: float) -> None:
        self._change_m_s2 = track(
            wanted_m_s, self.velocity_m_s, _EVERY_AXIS, self.limits.reaction_s, most_m_s2
        )

    def _arrival_speed(self, distance_m: float, top_m_s: float) -> float:
        """From which it comes to rest in this distance, gently and without passing it."""
        distance_m = max(distance_m, 0.0)
        braking_m_s = math.sqrt(self.limits.acceleration_m_s2 * distance_m)
        return min(top_m_s, braking_m_s, distance_m / (5 * self.limits.reaction_s))


class StationKeeping(_Steered):
    """Come to rest in LVLH. With a radius, no nearer the target than that and the estimate's uncertainty."""

    def __init__(
        self,
        limits: Limits,
        now: GuidanceState,
        radius_m: float = 0.0,
        speed_m_s: float = 0.0,
        zones: Zones | None = None,
    ) -> None:
        super().__init__(limits, now.time_s, now.state.position_m, now.state.velocity_m_s)
        self._radius_m, self._speed_m_s, self._zones = radius_m, speed_m_s, zones

    def step(self, now: GuidanceState) -> Kinematics:
        self._advance(now.time_s)
        state, limits = now.state, self.limits
        slack_m_s = limits.acceleration_m_s2 * limits.reaction_s + now.uncertainty_m_s
        if norm(state.velocity_m_s - self.velocity_m_s) > slack_m_s:  # It began from a poor estimate.
            self.position_m, self.velocity_m_s = state.position_m, state.velocity_m_s
        spare_m = norm(self.position_m) - self._radius_m - min(now.uncertainty_m, self._radius_m)
        wanted_m_s = (
            self._wanted_m_s(self.position_m / (norm(self.position_m) or 1.0), spare_m) * limits.free[:3]
        )
        self._steer(self._within(self._zones, wanted_m_s) if self._zones else wanted_m_s, limits.braking_m_s2)
        return self.position_m, self.velocity_m_s, self._change_m_s2

    def _wanted_m_s(self, outward: Array, spare_m: float) -> Array:
        return outward * self._arrival_speed(-spare_m, self._speed_m_s)

    def _within(self, zones: Zones, wanted_m_s: Array) -> Array:
        """Slide along each wall and obstacle, and back out of its margin."""
        spare_m, normals = (
            zones.clearances_m(self.position_m) - zones.margin_m,
            zones.normals(self.position_m),
        )
        for index in np.argsort(-spare_m):  # The nearest has the last word.
            least_m_s = self._arrival_speed(abs(spare_m[index]), self._speed_m_s) * -np.sign(spare_m[index])
            wanted_m_s = wanted_m_s + max(least_m_s - wanted_m_s @ normals[index], 0.0) * normals[index]
        return wanted_m_s


class Driven(StationKeeping):
    """At a velocity that may change at any step. It slides along the sphere, as it does along each zone."""

    def __init__(self, limits: Limits, now: GuidanceState, corridor: Corridor, zones: Zones) -> None:
        super().__init__(limits, now, corridor.safe_radius_m, corridor.rules.max_speed, zones)
        self.wanted_m_s: Array = np.zeros(3)

    def _wanted_m_s(self, outward: Array, spare_m: float) -> Array:
        inward_m_s = -float(self.wanted_m_s @ outward) - self._arrival_speed(spare_m, self._speed_m_s)
        return self.wanted_m_s + outward * max(inward_m_s, 0.0)


class CorridorTranslation(_Steered):
    """Move along the corridor as it turns with the target, and draw in toward its axis."""

    def __init__(
        self, limits: Limits, corridor: Corridor, now: GuidanceState, start: Kinematics | None = None
    ) -> None:
        position_m, velocity_m_s = (
            (now.state.position_m, now.state.velocity_m_s) if start is None else start[:2]
        )
        super().__init__(limits, now.time_s, *corridor.from_lvlh(now, position_m, velocity_m_s))
        self._corridor = corridor
        self.speed_m_s = 0.0
        """Outward."""
        self.until_gap_m: float | None = None
        """Where an outward move ends."""
        self.width = 0.0
        """The share of the corridor's radius that it may keep."""
        self.centring_1_s = 0.1
        self.zones: Zones | None = None
        """To keep out of, by moving along the axis as the corridor sweeps toward them."""

    def step(self, now: GuidanceState) -> Kinematics:
        return self._corridor.to_lvlh(now, *self._move(now, self.speed_m_s))

    def _move(self, now: GuidanceState, speed_m_s: float) -> tuple[Array, Array, Array]:
        """The offset, its rate and the change in that."""
        self._advance(now.time_s)
        gap_m, y_m, z_m = self.position_m.tolist()
        if self.until_gap_m is not None:
            speed_m_s = self._arrival_speed(self.until_gap_m - gap_m, speed_m_s)
        if self.zones:
            speed_m_s = self._within(self.zones, now, speed_m_s)
        lateral_m = math.hypot(y_m, z_m) or 1.0
        excess_m = math.hypot(y_m, z_m) - self.width * self._corridor.radius_m(gap_m)
        top_m_s = min(self.centring_1_s * max(excess_m, 0.0), _SIDEWAYS * self._corridor.rules.max_speed)
        inward_1_s = self._arrival_speed(excess_m, top_m_s) / lateral_m
        limits = self.limits
        is_urgent = speed_m_s >= 0 and gap_m < 2 * limits.stopping_m(-self.velocity_m_s[0])
        most_m_s2 = limits.backing_m_s2 if is_urgent else limits.acceleration_m_s2
        self._steer(np.array([speed_m_s, -inward_1_s * y_m, -inward_1_s * z_m]), most_m_s2)
        return self.position_m, self.velocity_m_s, self._change_m_s2

    def must_leave(self, now: GuidanceState, stay_s: float) -> bool:
        """Whether a stay this long would sweep the chaser into a zone, and the way out is about to close."""
        if not (zones := self.zones):
            return False
        gap_m, spin_rad_s = self.position_m[:1], norm(now.target_spin_rad_s)
        way_m = np.linspace(gap_m[0], max(self._corridor.length_m, gap_m[0]), len(_LOOKS))
        if self._swept_m(zones, now, way_m, _NOTICE * self._leaving_s * _LOOKS).min() >= zones.margin_m:
            return False
        turn_s = min(stay_s, 2 * math.pi / spin_rad_s) if spin_rad_s else 0.0
        staying_m = self._swept_m(zones, now, gap_m, turn_s * _ROUND)
        return bool(staying_m.min() < min(zones.margin_m, staying_m[0, 0]) / 2)

    @property
    def _leaving_s(self) -> float:
        top_m_s = _DODGE * self._corridor.rules.max_speed
        return self._corridor.length_m / top_m_s + 2 * top_m_s / self.limits.acceleration_m_s2

    def _swept_m(self, zones: Zones, now: GuidanceState, gaps_m: Array, ahead_s: Array) -> Array:
        """Times x gaps: the clearance as the corridor turns."""
        corridor = self._corridor
        frame = to_matrix(multiply(now.state.target_attitude, corridor.frame))
        frames = Rotation.from_rotvec(np.outer(ahead_s, now.target_spin_rad_s)).as_matrix() @ frame
        points_m = corridor.docked_m + np.c_[gaps_m, np.tile(self.position_m[1:], (len(gaps_m), 1))]
        return zones.clearance_m(points_m @ frames.transpose(0, 2, 1))

    def _within(self, zones: Zones, now: GuidanceState, speed_m_s: float) -> float:
        """The speed, kept to the nearest stretch of the corridor that stays clear while it could leave."""
        corridor, gap_m = self._corridor, self.position_m[0]
        gaps_m, top_m_s = _GAPS * corridor.length_m, _DODGE * corridor.rules.max_speed
        clearances_m = self._swept_m(zones, now, gaps_m, self._leaving_s * _LOOKS).min(axis=0)
        is_clear = clearances_m >= min(zones.margin_m, clearances_m.max())
        nearest = np.where(is_clear, np.abs(gaps_m - gap_m), np.inf).argmin()
        blocked = np.flatnonzero(~is_clear)
        if (beyond := blocked[blocked > nearest]).size:
            to_go_m = gaps_m[beyond[0] - 1] - gap_m
            speed_m_s = min(speed_m_s, math.copysign(self._arrival_speed(abs(to_go_m), top_m_s), to_go_m))
        if (short := blocked[blocked < nearest]).size:
            speed_m_s = max(speed_m_s, self._arrival_speed(gaps_m[short[-1] + 1] - gap_m, top_m_s))
        return speed_m_s
