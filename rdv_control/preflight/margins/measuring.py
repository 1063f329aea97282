"""The margins of a loop: of each axis with the others closed, and of all at once."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import control
import numpy as np
from pydantic import BaseModel
from scipy.optimize import linear_sum_assignment

from rdv_control.maths.compiled import Array
from rdv_control.preflight.margins.loop import Loop, Response

_PER_DECADE = 40
_BELOW = 0.03  # Of the slowest pole: the lowest frequency.
_BALANCINGS = 12
_SAME, _NEAR = 1e-6, 0.7  # Between two responses, as logarithms.


class Margins(BaseModel):
    """Zero or negative where the loop is unstable."""

    gain_margin_db: float
    """Up or down, whichever is less."""
    phase_margin_deg: float
    delay_margin_s: float
    """Beyond the delay that is in the loop."""
    disk_margin: float
    """Balanced (a skew of zero). Gain and phase may change together within that disk."""

    @property
    def disk_gain_db(self) -> float:
        alpha = self.disk_margin
        return 20 * math.log10((2 + alpha) / (2 - alpha)) if alpha < 2 else math.inf

    @property
    def disk_phase_deg(self) -> float:
        return math.degrees(2 * math.atan(self.disk_margin / 2))

    @staticmethod
    def least(every: Iterable["Margins"]) -> "Margins":
        every = list(every)
        return Margins(**{key: min(getattr(each, key) for each in every) for key in Margins.model_fields})


class Measured(NamedTuple):
    each: list[Margins]
    together: Margins
    """For the same change in every loop; but the disk margin is for any changes, each loop its own."""
    is_stable: bool
    poles_1_s: Response
    """Of the closed loop, as the s for which z is exp(s T)."""
    frequencies_rad_s: Array
    responses: Response
    """Frequencies x axes: of each loop, with the others closed."""


def measure(loop: Loop) -> Measured:
    poles, nyquist_rad_s = loop.poles(), math.pi / loop.period_s
    is_stable = bool(np.abs(poles).max() < 1 - 1e-9)
    poles_1_s = np.log(poles[np.abs(poles) > 1e-6]) / loop.period_s
    lowest_rad_s = _BELOW * np.clip(
        np.abs(poles_1_s).min(initial=np.inf), 1e-5 * nyquist_rad_s, nyquist_rad_s
    )
    count = math.ceil(_PER_DECADE * math.log10(nyquist_rad_s / lowest_rad_s))
    # A little past the Nyquist frequency, at which a sampled loop often has its gain margin.
    frequencies = np.geomspace(lowest_rad_s, nyquist_rad_s * (1 - 1e-3), count)
    frequencies = np.r_[frequencies, 2 * nyquist_rad_s - frequencies[-1:-3:-1]]
    opened = loop.response(frequencies)
    sensitivity = np.linalg.inv(np.eye(opened.shape[1]) + opened)
    alone = np.diagonal(sensitivity, axis1=1, axis2=2)
    responses, disks = 1 / alone - 1, 1 / np.abs(alone - 0.5).max(axis=0)
    crossings = _Crossings(frequencies, is_stable)
    each = [crossings.margins(response, disk) for response, disk in zip(responses.T, disks, strict=True)]
    disk = min(1 / _structured_bound(sensitivity - 0.5 * np.eye(len(disks))).max(), *disks)
    together = Margins.least(crossings.margins(locus, disk) for locus in _loci(opened).T)
    shown = frequencies[:-2], responses[:-2].astype(complex)
    return Measured(each, together, is_stable, poles_1_s.astype(complex), *shown)


class _Crossings:
    """Many axes have the same response, which is worked out once."""

    def __init__(self, frequencies_rad_s: Array, is_stable: bool) -> None:
        self._frequencies_rad_s, self._is_stable = frequencies_rad_s, is_stable
        self._known: list[tuple[Response, Margins]] = []

    def margins(self, response: Response, disk: float) -> Margins:
        found = next((each for other, each in self._known if np.allclose(other, response, _SAME, 0)), None)
        if found is None:
            self._known.append((response, found := self._classical(response)))
        return found.model_copy(update={"disk_margin": float(disk) * self._is_stable})

    def _classical(self, response: Response) -> Margins:
        sampled = control.frd(response, self._frequencies_rad_s, smooth=True)
        found = control.stability_margins(sampled, returnall=True)
        gains, phases_deg, _, half_turns_rad_s, crossovers_rad_s, _ = found
        # At the orbit's or the tumble's resonance the response passes through infinity, which is no crossing.
        after = np.searchsorted(self._frequencies_rad_s, half_turns_rad_s)
        is_real = np.abs(np.log(-gains * response[[after - 1, after]])).max(axis=0) < _NEAR
        gains_db, lags_rad = 20 * np.log10(gains[is_real]), np.radians(phases_deg)
        if self._is_stable:
            found = np.abs(gains_db), np.abs(phases_deg), lags_rad % (2 * np.pi) / crossovers_rad_s
            gain, phase, delay = (float(values.min(initial=np.inf)) for values in found)
        else:
            gain = max(gains_db[gains_db < 0], default=0.0)
            phase, delay = (
                float(each.min(initial=0.0)) for each in (phases_deg, lags_rad / crossovers_rad_s)
            )
        return Margins(gain_margin_db=gain, phase_margin_deg=phase, delay_margin_s=delay, disk_margin=0)


def _loci(opened: Response) -> Response:
    """The characteristic loci: the eigenvalues, each followed from one frequency to the next."""
    values = np.linalg.eigvals(opened)
    for k in range(1, len(values)):
        expected = values[k - 1] * (values[k - 1] / values[k - 2] if k > 1 else 1)
        values[k] = values[k, linear_sum_assignment(np.abs(np.log(values[k] / expected[:, None])) ** 2)[1]]
    return np.asarray(values, complex)


def _structured_bound(matrices: Response) -> Array:
    """An upper bound on the structured singular value, by Osborne's scaling.

    python-control has a tighter one only with Slycot, which needs Fortran on a robot's computer.
    """
    scaled = matrices.copy()
    for axis in list(range(scaled.shape[1])) * _BALANCINGS:
        others = np.arange(scaled.shape[1]) != axis
        row, column = (
            np.linalg.norm(x[:, others], axis=1) + 1e-12 for x in (scaled[:, axis], scaled[..., axis])
        )
        scaled[:, axis] *= np.sqrt(column / row)[:, None]
        scaled[..., axis] *= np.sqrt(row / column)[:, None]
    return np.asarray(np.linalg.norm(scaled, 2, axis=(1, 2)))
