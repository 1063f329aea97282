"""How far an error ellipsoid is from the origin, by the plane that best separates the two.

Along a unit normal n, the ellipsoid of c sigmas about p keeps n.p - c sqrt(n' C n) from the origin. Every n
gives a lower bound on the distance. The one that faces p is poor for a long ellipsoid that passes by.
"""

import numpy as np

from rdv_control.maths.compiled import Array, kernel, subroutine

_TURNS = 4  # Of the plane. Each gives a bound, so stopping early errs on the safe side.
_NEAREST = 0.02  # Of the distance to the centre: keeps the equations regular if the origin is inside.


@kernel
def path_separations(paths: Array, covariances: Array, sigmas: Array) -> Array:
    """For each number of sigmas and each path of straight segments, the least distance of its ellipsoids.

    A covariance goes with each point of a path. One row of them may serve every path.
    """
    out, point, normal = np.full((len(sigmas), len(paths)), np.inf), np.empty(3), np.empty(3)
    for row in range(len(paths)):
        path, errors = paths[row], covariances[min(row, len(covariances) - 1)]
        for k in range(1, len(path)):
            along, length = 0.0, 1e-18
            for i in range(3):
                along -= path[k - 1, i] * (path[k, i] - path[k - 1, i])
                length += (path[k, i] - path[k - 1, i]) ** 2
            for i in range(3):
                point[i] = path[k - 1, i] + min(max(along / length, 0.0), 1.0) * (path[k, i] - path[k - 1, i])
            for level in range(len(sigmas)):
                found = _separate(point, errors[k], sigmas[level], out[level, row], normal)
                if found < out[level, row] or np.isnan(found):
                    out[level, row] = found
    return out


@kernel
def separating_normals(points: Array, covariances: Array, sigmas: float) -> Array:
    """The best plane's unit normal for each point, toward it."""
    normals = np.empty((len(points), 3))
    for row in range(len(points)):
        _separate(points[row], covariances[row], sigmas, np.inf, normals[row])
    return normals


@subroutine
def _separate(point: Array, c: Array, sigmas: float, enough: float, normal: Array) -> float:
    """The distance, or any bound on it that is `enough`. It writes the plane's `normal`."""
    x, y, z = point[0], point[1], point[2]
    centre, best = np.sqrt(x * x + y * y + z * z), -np.inf
    for turn in range(_TURNS + 1):
        size = max(np.sqrt(x * x + y * y + z * z), 1e-300)
        x, y, z = x / size, y / size, z / size
        across = c[0, 1] * x * y + c[0, 2] * x * z + c[1, 2] * y * z
        sigma = np.sqrt(abs(c[0, 0] * x * x + c[1, 1] * y * y + c[2, 2] * z * z + 2 * across))
        distance = x * point[0] + y * point[1] + z * point[2] - sigmas * sigma
        if turn == 0 or distance > best:
            best, normal[0], normal[1], normal[2] = distance, x, y, z
        if best >= enough or not sigmas * sigma > 0.0:
            break
        # At the best plane, p = distance n + sigmas C n / sigma. Cramer's rule solves that for the next n.
        shift = max(distance, _NEAREST * centre) * sigma / sigmas
        xx, yy, zz, xy, xz, yz = c[0, 0] + shift, c[1, 1] + shift, c[2, 2] + shift, c[0, 1], c[0, 2], c[1, 2]
        co_xy, co_xz, co_yz = xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - xx * yz
        x = (yy * zz - yz * yz) * point[0] + co_xy * point[1] + co_xz * point[2]
        y = co_xy * point[0] + (xx * zz - xz * xz) * point[1] + co_yz * point[2]
        z = co_xz * point[0] + co_yz * point[1] + (xx * yy - xy * xy) * point[2]
        if not (x or y or z):
            break
    return best
