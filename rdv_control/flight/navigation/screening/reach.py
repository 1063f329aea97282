"""How far a vehicle could move unexpectedly: by thrusters that misbehave, or by a knock at the port."""

from typing import NamedTuple

import numpy as np

from rdv_control.flight.navigation.filters import layout
from rdv_control.flight.navigation.filters.readings import PORT_ATTITUDE
from rdv_control.scenario import Mission

_THRUSTERS = 4  # Two that should fire and do not, and two that oppose them.
_UNLIMITED = 1.0  # m/s^2 and rad/s^2, for a thruster without a limit.
_KNOCK_M_S, _KNOCK_RAD_S = 0.05, 0.05


class Reach(NamedTuple):
    acceleration_m_s2: float
    acceleration_rad_s2: float
    knock_m_s: float

    def over(self, kind: int, since_s: float, step_s: float) -> float:
        """The most that a reading of this kind can change in a step, this long after the trouble began."""
        turns = kind in (layout.ATTITUDE, layout.RATE, PORT_ATTITUDE)
        knock, acceleration = (
            (_KNOCK_RAD_S, self.acceleration_rad_s2) if turns else (self.knock_m_s, self.acceleration_m_s2)
        )
        if kind in (layout.VELOCITY, layout.RATE):
            return knock + acceleration * step_s
        return (knock + acceleration * (since_s - step_s / 2)) * step_s


def target_reach(mission: Mission) -> Reach:
    """A bounce may reverse the closing speed."""
    return Reach(0.0, 0.0, 2 * mission.approach.contact.closing_speed[1] if mission.approach else _KNOCK_M_S)


def chaser_reach(mission: Mission) -> Reach:
    chaser = mission.chaser
    turning = np.linalg.norm(chaser.inverse_inertia @ chaser.wrench_matrix[3:], axis=0)
    push = turn = _UNLIMITED
    if np.isfinite(chaser.max_forces).all():
        push, turn = chaser.max_forces.max() / chaser.mass, (chaser.max_forces * turning).max()
    turn += (chaser.max_torques * np.linalg.norm(chaser.inverse_inertia @ chaser.wheel_axes, axis=0)).max(
        initial=0
    )
    return Reach(_THRUSTERS * float(push), _THRUSTERS * float(turn), target_reach(mission).knock_m_s)
