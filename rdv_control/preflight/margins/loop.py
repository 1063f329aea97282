"""The sampled loop of a linear law, opened at the wrench: the law, a delay, a hold and the vehicle."""

import math

import control
import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

from rdv_control.maths.compiled import Array
from rdv_control.preflight.margins.differencing import LinearLaw, NotLinear

Response = NDArray[np.complex128]

_PADE_ORDER = 8  # A delay of more periods than this is approximated, for the poles alone.
_RANK, _MISFIT = 1e-8, 1e-4


class Loop:
    """With negative feedback. Each axis is scaled by the acceleration that it gives."""

    def __init__(self, law: LinearLaw, period_s: float, delay_s: float) -> None:
        self.period_s, self._whole = period_s, math.floor(delay_s / period_s + 1e-9)
        a, b = law.a * law.sizes / law.sizes[:, None], law.b / law.sizes[:, None]
        units = np.linalg.norm(b, axis=0) * period_s
        self._law = _realised(-law.responses * law.sizes[:, None] * units[:, None, None], period_s)
        self._vehicle = _held(a, b / units, period_s, max(delay_s - self._whole * period_s, 0.0))

    def response(self, frequencies_rad_s: Array) -> Response:
        """Frequencies x axes x axes."""
        z = np.exp(1j * frequencies_rad_s * self.period_s)[:, None, None]
        return np.asarray(_at(self._law, z) @ _at(self._vehicle, z) / z**self._whole)

    def poles(self) -> Response:
        """Of the closed loop, in the z plane."""
        loop = self._law * self._vehicle
        if self._whole:
            loop = loop * control.append(*[self._delay()] * loop.ninputs)
        return np.asarray(control.feedback(loop, np.eye(loop.ninputs)).poles(), complex)

    def _delay(self) -> control.StateSpace:
        if self._whole <= _PADE_ORDER:
            return control.ss(control.tf(1, [1] + [0] * self._whole, self.period_s))
        # In units of the delay, which keeps the polynomials' terms of a size.
        sampled = control.ss(control.tf(*control.pade(1.0, _PADE_ORDER))).sample(1 / self._whole, "tustin")
        return control.ss(sampled.A, sampled.B, sampled.C, sampled.D, self.period_s)


def _at(system: control.StateSpace, z: Response) -> Response:
    """At all frequencies at once, which the library does one by one."""
    states = np.linalg.solve(z * np.eye(system.nstates) - system.A, np.repeat([system.B], len(z), axis=0))
    return np.asarray(system.C @ states + system.D)


def _held(a: Array, b: Array, period_s: float, late_s: float) -> control.StateSpace:
    """Exact: each command acts from `late_s` into its period, and as long into the next."""
    states, axes = b.shape
    model = np.block([[a, b], [np.zeros((axes, states + axes))]])
    early, late = expm(model * late_s)[:states], expm(model * (period_s - late_s))[:states]
    moved = np.vstack([late[:, :states] @ early, np.zeros((axes, states + axes))])
    pushed = np.vstack([late[:, states:], np.eye(axes)])
    return control.ss(moved, pushed, np.eye(states, states + axes), 0, period_s)


def _realised(responses: Array, period_s: float) -> control.StateSpace:
    """A law with memory, such as an integrator or a filter, gets the fewest states that give its response."""
    if (side := (responses.shape[2] - 1) // 3) == 0:
        return control.ss([], [], [], responses[:, :, 0], period_s)
    sizes = control.eigensys_realization(responses, 1, m=side, n=side)[1]
    order = int((sizes > _RANK * max(sizes[0], np.abs(responses).max())).sum()) or 1
    found = control.eigensys_realization(responses, order, m=side, n=side)[0]
    last = found.C @ np.linalg.matrix_power(found.A, responses.shape[2] - 2) @ found.B
    if np.abs(last - responses[:, :, -1]).max() > _MISFIT * np.abs(responses).max():
        raise NotLinear("it remembers past errors in a way that no small linear system does")
    return control.ss(found.A, found.B, found.C, found.D, period_s)
