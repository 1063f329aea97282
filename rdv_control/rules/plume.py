"""No thruster fires while the cone of its exhaust meets the target's shape."""

import math

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.rotations import to_matrix
from rdv_control.maths.solids import SIZE, apart_m, cone, reach_m
from rdv_control.maths.triples import quadruple, triple
from rdv_control.rules.base import FiringRule
from rdv_control.rules.corridor import CorridorShape
from rdv_control.rules.shapes import levelled
from rdv_control.scenario import Mission

MISALIGNMENT_RAD = math.radians(1)
"""Of a nozzle, which the flight side allows for."""
_WIDEST_RAD = math.radians(89)  # A wider cone would not be convex.
_GAPS = 60


class PlumeRule(FiringRule):
    name = "the plume"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        assert mission.approach and mission.approach.plume
        plume = mission.approach.plume
        thrusters, self._half_angle_rad = mission.chaser.thrusters, math.radians(plume.half_angle_deg)
        jets = [(each, -1.0) for each in thrusters] + [
            (each, 1.0) for each in thrusters if each.bidirectional
        ]
        self.names = [thruster.name for thruster, _ in jets]
        cones = [
            cone(plume.range, 0.0, each.position, np.multiply(sign, each.direction)) for each, sign in jets
        ]
        self._cones, self._solids = (
            levelled(mission, np.array(cones)),
            levelled(mission, mission.target.solids),
        )
        self.scale = plume.range
        self.reach_m = (
            reach_m(self._solids) + plume.range + max(math.hypot(*each.position) for each in thrusters)
        )

    @staticmethod
    def applies(mission: Mission) -> bool:
        return bool(mission.approach and mission.approach.plume)

    def margins(self, positions_m: Array, attitude: Array, error_m: float, error_rad: float) -> Array:
        """A cone that meets the shape has zero or less. Only the sign is exact."""
        angle_rad = min(self._half_angle_rad + error_rad, _WIDEST_RAD)
        self._cones[:, SIZE + 1 : SIZE + 3] = math.cos(angle_rad), math.sin(angle_rad)
        return _margins(self._solids, self._cones, positions_m, attitude, error_m)


def barred_in_corridor(mission: Mission, share: float = 1.0) -> tuple[int, ...]:
    """The jets that strike the target somewhere along the corridor's axis.

    The chaser may be off it, and turned, by this share of what contact allows.
    """
    if not (PlumeRule.applies(mission) and (corridor := CorridorShape(mission)).is_open):
        return ()
    contact, gaps_m = corridor.rules.contact, corridor.length_m * np.linspace(0, 1, _GAPS) ** 2
    positions_m = (corridor.docked_m + np.outer(gaps_m, [1, 0, 0])) @ to_matrix(corridor.frame).T
    errors = contact.lateral_offset, MISALIGNMENT_RAD + math.radians(contact.tilt_deg) / 2
    margins = PlumeRule(mission).margins(
        positions_m, corridor.docked_attitude, *np.multiply(share, errors).tolist()
    )
    return tuple(np.flatnonzero(margins <= 0).tolist())


@kernel
def _margins(solids: Array, cones: Array, positions_m: Array, attitude: Array, error_m: float) -> Array:
    margins, simplex, facing = np.empty(len(cones)), np.empty((4, 3)), quadruple(attitude, 0)
    for jet in range(len(cones)):
        found_m = math.inf
        for position_m in positions_m:
            one = cones[jet : jet + 1]
            found_m = min(
                found_m, apart_m(solids, one, triple(position_m, 0), facing, error_m + 1e-6, simplex)
            )
        margins[jet] = found_m - error_m
    return margins
