"""Raise |det X| by moving one or two unit eigenvectors at a time, each within its subspace.

`duals` is inv(X): its row j is normal to every eigenvector but the j-th, so putting x in place of that
one multiplies det X by duals[j] @ x. Each update is the exact maximum over the vectors that it moves.
"""

import math

import numpy as np

from rdv_control.maths.compiled import Array, kernel, leaf
from rdv_control.maths.placement.rows import add, dot, put, reject, solve

_WORTHWHILE = 1.0 + 1e-10  # a smaller rise moves nothing, so X comes to rest at an optimum


@leaf
def _project(vectors: Array, normals: Array, depth: int, poles: Array, work: Array) -> float:
    """Move each vector to the nearest admissible unit vector. Returns the least cosine of those moves."""
    n = len(vectors)
    least = 1.0
    for j in range(n):
        if poles[j, 1] >= 0.0:
            span = 1 if poles[j, 1] == 0.0 else 2
            for i in range(span):
                for k in range(n):
                    work[0, i * n + k] = vectors[j + i, k]
            length = math.sqrt(reject(work, 0, normals, j * depth, (j + span) * depth, span * n))
            least = min(least, length)
            factor = 1.0 / length
            for i in range(span):
                for k in range(n):
                    vectors[j + i, k] = factor * work[0, i * n + k]
    return least


@leaf
def _best_real_pair(duals: Array, i: int, j: int, normals: Array, depth: int, work: Array) -> None:
    """Tits and Yang's update of two real eigenvectors, into work[0] and work[1]."""
    n = len(duals)
    a, b, c, d = 0, 1, 2, 3
    put(work, a, 1.0, duals, i, n)
    put(work, b, 1.0, duals, j, n)
    put(work, c, -1.0, duals, j, n)
    put(work, d, 1.0, duals, i, n)
    # The factor on det X is x_i' (a b' + c d') x_j: take that matrix's first singular vectors.
    aa = reject(work, a, normals, i * depth, (i + 1) * depth, n)
    cc = reject(work, c, normals, i * depth, (i + 1) * depth, n)
    bb = reject(work, b, normals, j * depth, (j + 1) * depth, n)
    dd = reject(work, d, normals, j * depth, (j + 1) * depth, n)
    ac, bd = dot(work, a, work, c, n), dot(work, b, work, d, n)
    half_gap, upper, lower = 0.5 * (aa * bb - cc * dd), bb * ac + bd * cc, bd * aa + dd * ac
    root = math.sqrt(max(half_gap * half_gap + upper * lower, 0.0))
    of_a, of_c = (root + half_gap, lower) if half_gap >= 0.0 else (upper, root - half_gap)
    put(work, a, of_a, work, a, n)
    add(work, a, of_c, work, c, n)
    put(work, b, of_a * aa + of_c * ac, work, b, n)
    add(work, b, of_a * ac + of_c * cc, work, d, n)
    for row, pole in ((a, i), (b, j)):  # the sums above may cancel, and leave the subspace
        left = reject(work, row, normals, pole * depth, (pole + 1) * depth, n)
        put(work, row, 1.0 / math.sqrt(left), work, row, n)


@leaf
def _best_conjugates(duals: Array, j: int, normals: Array, depth: int, may_flip: bool, work: Array) -> None:
    """The update of a complex eigenvector: its real part into work[0], its imaginary part into work[1]."""
    n = len(duals)
    a, b, first, last = 0, 1, j * depth, (j + 2) * depth
    for k in range(n):
        work[a, k], work[a, n + k] = duals[j, k], duals[j + 1, k]
        work[b, k], work[b, n + k] = duals[j, k], -duals[j + 1, k]
    # The factor on det X is x* (a a* - b b*) x / 4: take an extreme eigenvector of that matrix.
    aa, bb = reject(work, a, normals, first, last, 2 * n), reject(work, b, normals, first, last, 2 * n)
    if may_flip and bb > aa:
        a, b, aa, bb = b, a, bb, aa
    real, imag = dot(work, a, work, b, 2 * n), 0.0
    for k in range(n):
        imag += work[b, k] * work[a, n + k] - work[b, n + k] * work[a, k]
    mean = 0.5 * (aa + bb)
    factor = -1.0 / (mean + math.sqrt(max(mean * mean - real * real - imag * imag, 0.0)))
    for k in range(n):
        work[a, k] += factor * (real * work[b, k] - imag * work[b, n + k])
        work[a, n + k] += factor * (real * work[b, n + k] + imag * work[b, k])
    factor = 1.0 / math.sqrt(reject(work, a, normals, first, last, 2 * n))
    for k in range(n):
        work[0, k], work[1, k] = factor * work[a, k], factor * work[a, n + k]


