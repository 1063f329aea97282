"""Chosen poles relax with distance, to save fuel. They move gradually, so that the gain stays continuous."""

import math

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.guidance.translation import Kinematics
from rdv_control.flight.model import relative_acceleration
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.vectors import minus, norm

_RELAXING_1_S, _STIFFENING_1_S = 0.05, 0.5
_NOTCH = 0.004  # A smaller change is not worth a new set of poles.
_URGENT_ROOM = 9.0


class PoleSchedule:
    def __init__(self, corridor: Corridor) -> None:
        self._narrowest_m = corridor.radius_m(0)
        self.scale = 1.0, 1.0
        """The factors on the translation and the attitude poles."""
        self._time_s = -math.inf

    def step(
        self,
        now: GuidanceState,
        tuning: Tuning,
        path: Kinematics,
        room_m: float,
        swing_rad: float,
        is_urgent: bool,
    ) -> None:
        """`room_m` and `swing_rad` are the errors in position and attitude that would do no harm here."""
        room = max(room_m / self._narrowest_m, 1.0)
        thrust_m_s2 = _thrust_m_s2(*path, now.orbit)
        wanted = tuning.relaxed(min(room, _URGENT_ROOM) if is_urgent else room, thrust_m_s2, swing_rad)
        most = tuning.delayed(now.state.command_delay_s)
        wanted = min(wanted[0], most), min(wanted[1], most)
        step_s, self._time_s = now.time_s - self._time_s, now.time_s
        self.scale = _toward(self.scale[0], wanted[0], step_s), _toward(self.scale[1], wanted[1], step_s)


@kernel
def _thrust_m_s2(position: Array, velocity: Array, acceleration: Array, orbit: Array) -> float:
    return norm(minus(acceleration, relative_acceleration(position, velocity, orbit)))


def _toward(scale: float, wanted: float, step_s: float) -> float:
    if abs(wanted - scale) < _NOTCH * scale and wanted < 1:
        return scale
    return min(max(wanted, scale / (1 + _RELAXING_1_S * step_s)), scale * (1 + _STIFFENING_1_S * step_s))
