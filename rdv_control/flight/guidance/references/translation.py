"""References that need no plan: each steers its own velocity, step by step, within the vehicle's limits."""

import math
from typing import Protocol

import numpy as np

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.limits import Limits, follow
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.model import relative_acceleration
from rdv_control.maths.compiled import Array
from rdv_control.maths.vectors import norm

Kinematics = tuple[Array, Array, Array]
"""Position, velocity and acceleration in LVLH."""

_SIDEWAYS = 0.25  # Of the speed limit.
_EVERY_AXIS = np.ones(3, bool)


class Motion(Protocol):
    def step(self, now: GuidanceState) -> Kinematics: ...


class Coast:
    """Wherever the chaser drifts: no thrust."""

    def step(self, now: GuidanceState) -> Kinematics:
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
        self._change_m_s2 = follow(
            wanted_m_s, self.velocity_m_s, _EVERY_AXIS, self.limits.reaction_s, most_m_s2
        )

    def _arrival_speed(self, distance_m: float, top_m_s: float) -> float:
        """From which it comes to rest in this distance, gently and without passing it."""
        distance_m = max(distance_m, 0.0)
        braking_m_s = math.sqrt(self.limits.acceleration_m_s2 * distance_m)
        return min(top_m_s, braking_m_s, distance_m / (5 * self.limits.reaction_s))


class StationKeeping(_Steered):
    """Come to rest in LVLH. With a radius, no nearer the target than that and three sigma of the estimate."""

    def __init__(
        self, limits: Limits, now: GuidanceState, radius_m: float = 0.0, speed_m_s: float = 0.0
    ) -> None:
        super().__init__(limits, now.time_s, now.state.position_m, now.state.velocity_m_s)
        self._radius_m, self._speed_m_s = radius_m, speed_m_s

    def step(self, now: GuidanceState) -> Kinematics:
        self._advance(now.time_s)
        state, limits = now.state, self.limits
        slack_m_s = limits.acceleration_m_s2 * limits.reaction_s + 3 * state.port_sigma[1]
        if norm(state.velocity_m_s - self.velocity_m_s) > slack_m_s:  # It began from a poor estimate.
            self.position_m, self.velocity_m_s = state.position_m, state.velocity_m_s
        distance_m = norm(self.position_m)
        radius_m = self._radius_m + 3 * min(state.port_sigma[0], self._radius_m / 3)
        speed_m_s = self._arrival_speed(radius_m - distance_m, self._speed_m_s)
        self._steer(
            self.position_m * (speed_m_s / (distance_m or 1.0)) * limits.free[:3], limits.braking_m_s2
        )
        return self.position_m, self.velocity_m_s, self._change_m_s2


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

    def step(self, now: GuidanceState) -> Kinematics:
        return self._corridor.to_lvlh(now, *self._move(now, self.speed_m_s))

    def _move(self, now: GuidanceState, speed_m_s: float) -> tuple[Array, Array, Array]:
        """The offset, its rate and the change in that."""
        self._advance(now.time_s)
        gap_m, y_m, z_m = self.position_m.tolist()
        if self.until_gap_m is not None:
            speed_m_s = self._arrival_speed(self.until_gap_m - gap_m, speed_m_s)
        lateral_m = math.hypot(y_m, z_m) or 1.0
        excess_m = math.hypot(y_m, z_m) - self.width * self._corridor.radius_m(gap_m)
        top_m_s = min(self.centring_1_s * max(excess_m, 0.0), _SIDEWAYS * self._corridor.rules.max_speed)
        inward_1_s = self._arrival_speed(excess_m, top_m_s) / lateral_m
        limits = self.limits
        is_urgent = speed_m_s >= 0 and gap_m < 2 * limits.stopping_m(-self.velocity_m_s[0])
        most_m_s2 = limits.backing_m_s2 if is_urgent else limits.acceleration_m_s2
        self._steer(np.array([speed_m_s, -inward_1_s * y_m, -inward_1_s * z_m]), most_m_s2)
        return self.position_m, self.velocity_m_s, self._change_m_s2
