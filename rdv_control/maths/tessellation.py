"""Simple solids as triangles: n x 3 corners x 3, counter-clockwise from outside, and inscribed."""

import numpy as np

from rdv_control.maths.compiled import Array


def box(half_m: Array) -> Array:
    face = np.array([[1, -1, -1], [1, 1, -1], [1, 1, 1], [1, -1, 1]], float)[[[0, 1, 2], [0, 2, 3]]]
    three = np.vstack([np.roll(face, axis, axis=2) for axis in range(3)])
    return np.vstack([three, -three[:, ::-1]]) * half_m


def cylinder(radius_m: float, half_m: float, sides: int) -> Array:
    """Along z."""
    return _revolved(np.array([0, 1, 1, 0]) * radius_m, np.array([-1, -1, 1, 1]) * half_m, sides)


def sphere(radius_m: float, sides: int) -> Array:
    tilts = np.linspace(np.pi, 0, sides // 2 + 1)
    return _revolved(radius_m * np.sin(tilts), radius_m * np.cos(tilts), sides)


def cone(range_m: float, half_angle_rad: float, sides: int) -> Array:
    """About z, with its apex at the origin and a round end, as `solids.cone`."""
    tilts = np.linspace(half_angle_rad, 0, int(half_angle_rad * sides / np.pi) + 2)
    return _revolved(range_m * np.r_[0, np.sin(tilts)], range_m * np.r_[0, np.cos(tilts)], sides)


def _revolved(radii_m: Array, heights_m: Array, sides: int) -> Array:
    """An outline that starts and ends on the z axis, from the bottom up."""
    angles = np.arange(sides) * 2 * np.pi / sides
    across = np.outer(radii_m, np.cos(angles)), np.outer(radii_m, np.sin(angles))
    rings = np.stack([*across, np.outer(heights_m, np.ones(sides))], axis=-1)
    onward = np.roll(rings, -1, axis=1)
    lower = np.stack([rings[1:-1], onward[1:-1], onward[2:]], axis=2)
    upper = np.stack([rings[:-2], onward[1:-1], rings[1:-1]], axis=2)
    return np.vstack([lower, upper]).reshape(-1, 3, 3)
