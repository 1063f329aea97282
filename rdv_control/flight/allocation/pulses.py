"""Pulse modulation: no pulse is shorter than its valve's minimum, and what is left over is carried.

The remainder is carried as a wrench, not valve by valve, so that demands of opposite sign cancel unfired.
"""

import numpy as np
from numpy.typing import NDArray

from rdv_control.flight.allocation.jets import Jets
from rdv_control.flight.allocation.solver import FuelSolver
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.vectors import dot

_LONG = 0.2  # Of a frame.
_TRIM_TO = 0.25  # Of the deadband, so that one trim lasts.

_IS_VALVE, _FULL_N, _MIN_ON_S, _BIT_N_S, _STATED_DEAD_S = range(5)
"""Rows of the modulator's table, which has a column for each jet. These are as in Jets."""
_GAIN, _IS_RESTING, _FORCE_N, _OPEN_S, _DEAD_S, _WAS_OPEN = range(5, 11)
"""These are of the present frame."""


class Modulator:
    def __init__(self, jets: Jets, solver: FuelSolver, period_s: float) -> None:
        self._jets, self._solver, self._period_s = jets, solver, period_s
        self._twins = (jets.to_thrusters.T @ jets.to_thrusters < 0) & jets.is_valve
        self._table = np.zeros((_WAS_OPEN + 1, len(jets.full_n)))
        self._table[:_GAIN] = jets.is_valve, jets.full_n, jets.min_on_s, jets.bit_n_s, jets.dead_s
        self.owed: Array = np.zeros(len(jets.axes))
        """The impulse, on the free axes, that was asked for and has not been fired."""

    def ask(self, wrench: Array) -> None:
        """Owe one period of this wrench (6), less what thrusters that are stuck open give."""
        _owe(self.owed, wrench, self._jets.axes, self._jets.stuck_wrench, self._period_s)

    def start(
        self,
        impulse_n_s: Array,
        ceiling_n_s: Array,
        deadband: Array,
        dead_time_s: float,
        timing_step_s: float,
        gains: Array,
    ) -> None:
        """Choose the pulses of a frame, for this impulse from each jet, and what was learnt of the valves.

        The wheels' part stays owed, since they can follow the pulses that are really fired.
        """
        jets, table, pulses = self._jets, self._table, impulse_n_s.copy()
        if self._must_wait(pulses):
            pulses[:] = 0.0
        if timing_step_s:  # Nothing finer than a step can be trimmed.
            step_n_s = np.where(jets.is_valve, jets.full_n, 0.0) * timing_step_s
            deadband = np.maximum(deadband, np.abs(jets.matrix * step_n_s).max(axis=1))
        if not _drop_short(
            pulses, table, gains, jets.owners, self._twins, jets.matrix, deadband, timing_step_s
        ):
            trimmed = self._trim(jets.matrix @ impulse_n_s, ceiling_n_s, _TRIM_TO * deadband)
            pulses = pulses if trimmed is None else trimmed
        _time(table, pulses, jets.owners, dead_time_s, timing_step_s, jets.frame_s)

    def step(self) -> tuple[Array, Array, Array]:
        """Each thruster's force and on-time for the coming period, and what is then owed on all six axes."""
        jets, count = self._jets, len(self._jets.to_thrusters)
        fired = np.zeros(count), np.zeros(count), np.zeros(6)
        _fire(*fired, self._table, self.owed, self._period_s, jets.axes, jets.matrix, jets.to_thrusters)
        return fired

    def unclaimed(self) -> Array:
        """What will still be owed once the frame's pulses have ended."""
        table = self._table
        coming_n_s = (
            table[_FORCE_N] * table[_GAIN] * (table[_OPEN_S] - np.minimum(table[_DEAD_S], table[_OPEN_S]))
        )
        return np.asarray(self.owed - self._jets.matrix @ coming_n_s)

    def _must_wait(self, pulses: Array) -> bool:
        """A long burn waits for a valve that has to reverse, as the others alone would upset the chaser."""
        if not self._jets.reversal_s:
            return False
        is_resting = self._twins @ (self._table[_FORCE_N] > 0)
        return bool((pulses > _LONG * self._jets.frame_s * self._jets.full_n)[is_resting].any())

    def _trim(self, impulse: Array, ceiling_n_s: Array, tolerance: Array) -> Array | None:
        """Give less than one bit, as the difference of longer pulses that oppose each other."""
        jets, gains, resting = self._jets, self._table[_GAIN], self._table[_IS_RESTING]
        bits_n_s, most_n_s = jets.bit_n_s * gains, ceiling_n_s * gains
        floor, ceiling = np.zeros(len(resting)), np.where(resting, 0.0, most_n_s)
        while (pulses := self._solver.least_fuel(impulse, ceiling, floor, tolerance)) is not None:
            short = np.where(pulses < bits_n_s, pulses, 0.0)
            if not short.any():
                return pulses
            longest = short.argmax()
            floor[longest] = bits_n_s[longest]
            ceiling[self._twins[longest]] = 0.0
        return None


