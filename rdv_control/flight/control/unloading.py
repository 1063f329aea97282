"""When the thrusters are to take momentum out of the wheels, and how much."""

import numpy as np

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.geometry import ApproachGeometry
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import unrotate
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Mission
from rdv_control.signals.commands import NO_UNLOADING

_BEGIN, _END = 0.5, 0.15  # Of a wheel's top speed.
_QUIET = 0.5  # Of the corridor's length.


def quiet_range_m(mission: Mission) -> float:
    """Nearer to the port than this, nothing is unloaded, as each couple shakes the chaser."""
    return (
        _QUIET * CorridorShape(mission).length_m
        if mission.approach and mission.approach.has_corridor
        else 0.0
    )


class Unloading:
    def __init__(self, mission: Mission) -> None:
        chaser = mission.chaser
        self._inertia, self._axes = chaser.inertia_matrix, chaser.wheel_axes * mission.is_free[3:, None]
        self._capacities_n_m_s, self._quiet_m = chaser.max_momenta, quiet_range_m(mission)
        self._failed: tuple[int, ...] | None = None
        self._is_under_way = False

    def wanted_n_m_s(self, now: GuidanceState, here: ApproachGeometry | None) -> Array:
        """In the chaser's axes. What a slew has put in the wheels is left, as its end takes it out."""
        state = now.state
        if not len(state.wheel_momentum_n_m_s) or (here and here.range_m - now.uncertainty_m < self._quiet_m):
            return NO_UNLOADING
        if state.failed_wheels != self._failed:
            self._failed = state.failed_wheels
            self._working = self._axes * [i not in self._failed for i in range(self._axes.shape[1])]
            self._to_shares = np.linalg.pinv(self._working * self._capacities_n_m_s)
        slew_rad_s = state.rate_rad_s
        if not (here and here.is_in_corridor):
            slew_rad_s = now.rate_rad_s - unrotate(now.attitude, np.array([0.0, 0.0, state.orbit[2]]))
        stored_n_m_s = self._working @ state.wheel_momentum_n_m_s
        lasting_n_m_s = stored_n_m_s + self._inertia @ slew_rad_s
        excess_n_m_s = np.clip(lasting_n_m_s, np.minimum(stored_n_m_s, 0.0), np.maximum(stored_n_m_s, 0.0))
        share = np.abs(self._to_shares @ excess_n_m_s).max()
        self._is_under_way = share > (_END if self._is_under_way else _BEGIN)
        return excess_n_m_s if self._is_under_way else NO_UNLOADING
