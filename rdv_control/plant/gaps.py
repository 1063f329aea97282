"""How far the chaser's shape, and each of its plumes, truly is from the target's shape."""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial
from itertools import product

import numpy as np

from rdv_control.maths import solids, tessellation
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import between, unrotate
from rdv_control.maths.scipy_rotations import to_rotation
from rdv_control.plant.bodies import ATTITUDE, POSITION
from rdv_control.plant.surfaces import SIDES, Surface
from rdv_control.scenario import Mission
from rdv_control.scenario.model import Body

Pose = tuple[Array, Array]
"""The chaser's position and attitude, in the target's body frame."""


class _Solid:
    """A part or a plume. `table` is itself, or else covers a mesh."""

    def __init__(self, table: Array, build: Callable[[], Surface], is_mesh: bool = False) -> None:
        self.table, self._build, self.is_mesh = table, build, is_mesh

    @cached_property
    def surface(self) -> Surface:
        """Built only if a mesh comes near."""
        return self._build()


class _Shape:
    def __init__(self, parts: list[_Solid]) -> None:
        self.parts, self.has_mesh = parts, any(part.is_mesh for part in parts)
        self.table = np.vstack([solids.NO_SOLIDS, *(part.table for part in parts)])

    @classmethod
    def of(cls, body: Body) -> "_Shape":
        return cls([_Solid(p.solids, partial(Surface.of, p), bool(p.mesh)) for p in body.shape or ()])


class Gaps:
    """A gap is zero for an overlap. Beyond `enough_m`, it is only some distance that is sure to be there."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._theirs, self._ours = _Shape.of(mission.target), _Shape.of(mission.chaser)
        self._plume = cache(self._make_plume)
        plume, their_reach_m = mission.approach and mission.approach.plume, solids.reach_m(self._theirs.table)
        nozzles_m = max(math.hypot(*thruster.position) for thruster in mission.chaser.thrusters)
        self.shapes_reach_m = their_reach_m + solids.reach_m(self._ours.table)
        """With the centres of mass further apart than this, the shapes cannot meet."""
        self.plumes_reach_m = their_reach_m + nozzles_m + (plume.range if plume else 0.0)
        """Nor, beyond this, can a plume strike."""

    def pose(self, target: Array, chaser: Array) -> Pose:
        """From the two bodies' states, as in `Truth`."""
        position_m = unrotate(target[ATTITUDE], chaser[POSITION] - target[POSITION])
        if self._mission.planar:  # Heights cannot be flown, so they are ignored.
            position_m[2] = 0.0
        return position_m, between(target[ATTITUDE], chaser[ATTITUDE])

    def shapes_m(self, pose: Pose, enough_m: float = math.inf) -> float:
        return self._gap_m(self._ours, pose, enough_m)

    def plume_m(self, thruster: int, pulls: bool, pose: Pose, enough_m: float = math.inf) -> float:
        return self._gap_m(self._plume(thruster, pulls), pose, enough_m)

    def _gap_m(self, ours: _Shape, pose: Pose, enough_m: float) -> float:
        theirs, enough_m = self._theirs, float(enough_m)
        bound_m = solids.distance_m(theirs.table, ours.table, *pose, enough_m)
        if bound_m >= enough_m or not (theirs.has_mesh or ours.has_mesh):
            return max(bound_m, 0.0)
        pairs = list(product(theirs.parts, ours.parts))
        bounds_m = [solids.distance_m(other.table, own.table, *pose, enough_m) for other, own in pairs]
        least_m = math.inf
        for index in np.argsort(bounds_m):
            (other, own), found_m = pairs[index], max(bounds_m[index], 0.0)
            if found_m < min(least_m, enough_m) and (other.is_mesh or own.is_mesh):
                found_m = other.surface.distance_m(own.surface, *pose)
            least_m = min(least_m, found_m)
        return least_m

    def _make_plume(self, index: int, pulls: bool) -> _Shape:
        assert self._mission.approach and self._mission.approach.plume
        plume = self._mission.approach.plume
        thruster, angle_rad = self._mission.chaser.thrusters[index], math.radians(plume.half_angle_deg)
        exhaust = np.multiply(thruster.direction, 1 if pulls else -1)
        row = solids.cone(plume.range, angle_rad, thruster.position, exhaust)

        def build() -> Surface:
            turn = to_rotation(row[solids.ATTITUDE : solids.SIZE]).as_matrix()
            return Surface(tessellation.cone(plume.range, angle_rad, SIDES) @ turn.T + thruster.position)

        return _Shape([_Solid(row[None], build)])


def needed_clearance_m(clearance_m: float, range_m: float) -> float:
    """At this range from port to port."""
    return min(clearance_m, range_m / 2)
