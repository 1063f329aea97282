"""The chaser never spins fast. No scenario asks for this, but its sensors and its backups depend on it."""

import math

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.rules.base import PathRule
from rdv_control.rules.path import RATE, RATE_ERROR
from rdv_control.scenario import Mission

_FASTEST_DEG_S = 45.0  # Relative to the target. Guidance turns at up to 17, and a backup at up to 34.


class SpinLimit(PathRule):
    name = "the limit on spin"
    unit = "deg/s"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self.scale = _FASTEST_DEG_S

    def margins(self, path: Array) -> Array:
        return _margins(path)


@kernel
def _margins(path: Array) -> Array:
    margins = np.empty(len(path))
    for i in range(len(path)):
        rate = math.sqrt(path[i, RATE] ** 2 + path[i, RATE + 1] ** 2 + path[i, RATE + 2] ** 2)
        margins[i] = _FASTEST_DEG_S - math.degrees(rate + path[i, RATE_ERROR])
    return margins
