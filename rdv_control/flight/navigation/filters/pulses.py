"""The recent commands, and what each thruster gave if a hypothesis about them is true.

A hypothesis is one index for each thruster, its ThrusterHealth, and a last index for how commands are flown.
"""

import math

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.signals import ThrusterHealth

ON_TIME, LATE, UNHEARD = range(3)
"""A hypothesis's last index. Late is by one control period."""

_CLOSED, _OPEN = int(ThrusterHealth.STUCK_CLOSED), int(ThrusterHealth.STUCK_OPEN)
_NOISE_TIME_S = 0.1  # A burn's error is white over spans of this length, whatever the control rate.


class CommandLog:
    """`rows` runs from the oldest command to the newest: its start (s), each force, each on-time."""

    def __init__(self, thrusters: int, period_s: float, span_s: float) -> None:
        self._kept = math.ceil(span_s / period_s) + 3
        self._buffer = np.zeros((4 * self._kept, 1 + 2 * thrusters))
        self._end = 0
        self.rows = self._buffer[:0]

    def append(self, start_s: float, forces_n: list[float], on_times_s: list[float]) -> None:
        if self._end == len(self._buffer):
            self._buffer[: self._kept] = self._buffer[-self._kept :]
            self._end = self._kept
        self._buffer[self._end] = [start_s, *forces_n, *on_times_s]
        self._end += 1
        self.rows = self._buffer[: self._end]


@kernel
def commanded(log: Array, period_s: float, start_s: float, end_s: float) -> Array:
    """For each delivery of commands and each thruster, three integrals from start to end, in either order.

    They are the impulse (N s), its moment about the end (N s^2), and a squared impulse that scales its noise.
    """
    count = (log.shape[1] - 1) // 2
    out = np.zeros((3, count, 3))
    for delivery in range(UNHEARD):
        replaced_s = np.inf
        for row in range(len(log) - 1, -1, -1):
            opens_s = log[row, 0] + delivery * period_s
            if opens_s + period_s < min(start_s, end_s):
                break
            for i in range(count):
                force_n = log[row, 1 + i]
                if force_n == 0.0:
                    continue
                closes_s = min(opens_s + min(log[row, 1 + count + i], period_s), replaced_s)
                first_s, last_s = min(max(start_s, opens_s), closes_s), min(max(end_s, opens_s), closes_s)
                impulse = force_n * (last_s - first_s)
                out[delivery, i, 0] += impulse
                out[delivery, i, 1] += impulse * (end_s - (first_s + last_s) / 2)
                out[delivery, i, 2] += (
                    abs(impulse * force_n) * (closes_s - opens_s) / period_s * _NOISE_TIME_S
                )
            replaced_s = opens_s
    return out


@kernel
def given(
    integrals: Array, thruster: int, health: int, delivery: int, open_force_n: float, span_s: float
) -> tuple[float, float, float]:
    """The three integrals of `commanded` for one thruster in this health."""
    if health == _OPEN:
        impulse = open_force_n * span_s
        return impulse, impulse * span_s / 2, abs(impulse) * open_force_n * _NOISE_TIME_S
    if health == _CLOSED:
        return 0.0, 0.0, 0.0
    return (
        integrals[delivery, thruster, 0],
        integrals[delivery, thruster, 1],
        integrals[delivery, thruster, 2],
    )
