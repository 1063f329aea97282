"""The chaser never spins fast. No referee asks for this, but its sensors and its backups depend on it."""

import math

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.rules.base import PathRule
from rdv_control.rules.path import RATE, RATE_ERROR, TIME
from rdv_control.scenario import Mission

_LEEWAY = 1.1


class SpinLimit(PathRule):
    name = "the limit on spin"
    unit = "deg/s"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self.scale = mission.settings.max_spin_deg

    def margins(self, path: Array) -> Array:
        _write_margins(margins := np.empty(len(path)), path, self.scale)
        return margins


@kernel
def _write_margins(margins: Array, path: Array, most_deg_s: float) -> None:
    """Of one path, or of several end to end."""
    limit_deg_s = most_deg_s
    for i in range(len(path)):
        rate = math.sqrt(path[i, RATE] ** 2 + path[i, RATE + 1] ** 2 + path[i, RATE + 2] ** 2)
        # One that starts well over the limit need only slow down. A law is stopped before it gets there.
        if i == 0 or path[i, TIME] < path[i - 1, TIME]:
            is_over = math.degrees(rate) > _LEEWAY * most_deg_s
            limit_deg_s = math.degrees(_LEEWAY * rate + path[i, RATE_ERROR]) if is_over else most_deg_s
        margins[i] = limit_deg_s - math.degrees(rate + path[i, RATE_ERROR])