@kernel
def _owe(owed: Array, wrench: Array, axes: NDArray[np.intp], unasked: Array, period_s: float) -> None:
    for i in range(len(axes)):
        owed[i] += (wrench[axes[i]] - unasked[i]) * period_s


@kernel
def _drop_short(
    pulses: Array,
    table: Array,
    gains: Array,
    owners: NDArray[np.intp],
    twins: NDArray[np.bool_],
    matrix: Array,
    deadband: Array,
    step_s: float,
) -> bool:
    """Begin a frame, and zero the pulses that cannot be fired. True if the deadband allows that."""
    dropped = np.zeros(len(pulses))
    for i in range(len(pulses)):
        is_resting = False  # A two-way valve rests for a frame before it reverses.
        for j in range(len(pulses)):
            is_resting |= twins[i, j] and table[_FORCE_N, j] > 0
        table[_IS_RESTING, i], table[_GAIN, i] = (
            is_resting,
            gains[owners[i]] if len(gains) and owners[i] >= 0 else 1.0,
        )
        least_n_s = table[_BIT_N_S, i] * table[_GAIN, i]
        if table[_IS_VALVE, i]:  # Half of a timer's step is nearer to one than to none.
            least_n_s = max(least_n_s, 0.6 * (table[_FULL_N, i] * step_s))
        if is_resting or pulses[i] < least_n_s:
            dropped[i], pulses[i] = pulses[i], 0.0
    is_enough = True
    for axis in range(len(matrix)):
        is_enough &= abs(dot(matrix[axis], dropped)) <= deadband[axis]
    return is_enough


@kernel
def _time(
    table: Array, pulses: Array, owners: NDArray[np.intp], learnt_dead_s: float, step_s: float, frame_s: float
) -> None:
    """A valve gives full force for part of the frame; a throttled thruster, part force for all of it.

    A valve that was shut is held open for longer by its dead time, and for whole steps of its driver's timer.
    """
    for i in range(len(pulses)):
        impulse_n_s, min_on_s = pulses[i] / table[_GAIN, i], table[_MIN_ON_S, i]
        force_n = on_s = dead_s = 0.0
        if impulse_n_s > 0 and table[_IS_VALVE, i]:
            force_n = table[_FULL_N, i]
            dead_s = 0.0 if table[_WAS_OPEN, i] else table[_STATED_DEAD_S, i] + learnt_dead_s
            on_s = max(impulse_n_s / force_n, min_on_s) + dead_s
            if step_s and on_s < frame_s:
                on_s = step_s * max(np.rint(on_s / step_s), np.ceil(min_on_s / step_s - 1e-9))
        elif impulse_n_s > 0 and owners[i] >= 0:
            force_n, on_s = impulse_n_s / frame_s, frame_s
        table[_FORCE_N, i], table[_OPEN_S, i], table[_DEAD_S, i] = force_n, min(on_s, frame_s), dead_s
        table[_WAS_OPEN, i] = on_s > frame_s - 1e-9


@kernel
def _fire(
    forces_n: Array,
    on_times_s: Array,
    still_owed: Array,
    table: Array,
    owed: Array,
    period_s: float,
    axes: NDArray[np.intp],
    matrix: Array,
    to_thrusters: Array,
) -> None:
    """Move a period's worth from the frame's pulses and `owed` into the first three, which start at zero."""
    for jet in range(table.shape[1]):
        force_n, on_s = table[_FORCE_N, jet], min(table[_OPEN_S, jet], period_s)
        lost_s = min(table[_DEAD_S, jet], on_s)
        table[_OPEN_S, jet] -= on_s
        table[_DEAD_S, jet] -= lost_s
        if on_s > 1e-12:
            for axis in range(len(owed)):
                owed[axis] -= matrix[axis, jet] * force_n * table[_GAIN, jet] * (on_s - lost_s)
            for thruster in range(len(to_thrusters)):
                forces_n[thruster] += to_thrusters[thruster, jet] * force_n
                on_times_s[thruster] += abs(to_thrusters[thruster, jet]) * on_s
    for axis in range(len(owed)):
        still_owed[axes[axis]] = owed[axis]