@leaf
def _replace(vectors: Array, duals: Array, j: int, work: Array, row: int) -> None:
    """Make work[row] the j-th vector, given that duals[j] @ work[row] is already 1."""
    n = len(vectors)
    put(vectors, j, 1.0, work, row, n)
    for i in range(n):
        if i != j:
            add(duals, i, -dot(duals, i, work, row, n), duals, j, n)


@leaf
def _replace_two(vectors: Array, duals: Array, i: int, j: int, work: Array) -> float:
    """Make work[:2] the vectors i and j, if that is worthwhile. Returns the factor on |det X|."""
    n = len(vectors)
    a, b = 0, 1
    ia, ib = dot(duals, i, work, a, n), dot(duals, i, work, b, n)
    ja, jb = dot(duals, j, work, a, n), dot(duals, j, work, b, n)
    det = ia * jb - ib * ja
    if not abs(det) > _WORTHWHILE:
        return 1.0
    for k in range(n):
        of_i, of_j = duals[i, k] / det, duals[j, k] / det
        duals[i, k], duals[j, k] = jb * of_i - ib * of_j, ia * of_j - ja * of_i
    _replace(vectors, duals, i, work, a)
    _replace(vectors, duals, j, work, b)
    return abs(det)


@kernel
def climb(
    vectors: Array,
    normals: Array,
    rank: int,
    poles: Array,
    sweeps: int,
    tolerance: float,
    may_flip: bool | None,
    in_pairs: bool | None,
) -> tuple[float, float, float, int, float]:
    """Project `vectors`, then sweep until a sweep adds no more than the share `tolerance` of |det X|.

    Updates of real vectors in pairs, and those of a complex one that flip the sign of det X, escape saddles.
    But they may leap to an equally good X; without them X moves little. For None, numba leaves that kind
    of update uncompiled: `may_flip` is None if all the poles are real.

    Returns the fields of a Design. log |det X| is -inf if X is singular.
    """
    n = len(vectors)
    depth = n - rank
    work, matrix, duals = np.empty((4, 2 * n)), np.empty((n, n)), np.empty((n, n))
    cosine = _project(vectors, normals, depth, poles, work)
    log_det, size, done, rise = -math.inf, math.inf, 0, math.inf
    while done < sweeps and rise > tolerance:
        done += 1
        for i in range(n):  # inverted afresh, as the updates gather rounding
            for k in range(n):
                matrix[i, k], duals[i, k] = vectors[k, i], 1.0 if i == k else 0.0
        log_det = solve(matrix, duals)
        if log_det == -math.inf:
            return log_det, math.inf, cosine, done, rise
        size, factor = 0.0, 1.0
        for j in range(n):
            size += dot(duals, j, duals, j, n)
        for j in range(n if rank > 1 else 0):  # a single input leaves no choice
            if may_flip is not None and poles[j, 1] > 0.0:
                _best_conjugates(duals, j, normals, depth, may_flip, work)
                factor *= _replace_two(vectors, duals, j, j + 1, work)
            elif poles[j, 1] == 0.0:
                put(work, 0, 1.0, duals, j, n)
                length = math.sqrt(reject(work, 0, normals, j * depth, (j + 1) * depth, n))
                if length > _WORTHWHILE:
                    put(work, 0, 1.0 / length, work, 0, n)
                    put(duals, j, 1.0 / length, duals, j, n)
                    _replace(vectors, duals, j, work, 0)
                    factor *= length
                if in_pairs is not None:
                    for i in range(j):
                        if poles[i, 1] == 0.0:
                            _best_real_pair(duals, i, j, normals, depth, work)
                            factor *= _replace_two(vectors, duals, i, j, work)
        log_det += math.log(factor)
        rise = 1.0 - 1.0 / factor
    return log_det, math.sqrt(size), cosine, done, rise
