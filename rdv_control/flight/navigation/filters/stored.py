"""The recent momentum of the wheels, which the filter takes as known.

It is a table from the oldest row to the newest: a time (s), and the momentum in body axes (N m s). It has no
rows for a vehicle without wheels.
"""

import numpy as np

from rdv_control.flight.navigation.filters.layout import ATTITUDE, RATE
from rdv_control.maths.compiled import Array, subroutine
from rdv_control.maths.vectors import apply, cross, norm

_ERROR = 0.02  # Of the torque, in every direction: for an axis that is a little off.
_ERROR_TIME_S = 2.0  # That error is taken as white over such spans.


def note_stored(table: Array, time_s: float, momentum_n_m_s: Array) -> None:
    """In place, as the filters hold the table. A clock that has started again empties it."""
    if not table[-1, 0] < time_s:
        table[:] = time_s, *momentum_n_m_s
    table[:-1] = table[1:]
    table[-1] = time_s, *momentum_n_m_s


@subroutine
def stored_at(table: Array, time_s: float) -> Array:
    """Between rows it changes steadily, and beyond them it stays."""
    momentum, row = np.zeros(3), len(table) - 1
    while row > 0 and table[row - 1, 0] > time_s:
        row -= 1
    share = 0.0
    if row > 0 and table[row, 0] > time_s:
        share = (table[row, 0] - time_s) / (table[row, 0] - table[row - 1, 0])
    for i in range(3 if len(table) else 0):
        momentum[i] = table[row, 1 + i] + share * (table[row - 1, 1 + i] - table[row, 1 + i])
    return momentum


@subroutine
def add_reaction(
    table: Array, start_s: float, end_s: float, inverse: Array, rate: Array, change: Array, noise: Array
) -> None:
    """What the change in that momentum does to the attitude and the rate, and how far it may be wrong."""
    span_s, first = end_s - start_s, stored_at(table, start_s)
    middle, last = stored_at(table, start_s + span_s / 2), stored_at(table, end_s)
    torque_n_m = norm(cross(rate, middle))
    for i in range(3):
        middle[i], last[i] = middle[i] - first[i], last[i] - first[i]
    torque_n_m += norm(last) / max(abs(span_s), 1e-9)
    halfway, whole = apply(inverse, middle), apply(inverse, last)
    for i in range(3):
        change[ATTITUDE + i] -= span_s * (4 * halfway[i] + whole[i]) / 6
        change[RATE + i] -= whole[i]
        noise[RATE + i, RATE + i] += (_ERROR * torque_n_m * inverse[i, i]) ** 2 * abs(span_s) * _ERROR_TIME_S
