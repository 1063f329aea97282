"""On/off valves as equivalent noise, by statistical linearisation.

The allocator owes an impulse until it is worth a pulse, and the law counts what is owed as fired. So the
true speed on an axis is the linear loop's, less the owed one, which is taken as the sum of two
Gauss-Markov processes. The first is the axis's own cycle between firings. The second is what is left owing
when a firing for another axis is trimmed, which lasts.
"""

import math

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.allocation.pulses import _TRIM_TO
from rdv_control.flight.navigation.filters.vehicle import Vehicle
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission

_TRIANGULAR = 1 / 6  # The variance of a walk that starts again from zero whenever it reaches 1 or -1.
_LASTING = 20.0  # Of the loop's time constants.


class Valves:
    """Tables are by body axis: m/s along x, y and z, then rad/s about them."""

    def __init__(self, mission: Mission, authority: Authority, tuning: Tuning, vehicle: Vehicle) -> None:
        jets, chaser = authority.jets, mission.chaser
        masses = np.r_[[chaser.mass] * 3, chaser.inertia_matrix.diagonal()]
        self._frame_s, self._bandwidth_rad_s = jets.frame_s, np.repeat(tuning.bandwidth_rad_s, 3)
        # Two jets share a demand. Each fires when it alone is owed a bit, so theirs add in quadrature.
        pair = np.minimum(2 * np.abs(jets.bit_impulses).max(axis=1), _reach(authority) * jets.min_on_s.max())
        bits = pair / math.sqrt(2)
        bits[3:] *= (
            bits[3:] > authority.by_wheels[1] * masses[3:] * jets.frame_s
        )  # Wheels leave nothing owed.
        self._quantum = np.minimum(bits, tuning.deadband) / masses
        self._is_trimmed = bits > tuning.deadband
        self._left = np.minimum(_TRIM_TO * tuning.deadband / masses, self._quantum)
        """The most that a trim for another axis leaves owing."""
        self._bits, self._has_valves = np.maximum(bits / masses, 1e-300), jets.is_valve.any()

        # A firing for an axis opens about two of the jets that act on it.
        wrenches = np.zeros_like(jets.bit_impulses)
        wrenches[jets.axes] = jets.matrix
        self._pulses = 2 * np.abs(wrenches) / np.maximum(np.abs(wrenches).sum(axis=1, keepdims=True), 1e-300)
        strongest = np.maximum(np.abs(wrenches).max(axis=1, keepdims=True), 1e-300)
        self._upsets = np.abs(wrenches) / strongest @ self._pulses.T / 2
        """6 x 6: how much a firing for the column's axis disturbs the row's."""
        per_n_s = np.vstack([wrenches[:3] / chaser.mass, vehicle.inverse_inertia @ wrenches[3:]])
        self._mistimed = per_n_s * np.where(jets.is_valve, jets.full_n, 0.0) * vehicle.timing_s[0]

    def equivalent_noise(self, asked: Array, steady: Array, span_s: float) -> tuple[Array, Array, Array]:
        """From the sigma of the acceleration that is `asked` for, and its `steady` part.

        Returns the variances of the two owed speeds (12); the share of each that outlasts the span (12);
        and the covariance that the filter adds to the six speeds, since it doubts each pulse's length.
        """
        quantum, most_hz = np.maximum(self._quantum, 1e-300), (self._quantum > 0) / self._frame_s
        random_hz = np.minimum(math.sqrt(2 / math.pi) * asked, most_hz * quantum) / quantum
        steady_hz = np.minimum(steady, most_hz * self._bits) / self._bits
        firings_hz = np.minimum(random_hz + steady_hz, most_hz)
        own, busy = self._share(random_hz), self._share(random_hz + self._upsets @ steady_hz)
        # A pulse comes at the start of its frame, so under a steady thrust the sampled speed is a trough.
        ripple = steady * self._frame_s * self._has_valves
        cycle = busy * _TRIANGULAR * self._quantum**2 + (1 - busy) * self._left**2 / 3 + ripple**2 / 12
        lasting = (1 - own) * self._left**2 + ripple**2 / 4
        variances = np.r_[cycle, lasting]
        decay_1_s = np.r_[self._bandwidth_rad_s + random_hz, self._bandwidth_rad_s / _LASTING]
        doubt = self._mistimed * (span_s * firings_hz @ self._pulses) @ self._mistimed.T
        return variances, np.exp(-span_s * decay_1_s), doubt

    def _share(self, firings_hz: Array) -> Array:
        """Of the events that reset what each axis owes, those that are its own and not another's trims."""
        others_hz = firings_hz @ self._is_trimmed - firings_hz * self._is_trimmed
        return firings_hz / np.maximum(firings_hz + others_hz, 1e-300)


def _reach(authority: Authority) -> Array:
    return np.nan_to_num(authority.wrench.min(axis=1), posinf=1e300)
