"""Convex solids as the rows of a table, and how far apart they are.

Distances are by the algorithm of Gilbert, Johnson and Keerthi. Each of its steps gives a plane that separates
the two solids, so to stop early errs on the near side.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.rotations import unrotate
from rdv_control.maths.triples import (
    ZERO,
    Quaternion,
    Triple,
    add,
    compose,
    conjugate,
    inner,
    length,
    outer,
    quadruple,
    store,
    times,
    triple,
    turn,
)

BOX, CYLINDER, CONE = range(3)
KIND, CENTRE, ATTITUDE, SIZE, ROUNDING, BOUND, WIDTH = 0, 1, 4, 8, 11, 12, 13
"""The columns. SIZE takes three: a box's half sizes; a cylinder's radius, twice, and its half length along z;
or a cone's range, and the cosine and sine of its half angle about z. The solid is then grown by ROUNDING, and
lies within BOUND of its CENTRE, which for a cone is the apex."""
NO_SOLIDS = np.zeros((0, WIDTH))
_UNTURNED = 1.0, 0.0, 0.0, 0.0
_STEPS, _TOLERANCE = 48, 1e-6


def box(half_m: ArrayLike, centre_m: ArrayLike, attitude: ArrayLike = _UNTURNED) -> Array:
    return np.r_[BOX, centre_m, attitude, half_m, 0.0, np.linalg.norm(np.asarray(half_m, float))]


def sphere(radius_m: float, centre_m: ArrayLike) -> Array:
    return np.r_[BOX, centre_m, _UNTURNED, ZERO, radius_m, radius_m]


def cylinder(radius_m: float, half_m: float, centre_m: ArrayLike, attitude: ArrayLike = _UNTURNED) -> Array:
    return np.r_[CYLINDER, centre_m, attitude, radius_m, radius_m, half_m, 0.0, math.hypot(radius_m, half_m)]


def cone(range_m: float, half_angle_rad: float, apex_m: ArrayLike, axis: ArrayLike) -> Array:
    """All that is within this range of the apex, and within this angle of a unit axis."""
    x, y, z = np.asarray(axis, float).tolist()
    attitude = np.array([1 + z, -y, x, 0.0]) if z > 1e-12 - 1 else np.array([0.0, 1.0, 0.0, 0.0])
    size = range_m, math.cos(half_angle_rad), math.sin(half_angle_rad)
    return np.r_[CONE, apex_m, attitude / np.linalg.norm(attitude), size, 0.0, range_m]


def reach_m(solids: Array) -> float:
    """From the origin to the furthest point of boxes, spheres and cylinders."""
    furthest_m = 0.0
    for solid in solids:
        centre = np.abs(unrotate(solid[ATTITUDE:SIZE].copy(), solid[CENTRE:ATTITUDE].copy()))
        if solid[KIND] == CYLINDER:
            centre = np.array([math.hypot(*centre[:2]), -solid[SIZE], centre[2]])
        furthest_m = max(furthest_m, math.hypot(*(centre + solid[SIZE:ROUNDING])) + solid[ROUNDING])
    return float(furthest_m)


@kernel
def point_distances_m(points_m: Array, solids: Array) -> Array:
    """Points x solids, none of them a cone. Negative inside."""
    out = np.empty((len(points_m), len(solids)))
    for i in range(len(points_m)):
        for k in range(len(solids)):
            out[i, k] = point_distance_m(triple(points_m[i], 0), solids[k])
    return out


@kernel
def distance_m(theirs: Array, ours: Array, position_m: Array, attitude: Array, enough_m: float) -> float:
    """Between two tables, where `ours` is at this pose in the other's frame. Zero or less if they overlap.

    Beyond `enough_m`, it is only some distance that they are sure to have.
    """
    return apart_m(theirs, ours, triple(position_m, 0), quadruple(attitude, 0), enough_m, np.empty((4, 3)))


@subroutine
def point_distance_m(point: Triple, solid: Array) -> float:
    x, y, z = turn(conjugate(quadruple(solid, ATTITUDE)), add(point, -1.0, triple(solid, CENTRE)))
    a, b, c = abs(x) - solid[SIZE], abs(y) - solid[SIZE + 1], abs(z) - solid[SIZE + 2]
    if solid[KIND] == CYLINDER:
        a, b = math.hypot(x, y) - solid[SIZE], -math.inf
    return length((max(a, 0.0), max(b, 0.0), max(c, 0.0))) + min(max(a, b, c), 0.0) - solid[ROUNDING]


@subroutine
def apart_m(
    theirs: Array, ours: Array, position: Triple, attitude: Quaternion, enough_m: float, simplex: Array
) -> float:
    """As `distance_m`. `simplex` is 4 x 3, to work in."""
    least_m = math.inf
    for own in ours:
        centre = add(position, 1.0, turn(attitude, triple(own, CENTRE)))
        facing = compose(attitude, quadruple(own, ATTITUDE))
        for other in theirs:
            found_m, wanted_m = point_distance_m(centre, other) - own[BOUND], min(least_m, enough_m)
            if found_m < wanted_m:
                grown_m = own[ROUNDING] + other[ROUNDING]
                cores_m = _separate(other, own, centre, facing, wanted_m + grown_m, simplex)
                found_m = max(found_m, cores_m - grown_m)
            least_m = min(least_m, found_m)
    return least_m


@subroutine
def _separate(
    other: Array, own: Array, centre: Triple, facing: Quaternion, enough_m: float, simplex: Array
) -> float:
    """The widest gap that a plane leaves between the two, without their rounding."""
    between = add(centre, -1.0, triple(other, CENTRE))
    nearest, count, gap_m = between, 0, -math.inf
    for _ in range(_STEPS):
        size_m = length(nearest)  # Numba cannot type an assignment expression here.
        if size_m < 1e-12:
            return max(gap_m, -own[BOUND]) if gap_m < 0.0 else 0.0
        normal = times(1 / size_m, nearest)
        corner = add(between, 1.0, _support(own, facing, times(-1.0, normal)))
        corner = add(corner, -1.0, _support(other, quadruple(other, ATTITUDE), normal))
        gap_m = max(gap_m, inner(corner, normal))
        if gap_m >= enough_m or (count and size_m - gap_m <= _TOLERANCE * size_m):
            break
        nearest, count = _nearest(simplex, count, corner)
    return gap_m


@subroutine
def _support(solid: Array, attitude: Quaternion, direction: Triple) -> Triple:
    """From its centre, the point that is furthest along a unit direction."""
    x, y, z = turn(conjugate(attitude), direction)
    a, b, c = triple(solid, SIZE)
    across = max(math.hypot(x, y), 1e-300)
    if solid[KIND] == BOX:
        point = math.copysign(a, x), math.copysign(b, y), math.copysign(c, z)
    elif solid[KIND] == CYLINDER:
        point = a * x / across, a * y / across, math.copysign(c, z)
    elif z >= b:
        point = a * x, a * y, a * z
    else:
        point = times(a * (across * c + z * b > 0.0), (c * x / across, c * y / across, b))
    return turn(attitude, point)


@subroutine
def _nearest(simplex: Array, count: int, new: Triple) -> tuple[Triple, int]:
    """Add a corner, and keep only the face nearest the origin. Returns its nearest point, and its size."""
    best, first, second = new, -1, -1
    for i in range(count):
        u = add(triple(simplex[i], 0), -1.0, new)
        share = -inner(new, u) / inner(u, u)
        point = add(new, min(share, 1.0), u)
        if share > 0.0 and length(point) < length(best):
            best, first, second = point, i, -1
        for j in range(i):
            v = add(triple(simplex[j], 0), -1.0, new)
            normal = outer(u, v)
            area = inner(normal, normal)
            s, t = inner(outer(v, new), normal) / area, inner(outer(new, u), normal) / area
            point = times(inner(new, normal) / area, normal)
            if s > 0.0 and t > 0.0 and s + t < 1.0 and length(point) < length(best):
                best, first, second = point, i, j
    if count == 3 and _encloses(simplex, new):
        return ZERO, 0
    kept = triple(simplex[first], 0), triple(simplex[second], 0)
    store(simplex[0], 0, new)
    store(simplex[1], 0, kept[0])
    store(simplex[2], 0, kept[1])
    return best, 1 + int(first >= 0) + int(second >= 0)


@subroutine
def _encloses(simplex: Array, d: Triple) -> bool:
    """Whether the origin is inside the tetrahedron."""
    a, b, c = triple(simplex[0], 0), triple(simplex[1], 0), triple(simplex[2], 0)
    p, q, r, s = inner(b, outer(c, d)), -inner(a, outer(c, d)), inner(a, outer(b, d)), -inner(a, outer(b, c))
    return min(p, q, r, s) > 0.0 or max(p, q, r, s) < 0.0
