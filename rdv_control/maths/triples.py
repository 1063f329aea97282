"""Vectors and quaternions as tuples, for a kernel whose inner loop cannot afford to allocate arrays."""

import math

from rdv_control.maths.compiled import Array, subroutine

Triple = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
Matrix = tuple[Triple, Triple, Triple]
ZERO: Triple = 0.0, 0.0, 0.0


@subroutine
def triple(values: Array, at: int) -> Triple:
    return values[at], values[at + 1], values[at + 2]


@subroutine
def quadruple(values: Array, at: int) -> Quaternion:
    return values[at], values[at + 1], values[at + 2], values[at + 3]


@subroutine
def store(values: Array, at: int, a: Triple) -> None:
    values[at], values[at + 1], values[at + 2] = a


@subroutine
def add(a: Triple, factor: float, b: Triple) -> Triple:
    """a + factor b"""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@subroutine
def times(factor: float, a: Triple) -> Triple:
    return factor * a[0], factor * a[1], factor * a[2]


@subroutine
def inner(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@subroutine
def length(a: Triple) -> float:
    return math.sqrt(inner(a, a))


@subroutine
def outer(a: Triple, b: Triple) -> Triple:
    """The cross product."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@subroutine
def transform(values: Array, at: int, a: Triple) -> Triple:
    """By the 3 x 3 matrix whose rows start here."""
    return inner(triple(values, at), a), inner(triple(values, at + 3), a), inner(triple(values, at + 6), a)


@subroutine
def matrix(rows: Array) -> Matrix:
    return triple(rows[0], 0), triple(rows[1], 0), triple(rows[2], 0)


@subroutine
def by_matrix(rows: Matrix, a: Triple) -> Triple:
    return inner(rows[0], a), inner(rows[1], a), inner(rows[2], a)


@subroutine
def conjugate(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@subroutine
def compose(a: Quaternion, b: Quaternion) -> Quaternion:
    """As `rotations.multiply`."""
    u, v = (a[1], a[2], a[3]), (b[1], b[2], b[3])
    x, y, z = add(add(outer(u, v), a[0], v), b[0], u)
    return a[0] * b[0] - inner(u, v), x, y, z


@subroutine
def turn(q: Quaternion, a: Triple) -> Triple:
    """As `rotations.rotate`."""
    axis = q[1], q[2], q[3]
    half = outer(axis, a)
    return add(a, 2.0, add(outer(axis, half), q[0], half))


@subroutine
def exponential(turn_rad: Triple) -> Quaternion:
    """As `rotations.from_rotation_vector`."""
    angle = length(turn_rad)
    if angle == 0.0:
        return 1.0, 0.0, 0.0, 0.0
    x, y, z = times(math.sin(angle / 2) / angle, turn_rad)
    return math.cos(angle / 2), x, y, z


@subroutine
def logarithm(q: Quaternion) -> Triple:
    """As `rotations.to_rotation_vector`."""
    axis = q[1], q[2], q[3]
    sine = length(axis)
    return times(math.copysign(2 * math.atan2(sine, abs(q[0])) / max(sine, 1e-300), q[0]), axis)
