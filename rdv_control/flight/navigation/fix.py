"""The sensor that docking relies on: how fresh it is, and what a camera's view does to the estimate."""

import math

import numpy as np

from rdv_control.flight.navigation.filters.readings import FINEST
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission

_HANDOVER_S = 2.0  # The time constant with which a leap of the position is let through.
_LOST, _LIVE = 10, 3  # Of the camera's periods.
_NOTHING_HELD = np.zeros(3)


class PositionFix:
    def __init__(self, mission: Mission) -> None:
        self._camera = camera = mission.sensors.docking_camera if mission.sensors else None
        self._lost_s = _LOST / camera.rate if camera else math.inf
        self._live_s = camera.latency + _LIVE / camera.rate if camera else -math.inf
        self.time_s = -math.inf
        """Of its latest accepted sample."""
        self._held_m, self._held_s = _NOTHING_HELD, -math.inf

    def take(self, first_s: float, last_s: float) -> bool:
        """Note the times of a step's samples. True if the camera has found the port with them."""
        gap_s, self.time_s = first_s - self.time_s, last_s
        return gap_s > self._lost_s

    def is_camera_live(self, now_s: float) -> bool:
        return now_s - self.time_s < self._live_s

    def hold_back(self, leap_m: Array, now_s: float) -> None:
        """A controller would answer a leap of the estimate with a hard burn."""
        self._held_m, self._held_s = leap_m + self.held_m(now_s), now_s

    def held_m(self, now_s: float) -> Array:
        """The part of the estimated position that is still kept back, in inertial axes."""
        if now_s > self._held_s + 20 * _HANDOVER_S:
            return _NOTHING_HELD
        return self._held_m * math.exp((self._held_s - now_s) / _HANDOVER_S)

    def shrinkage(self, range_m: float, sigma_m: float, noise_scale: float) -> Array:
        """The share of each of the ports' sigmas that is gone by contact. `sigma_m` is the position's now.

        In a steady state, a tracking filter's errors of position and speed go as its sensor's to the powers
        3/4 and 1/4. The first is taken as 1/2, since an approach leaves it no time to settle.
        """
        assert self._camera is not None
        finest_m = max(self._camera.position_sigma, FINEST)
        ratio = finest_m / (finest_m + self._camera.position_sigma_per_m * range_m)
        # Errors of attitude lose their lever too, so in the end the position is as good as one sample.
        share = min(ratio**0.5, noise_scale * finest_m / max(sigma_m, FINEST))
        return np.array([1 - share, 1 - ratio**0.25, 0.0, 0.0])
