"""What planning is told of J2 and drag."""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission


class Forces(NamedTuple):
    """The defaults are two-body gravity."""

    oblateness_m5_s2: float = 0.0
    """1.5 J2 mu R^2."""
    drag_1_m: float = 0.0
    """The chaser's deceleration less the target's, over the square of the speed, at the nominal density."""
    densities: tuple[float, float] = (1.0, 1.0)
    """The least and the greatest that are allowed for, as multiples of the nominal one."""

    @classmethod
    def of(cls, mission: Mission) -> "Forces":
        told, factor = mission.assumed_strengths, mission.settings.density_factor
        return cls(told.oblateness_m5_s2, told.chaser_drag_1_m - told.target_drag_1_m, (1 / factor, factor))

    def drag_m_s2(self, orbit: Array) -> Array:
        """The nominal differential drag in LVLH, for one polar motion or a row of them."""
        climb_m_s, along_m_s = orbit[..., 1], orbit[..., 0] * orbit[..., 2]
        velocity_m_s = np.stack([climb_m_s, along_m_s, np.zeros_like(climb_m_s)], axis=-1)
        return -self.drag_1_m * np.linalg.norm(velocity_m_s, axis=-1, keepdims=True) * velocity_m_s

    def most_drag_m_s2(self, orbit: Array) -> float:
        """Its size here, in the densest air."""
        return self.densities[1] * math.hypot(*self.drag_m_s2(orbit))


NO_FORCES = Forces()
