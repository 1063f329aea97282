"""A target on a floor may be driven, by commands of which the chaser knows nothing."""

import math

from rdv_control.flight.navigation.filters import layout
from rdv_control.flight.navigation.filters.bank import Bank
from rdv_control.flight.navigation.filters.vehicle import Vehicle
from rdv_control.maths.compiled import Array

_WANDER = 1e-3  # Of its velocity and its rate in a second, m/s and rad/s.
_QUIET_S = 20.0
_SIGMAS = 5.0


def is_moving(velocity: Array, variance: float) -> bool:
    return math.hypot(*velocity.tolist()) > _SIGMAS * math.sqrt(variance)


class DriveWatch:
    """Gives the target's filter more process noise, from a surprise until the target has long been still."""

    def __init__(self, vehicle: Vehicle) -> None:
        walk = vehicle.walk.copy()
        for start in (layout.VELOCITY, layout.RATE):
            walk[start : start + 3] += _WANDER**2
        self._still, self._driven = vehicle, vehicle._replace(walk=walk)
        # A free target may spin with nothing to drive it.
        self._watched = (
            (layout.VELOCITY,) if vehicle.inverse_inertia.any() else (layout.VELOCITY, layout.RATE)
        )
        self._moved_s = -math.inf

    def review(self, bank: Bank) -> None:
        leader = bank.filters[0]
        if bank.vehicle is self._driven and any(
            is_moving(leader.mean[slot : slot + 3], leader.covariance[slot, slot]) for slot in self._watched
        ):
            self._moved_s = bank.now_s
        quiet_s = bank.now_s - max(self._moved_s, leader.reset_s)
        bank.vehicle = self._driven if 0 <= quiet_s < _QUIET_S else self._still
