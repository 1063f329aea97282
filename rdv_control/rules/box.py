"""The chaser's centre of mass never leaves the keep-in box."""

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.rules.zones import Zone
from rdv_control.scenario import Mission


class KeepInBox(Zone):
    name = "the keep-in box"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        box = mission.approach and mission.approach.keep_in
        assert box
        self._axes = axes = int(self.free.sum())
        self._normals = np.hstack([np.eye(3, axes), -np.eye(3, axes)])
        self._levels_m = np.r_[box.min[:axes], np.negative(box.max[:axes])]

    @staticmethod
    def applies(mission: Mission) -> bool:
        return bool(mission.approach and mission.approach.keep_in)

    def clearances_m(self, points_m: Array) -> Array:
        return points_m.dot(self._normals) - self._levels_m

    def describe(self, part: int, depth_m: float) -> str:
        return f"outside the keep-in box, by {depth_m:.3g} m along {'xyz'[part % self._axes]}"
