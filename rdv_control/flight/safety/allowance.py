"""How much error in the estimate the monitor allows for."""

import math
from collections.abc import Callable

import numpy as np

from rdv_control.flight.guidance import GuidanceState
from rdv_control.maths.compiled import Array, kernel
from rdv_control.rules.corridor import CorridorShape

NO_ERRORS = np.zeros(4)
"""As in a path: of position, speed, angle and rate."""

# Of the corridor's least radius, and of the speed limit: pulses are coarse, however good the estimate.
_COARSE_M, _COARSE_M_S = 0.1, 0.01
_FIRST = 0.1  # Of the whole, which is then doubled.
_SWELL = 1.25  # A covariance rises and falls by about this between samples.
_RETRY_S = 0.5


class Allowance:
    """It is `confidence_sigmas` of the estimate, taken up as soon as there is room for twice as much.

    A chaser may start nearer to the sphere than GNSS can place it, and no command is to blame for that.
    What has been taken up is given back only as the estimate improves, so no law can creep through it.
    """

    def __init__(self, corridor: CorridorShape) -> None:
        self._least = np.array([_COARSE_M * corridor.tip_m, _COARSE_M_S * corridor.rules.max_speed, 0, 0])
        self._kept, self._most, self._errors = np.zeros((3, 4))
        self._retry_s = -math.inf

    def errors(self, now: GuidanceState, has_room: Callable[[Array], bool]) -> Array:
        """It is valid until the next call."""
        kept, most, errors = self._kept, self._most, self._errors
        while _settle(kept, most, errors, now.state.port_sigma, now.sigmas, self._least):
            if now.time_s < self._retry_s:
                break
            if has_room(2 * (more := np.clip(2 * kept, _FIRST * most, most))):
                kept[:] = more
            else:
                self._retry_s = now.time_s + _RETRY_S
        return errors


@kernel
def _settle(kept: Array, most: Array, errors: Array, sigma: Array, sigmas: float, least: Array) -> bool:
    """Give back what is no longer needed, and say whether more is."""
    is_short = False
    for i in range(len(kept)):
        wanted = sigmas * sigma[i] + least[i]
        most[i] = _SWELL * wanted
        kept[i] = min(kept[i], most[i])
        errors[i] = min(kept[i], wanted)
        is_short |= _SWELL * kept[i] < wanted
    return is_short
