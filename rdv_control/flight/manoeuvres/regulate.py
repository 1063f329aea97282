"""The paper's job: bring p and q to zero. The reference is the target itself, unless that asks too much."""

import math
from collections.abc import Callable

import numpy as np

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.translation import Motion
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import between, from_rotation_vector, multiply, to_rotation_vector, unrotate
from rdv_control.maths.vectors import norm

_WIDEST_RAD = math.radians(140)  # At 180 degrees (A, B) is not controllable.
_AT_REST_M_S = 0.01


class Regulate(Manoeuvre):
    """It turns to the target's attitude, and goes to the target unless `motion` makes another translation."""

    def __init__(
        self, limits: Limits, tuning: Tuning, motion: Callable[[GuidanceState], Motion] | None = None
    ) -> None:
        self._limits, self._make_motion = limits, motion
        self._pace_1_s = np.abs(tuning.pairs[[0, tuning.translations]]).min(axis=1)

    def start(self, now: GuidanceState) -> None:
        self._motion = self._make_motion(now) if self._make_motion else None

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        state = now.state
        if self._motion:
            path = self._motion.step(now)
        else:
            error_m = _stoppable(state.position_m, self._limits.acceleration_m_s2, self._pace_1_s[0])
            path = state.position_m - error_m, np.zeros(3), np.zeros(3)
        turn_rad = to_rotation_vector(state.attitude)
        error_rad = _stoppable(turn_rad, self._limits.torque_rad_s2, self._pace_1_s[1], _WIDEST_RAD)
        attitude = multiply(state.target_attitude, from_rotation_vector(turn_rad - error_rad))
        lead = between(state.target_attitude, attitude)
        rates = unrotate(lead, state.target_rate_rad_s), unrotate(lead, now.target_acceleration_rad_s2)
        progress = Progress(is_at_rest=True, is_parked=norm(state.velocity_m_s) < _AT_REST_M_S)
        return Reference(*path, attitude, *rates, (1.0, 1.0), is_fine=True), progress


def _stoppable(error: Array, acceleration: float, pace_1_s: float, widest: float = math.inf) -> Array:
    """As much of an error as the feedback may see: it closes at pace x that, and must be able to brake."""
    size = norm(error)
    if size == 0:
        return error
    return error * min(1.0, widest / size, math.sqrt(0.5 * acceleration / size) / pace_1_s)
