"""Backing out while turning, for a chaser that has lost its brakes."""

import numpy as np

from rdv_control.flight.guidance.attitude import AttitudeReference
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.guidance.translation import CorridorTranslation, Kinematics
from rdv_control.maths.ports import OFFSET, VELOCITY
from rdv_control.maths.rotations import between, multiply, rotate, unrotate
from rdv_control.maths.vectors import cross, norm

_ACROSS = np.array([0.0, 1.0, 1.0])


class Pivot(CorridorTranslation):
    """The centre of mass swings across the corridor, so that the port stays in it."""

    def __init__(
        self, limits: Limits, corridor: Corridor, now: GuidanceState, attitude: AttitudeReference
    ) -> None:
        super().__init__(limits, corridor, now)
        self._attitude, self.centring_1_s = attitude, 0.5
        self.position_m[1:], self.velocity_m_s[1:] = now.ports[OFFSET, 1:], now.ports[VELOCITY, 1:]

    def step(self, now: GuidanceState) -> Kinematics:
        corridor, pointing = self._corridor, self._attitude
        to_corridor = between(multiply(now.state.target_attitude, corridor.frame), pointing.attitude)
        docked_arm_m = corridor.port_m - corridor.docked_m
        arm_m = rotate(to_corridor, corridor.arm_m)
        spin = rotate(to_corridor, pointing.rate_rad_s) - unrotate(
            corridor.frame, now.state.target_rate_rad_s
        )
        sweep_m_s = cross(spin, arm_m)
        sweep_m_s2 = cross(rotate(to_corridor, pointing.acceleration_rad_s2), arm_m) + cross(spin, sweep_m_s)
        # The sweep, and a drift that cannot be countered yet, count toward the speed limit.
        used_m_s = abs(sweep_m_s[0]) + norm(now.ports[VELOCITY, 1:]) / 2
        path = np.array(self._move(now, max(self.speed_m_s - used_m_s, 0.0)))
        return corridor.to_lvlh(now, *(path - _ACROSS * [arm_m - docked_arm_m, sweep_m_s, sweep_m_s2]))
