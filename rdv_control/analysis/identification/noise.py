"""What the errors of a true model would look like, and the weights that make them white.

The tracker adds white noise and a slow drift. Pulses that differ from one another, and an uneven floor, add
random changes of velocity, whose effect on the pose grows with time.
"""

import numpy as np
from scipy.optimize import minimize

from rdv_control.analysis.identification.pulses import Pulses
from rdv_control.analysis.identification.track import BINS, Windows
from rdv_control.maths.compiled import Array

_CHANNELS = ([0, 1], [2])  # x and y share their noise.
_LOG_LEVELS = np.arange(-6.0, 24.0, 2.0)
_TAIL = 8.0  # Student's degrees of freedom: a disturbed window then hardly raises the levels.
_DOUBTED = 2.0  # Times the usual variance, beyond which a window counts for less.


class Noise:
    """It works on the second differences of each window's bins, in which no straight line is left."""

    def __init__(self, windows: Windows, pulses: Pulses, delay_s: float) -> None:
        edges = windows.firsts[:, None] + np.arange(BINS + 1) * windows.sizes[:, None] // BINS
        self._firsts, self._counts = edges[:, :-1].ravel(), np.diff(edges)
        self._time_s = time_s = self._binned(windows.track.time_s)
        self._differences = np.diff(np.diff(np.eye(BINS), axis=0) / np.diff(time_s)[..., None], axis=1)
        self._white = windows.track.noise[1:] ** 2
        # Of each source: the bins' covariance. The tracker's comes first.
        since_s = time_s - time_s[:, :1]
        drift_s = np.minimum(since_s[..., None], since_s[:, None])
        sources = [np.eye(BINS) / self._counts[..., None], drift_s / since_s.max()]
        ramps_s = (time_s[..., None] - (time_s[:, None, 1:] + time_s[:, None, :-1]) / 2).clip(0)
        for kicks in _kicks(time_s - delay_s, pulses):
            covariance = (ramps_s * kicks[:, None]) @ ramps_s.swapaxes(1, 2)
            sources.append(covariance / max(covariance[:, -1, -1].mean(), 1e-300))
        self._sources = self._differences @ np.array(sources) @ self._differences.swapaxes(1, 2)
        self._whiteners = np.zeros((3, *self._differences.shape))

    def learn(self, errors: Array, limit: float = np.inf) -> Array:
        """Find each source's level by maximum likelihood. Returns each window's variance over the usual.

        A window for which that is past the limit gets no weight.
        """
        bends, excess = self._differences @ self._binned(errors)[..., None], []
        for rows, white in zip(_CHANNELS, self._white, strict=True):
            scaled = bends[rows] / np.sqrt(white)
            root = self._likeliest_root(scaled)
            excess.append(np.mean(np.linalg.solve(root, scaled) ** 2, axis=(0, 2, 3)))
            variance = white * (excess[-1] / _DOUBTED).clip(1)
            self._whiteners[rows] = (
                np.linalg.solve(root, self._differences) / np.sqrt(variance)[:, None, None]
            )
        worst: Array = np.max(excess, axis=0)
        self._whiteners[:, worst > limit] = 0.0
        return worst

    def whiten(self, errors: Array) -> Array:
        """From the errors of each pose (3 x poses) to independent ones of unit variance, in time order."""
        return (self._whiteners @ self._binned(errors)[..., None]).transpose(1, 2, 0, 3).ravel()

    def scatter(self, errors: Array) -> Array:
        """The variance of each window's bins about their best line (3 x windows), less the tracker's."""
        values, time_s = (a - a.mean(axis=-1, keepdims=True) for a in (self._binned(errors), self._time_s))
        speeds = (values * time_s).sum(axis=-1) / (time_s**2).sum(axis=-1)
        tracker = self._white[[0, 0, 1], None] * (1 / self._counts).mean(axis=1)
        return np.asarray((values - speeds[..., None] * time_s).var(axis=-1) - tracker).clip(0)

    def _binned(self, values: Array) -> Array:
        sums = np.add.reduceat(values, self._firsts, axis=-1)
        return sums.reshape(*values.shape[:-1], *self._counts.shape) / self._counts

    def _likeliest_root(self, bends: Array) -> Array:
        """The Cholesky factor of each window's covariance."""
        columns = bends[..., 0].transpose(1, 2, 0)

        def root(log_levels: Array) -> Array:
            levels = np.exp(log_levels.clip(max=_LOG_LEVELS[-1]))
            return np.linalg.cholesky(self._sources[0] + np.tensordot(levels, self._sources, 1))

        def unlikeliness(log_levels: Array) -> float:
            factor = root(log_levels)
            squares = np.sum(np.linalg.solve(factor, columns) ** 2, axis=(1, 2))
            spread = 2 * len(bends) * np.log(factor.diagonal(axis1=1, axis2=2)).sum()
            return float(spread + (_TAIL + columns[0].size) * np.log1p(squares / _TAIL).sum())

        start = min((np.array([-3.0, -3.0, level, level, level]) for level in _LOG_LEVELS), key=unlikeliness)
        options = {"initial_simplex": start + 3 * np.eye(6, 5), "maxfev": 100}
        return root(minimize(unlikeliness, start, method="Nelder-Mead", options=options).x)


def _kicks(time_s: Array, pulses: Pulses) -> list[Array]:
    """Between bins, what the velocity's variance grows with: time, valves' edges, and impulse squared."""
    edges_s = np.concatenate([pulses.start_s, pulses.end_s])
    order, shares = np.argsort(edges_s), np.abs(pulses.share)
    firing = np.cumsum(np.append(shares, -shares)[order])[:-1]
    fired_s = np.interp(time_s, edges_s[order], np.append(0.0, np.cumsum(firing * np.diff(edges_s[order]))))
    return [np.diff(time_s), np.diff(np.searchsorted(edges_s[order], time_s)), np.diff(fired_s) ** 2]
