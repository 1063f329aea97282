"""How much error in the estimate the monitor allows for."""

from collections.abc import Callable

from rdv_control.flight.guidance import GuidanceState
from rdv_control.rules.corridor import CorridorShape

Errors = list[float]
"""As in a path: of position, speed, angle and rate."""
NO_ERRORS: Errors = [0.0] * 4

# Of the corridor's least radius, and of the speed limit: pulses are coarse, however good the estimate.
_COARSE_M, _COARSE_M_S = 0.1, 0.01
_FIRST = 1 / 8
_SWELL = 1.25  # A covariance rises and falls by about this between samples.


class Allowance:
    """It is `confidence_sigmas` of the estimate, taken up as soon as there is room for twice as much.

    A chaser may start nearer to the sphere than GNSS can place it, and no command is to blame for that.
    What has been taken up is given back only as the estimate improves, so no law can creep through it.
    """

    def __init__(self, corridor: CorridorShape) -> None:
        self._least = [_COARSE_M * corridor.tip_m, _COARSE_M_S * corridor.rules.max_speed, 0.0, 0.0]
        self._kept = NO_ERRORS

    def errors(self, now: GuidanceState, has_room: Callable[[Errors], bool]) -> Errors:
        wanted = [
            now.sigmas * sigma + least
            for sigma, least in zip(now.state.port_sigma.tolist(), self._least, strict=True)
        ]
        kept = [min(each, _SWELL * most) for each, most in zip(self._kept, wanted, strict=True)]
        while any(_SWELL * each < most for each, most in zip(kept, wanted, strict=True)):
            more = [
                min(max(2 * each, _FIRST * most), _SWELL * most)
                for each, most in zip(kept, wanted, strict=True)
            ]
            if not has_room([2 * each for each in more]):
                break
            kept = more
        self._kept = kept
        return list(map(min, kept, wanted))
