"""The chaser never spins fast. No referee asks for this, but its sensors and its backups depend on it."""

import math

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.rules.base import PathRule
from rdv_control.rules.path import RATE, RATE_ERROR
from rdv_control.scenario import Mission

_LEEWAY = 1.1


class SpinLimit(PathRule):
    name = "the limit on spin"
    unit = "deg/s"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self.scale = mission.settings.max_spin_deg

    def margins(self, path: Array) -> Array:
        return _margins(path, self.scale)


@kernel
def _margins(path: Array, limit_deg_s: float) -> Array:
    margins = np.empty(len(path))
    for i in range(len(path)):
        rate = math.sqrt(path[i, RATE] ** 2 + path[i, RATE + 1] ** 2 + path[i, RATE + 2] ** 2)
        # One that starts well over the limit need only slow down. A law is stopped before it gets there.
        if i == 0 and math.degrees(rate) > _LEEWAY * limit_deg_s:
            limit_deg_s = math.degrees(_LEEWAY * rate + path[0, RATE_ERROR])
        margins[i] = limit_deg_s - math.degrees(rate + path[i, RATE_ERROR])
    return margins
