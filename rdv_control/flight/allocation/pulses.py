"""Pulse modulation: no pulse is shorter than its valve's minimum, and what is left over is carried.

The remainder is carried as a wrench, not valve by valve, so that demands of opposite sign cancel unfired.
"""

import numpy as np
from numpy.typing import NDArray

from rdv_control.flight.allocation.jets import Jets
from rdv_control.flight.allocation.solver import FuelSolver
from rdv_control.maths.compiled import Array

_TRIM_TO = 0.25  # Of the deadband, so that one trim lasts.


class Modulator:
    def __init__(self, jets: Jets, solver: FuelSolver, period_s: float) -> None:
        self._jets, self._solver, self._period_s = jets, solver, period_s
        self._twins = (jets.to_thrusters.T @ jets.to_thrusters < 0) & jets.is_valve
        self._force_n = np.zeros(len(jets.full_n))
        self._open_s = np.zeros(len(jets.full_n))

    def start(self, impulse_n_s: Array, deadband: Array | None) -> None:
        """Choose the pulses of a frame, for this impulse from each jet."""
        jets = self._jets
        # A two-way valve rests for a frame before it reverses.
        resting = self._twins @ (self._force_n > 0)
        pulses = np.where((impulse_n_s < jets.bit_n_s) | resting, 0.0, impulse_n_s)
        if deadband is not None and (np.abs(jets.matrix @ (impulse_n_s - pulses)) > deadband).any():
            trimmed = self._trim(jets.matrix @ impulse_n_s, _TRIM_TO * deadband, resting)
            pulses = pulses if trimmed is None else trimmed
        firing = pulses > 0
        self._force_n = np.where(jets.is_valve & firing, jets.full_n, pulses / jets.frame_s)
        self._open_s = np.where(jets.is_valve, pulses / jets.full_n, jets.frame_s * firing)

    def step(self) -> tuple[Array, Array]:
        """Each jet's force and on-time for the coming period."""
        on_time_s = np.minimum(self._open_s, self._period_s)
        self._open_s = self._open_s - on_time_s
        on_time_s[on_time_s < 1e-12] = 0.0
        return self._force_n * (on_time_s > 0), on_time_s

    def _trim(self, impulse: Array, tolerance: Array, resting: NDArray[np.bool_]) -> Array | None:
        """Give less than one bit, as the difference of longer pulses that oppose each other."""
        bits = self._jets.bit_n_s
        floor, ceiling = (
            np.zeros(len(bits)),
            np.where(resting, 0.0, self._jets.ceiling_n * self._jets.frame_s),
        )
        while (pulses := self._solver.least_fuel(impulse, ceiling, floor, tolerance)) is not None:
            short = np.where(pulses < bits, pulses, 0.0)
            if not short.any():
                return pulses
            longest = short.argmax()
            floor[longest] = bits[longest]
            ceiling[self._twins[longest]] = 0.0
        return None
