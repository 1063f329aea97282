"""The exact distance to a mesh, by FCL, which sees only triangles. So what lies inside is looked for here."""

from typing import Any

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from rdv_control.maths.compiled import Array
from rdv_control.maths.enclosure import Enclosure
from rdv_control.maths.scipy_rotations import to_rotation
from rdv_control.scenario.shapes import Part

SIDES = 96
"""Of a cylinder or a cone, which is then at most 0.06 % too thin."""
_SPECK_M = 1e-9 * np.eye(3)[None]


class Surface:
    """Triangles in body axes, and all within `rounding_m` of them."""

    def __init__(self, triangles_m: Array, rounding_m: float = 0.0) -> None:
        import fcl

        self._enclosure, self._rounding_m = Enclosure(triangles_m), rounding_m
        corners_m, indices = np.unique(triangles_m.reshape(-1, 3), axis=0, return_inverse=True)
        faces = indices.reshape(-1, 3)
        self._shells_m = corners_m[_one_of_each_shell(faces, len(corners_m))]
        model = fcl.BVHModel()
        model.beginModel(len(corners_m), len(faces))
        model.addSubModel(corners_m, faces)
        model.endModel()
        self._object: Any = fcl.CollisionObject(model)

    @classmethod
    def of(cls, part: Part) -> "Surface":
        if part.sphere:
            return cls(_SPECK_M + part.position, part.sphere)
        return cls(part.triangles_m(SIDES))

    def distance_m(self, ours: "Surface", position_m: Array, attitude: Array) -> float:
        """To another, at this pose in our frame. Zero if they overlap, or one holds the other."""
        import fcl

        turn = to_rotation(attitude).as_matrix()
        self._object.setTransform(fcl.Transform())
        ours._object.setTransform(fcl.Transform(turn, position_m))
        apart_m = fcl.distance(self._object, ours._object) - self._rounding_m - ours._rounding_m
        is_clear = apart_m > 0.0 and not (
            self._enclosure.holds_any(ours._shells_m @ turn.T + position_m)
            or ours._enclosure.holds_any((self._shells_m - position_m) @ turn)
        )
        return float(apart_m) if is_clear else 0.0


def _one_of_each_shell(faces: Any, count: int) -> Any:
    """Where no triangles meet, a shell is wholly inside or outside, so one corner tells."""
    edges = faces[:, :2].ravel(), faces[:, 1:].ravel()
    graph = coo_matrix((np.ones(len(edges[0])), edges), shape=(count, count))
    return np.unique(connected_components(graph, directed=False)[1], return_index=True)[1]
