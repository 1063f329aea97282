"""Outside the corridor, guidance keeps so far from the target's shape that any attitude and firing will do.

It is a preference, which the clearance and the plume stand behind. So its margin is never short.
"""

import math
from itertools import product

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.rotations import multiply, rotate
from rdv_control.maths.solids import ATTITUDE, CENTRE, ROUNDING, SIZE, point_distance_m
from rdv_control.maths.triples import add, conjugate, quadruple, triple, turn
from rdv_control.rules.corridor import CorridorShape, cone_room_m
from rdv_control.rules.shapes import Berth, seen_from
from rdv_control.rules.zones import Zone
from rdv_control.scenario import Mission

_MOST_SPHERES = 12


class Standoff(Zone):
    name = "the standoff from the target's shape"
    is_hard = False

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        berth, corridor = Berth(mission), CorridorShape(mission)
        self.spare, self._corridor = 0.0, corridor
        # The corridor passes through it, with the room that a plan wants on either side.
        way = (
            corridor.tip_m,
            corridor.slope,
            corridor.length_m,
            2 * self.scale if corridor.is_open else -math.inf,
        )
        solids = seen_from(np.r_[0, 0, 0, corridor.frame], berth.solids)
        self._model = solids, berth.standoff_m, corridor.docked_m, *way
        self.follow(attitude := mission.target.attitude.quaternion)
        centres_m, radii_m = _spheres(berth, corridor.safe_radius_m)
        self.centres_m = np.reshape([rotate(attitude, each) for each in centres_m], (-1, 3)) * self.free
        self.radii_m = radii_m

    @staticmethod
    def applies(mission: Mission) -> bool:
        rules = mission.approach
        return bool(rules and (rules.clearance or rules.plume)) and not Berth(mission).is_swept

    def follow(self, target_attitude: Array) -> None:
        self._frame = multiply(target_attitude, self._corridor.frame)

    def clearances_m(self, points_m: Array) -> Array:
        return _clearances_m(points_m * self.free, self._frame, *self._model)

    def margins(self, path: Array) -> Array:
        return np.full(len(path), self._corridor.safe_radius_m)


def _spheres(berth: Berth, safe_radius_m: float) -> tuple[Array, Array]:
    """A few, in the target's body, that cover as much of the standoff as is outside the safe sphere."""
    cell_m = berth.standoff_m
    while True:
        spheres = []
        for solid in berth.solids:
            half_m = solid[SIZE:ROUNDING]
            counts = np.clip(np.ceil(2 * half_m / cell_m), 1, _MOST_SPHERES).astype(int)
            radius_m = math.hypot(*half_m / counts) + solid[ROUNDING] + berth.standoff_m
            for cell in product(*map(range, counts)):
                place_m = half_m * ((2 * np.array(cell) + 1) / counts - 1)
                spheres.append(
                    [*(solid[CENTRE:ATTITUDE] + rotate(solid[ATTITUDE:SIZE].copy(), place_m)), radius_m]
                )
        table = np.array(spheres)
        reaches_m = np.linalg.norm(table[:, :3], axis=1) + table[:, 3]
        table = table[np.argsort(-reaches_m)[: np.count_nonzero(reaches_m > safe_radius_m)]]
        if len(table) <= _MOST_SPHERES or cell_m > berth.reach_m:
            return table[:_MOST_SPHERES, :3].copy(), table[:_MOST_SPHERES, 3].copy()
        cell_m *= 1.5


@kernel
def _clearances_m(
    points_m: Array,
    frame: Array,
    solids: Array,
    standoff_m: float,
    docked_m: Array,
    tip_m: float,
    slope: float,
    length_m: float,
    room_m: float,
) -> Array:
    out = np.empty((len(points_m), len(solids)))
    for i in range(len(points_m)):
        point = turn(conjugate(quadruple(frame, 0)), triple(points_m[i], 0))
        gap_m, y_m, z_m = add(point, -1.0, triple(docked_m, 0))
        inside_m = min(cone_room_m(tip_m, slope, gap_m, math.hypot(y_m, z_m)), gap_m, length_m - gap_m)
        for k in range(len(solids)):
            out[i, k] = max(point_distance_m(point, solids[k]) - standoff_m, inside_m + room_m)
    return out
