"""Linear algebra on the rows of small matrices.

Gram-Schmidt and elimination never mix rows that have no column in common, so a decoupled system keeps
its exact zeros, which reflections would fill in. Rows go by index, as a slice costs more than the sums.
"""

import math

from rdv_control.maths.compiled import Array, leaf


@leaf
def dot(a: Array, i: int, b: Array, j: int, width: int) -> float:
    """a[i, :width] @ b[j, :width]"""
    total = 0.0
    for k in range(width):
        total += a[i, k] * b[j, k]
    return total


@leaf
def add(a: Array, i: int, factor: float, b: Array, j: int, width: int) -> None:
    """a[i, :width] += factor * b[j, :width]"""
    if factor != 0.0:
        for k in range(width):
            a[i, k] += factor * b[j, k]


@leaf
def put(a: Array, i: int, factor: float, b: Array, j: int, width: int) -> None:
    """a[i, :width] = factor * b[j, :width]"""
    for k in range(width):
        a[i, k] = factor * b[j, k]


@leaf
def reject(a: Array, i: int, units: Array, first: int, last: int, width: int) -> float:
    """Take from a[i] its parts along the orthonormal units[first:last]. Returns its squared length.

    If much cancels, a second pass mends the rounding. If that cancels too, only rounding was left.
    """
    for _ in range(2):
        taken = 0.0
        for j in range(first, last):
            part = dot(a, i, units, j, width)
            add(a, i, -part, units, j, width)
            taken += part * part
        left = dot(a, i, a, i, width)
        if left >= 1e-3 * taken:
            return left
    return 0.0


@leaf
def solve(matrix: Array, right: Array) -> float:
    """Overwrite `right` with inv(matrix) @ right, spoiling `matrix`. Returns log |det|, or -inf."""
    n, width = right.shape
    log_det = 0.0
    for i in range(n):
        pivot = i
        for j in range(i + 1, n):
            if abs(matrix[j, i]) > abs(matrix[pivot, i]):
                pivot = j
        if not abs(matrix[pivot, i]) > 0.0:
            return -math.inf
        if pivot != i:
            for k in range(n):
                matrix[i, k], matrix[pivot, k] = matrix[pivot, k], matrix[i, k]
            for k in range(width):
                right[i, k], right[pivot, k] = right[pivot, k], right[i, k]
        log_det += math.log(abs(matrix[i, i]))
        for j in range(i + 1, n):
            if matrix[j, i] != 0.0:
                factor = -matrix[j, i] / matrix[i, i]
                add(matrix, j, factor, matrix, i, n)
                add(right, j, factor, right, i, width)
    for i in range(n - 1, -1, -1):
        for j in range(i + 1, n):
            add(right, i, -matrix[i, j], right, j, width)
        put(right, i, 1.0 / matrix[i, i], right, i, width)
    return log_det
