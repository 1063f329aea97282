"""One coordinate of a body, smoothed after the fact: a Kalman filter, then a Bryson-Frazier pass backward.

The state is the coordinate, its rate and a slowly changing acceleration. The commands only say when to
expect a change of rate. How strong, late and reliable they were is found from the samples, by likelihood.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from rdv_control.analysis.record import are_within
from rdv_control.maths.compiled import Array, kernel

Flags = NDArray[np.bool_]

_SURPRISE = 5.0  # Sigmas. A larger innovation, or sum of them, shows a force that the model lacks.
_RINGING_S = 0.5  # After a break, which says nothing of usual flight.
_WINDOWS = (4, 16, 64)  # Samples, over which they are summed.
_AGILE_MEMORIES = np.geomspace(32, 0.5, 9)  # Samples: the ever shorter memories that are tried there.
_COMMAND_CHOICES = {
    "delay_s": np.r_[-0.2:0.31:0.02, 0.35:1.01:0.05],
    "gain": np.r_[0.0:1.55:0.1, 2.0],
    "share": np.geomspace(0.1, 1.6, 9),
}
_OWN_CHOICES = {"rate_memory": np.geomspace(1, 512, 13), "force_memory": np.geomspace(8, 2048, 9)}


class Pushes(NamedTuple):
    """Running totals, straight between these times."""

    time_s: Array
    change: Array
    """Of the rate, by the commands."""
    squares: Array
    """Of each pulse's own change."""


NO_PUSHES = Pushes(np.zeros(1), np.zeros(1), np.zeros(1))


class _Model(NamedTuple):
    delay_s: float = 0.0
    gain: float = 1.0
    share: float = 0.4
    """One sigma of a pulse, over its size."""
    rate_memory: float = 32.0
    """In samples: about how long the rate takes to wander by more than the noise hides."""
    force_memory: float = 256.0


class Smoother:
    """Its model is fitted to the `usual` samples: those of undisturbed flight. `sigma` is their noise."""

    def __init__(self, time_s: Array, values: Array, sigma: float, usual: Flags, pushes: Pushes) -> None:
        self._time_s, self._values, self._variance, self._pushes = time_s, values, sigma**2, pushes
        self._period_s = float(np.median(np.diff(time_s)))
        self._usual, self._model = usual, _Model()
        self._fitted_breaks: int | None = None

    def _fit(self, breaks_s: Array) -> _Model:
        usual = self._usual & ~are_within(self._time_s, breaks_s + np.array([0.0, _RINGING_S]))
        time_s, values, starts = self._time_s[usual], self._values[usual], ~np.r_[False, usual[:-1]][usual]
        if not len(time_s):
            return _Model()

        def cost(model: _Model) -> float:
            rows = _forward(time_s, values, self._variance, starts, *self._inputs(model, time_s))
            return float(
                (np.minimum(rows[:, 9] ** 2 / rows[:, 10], _SURPRISE**2) + np.log(rows[:, 10])).sum()
            )

        model, choices = _Model(), (_COMMAND_CHOICES if self._pushes.change.any() else {}) | _OWN_CHOICES
        for name, options in [*choices.items()] * 2:
            model = min([model, *(model._replace(**{name: option}) for option in options)], key=cost)
        return model

    def _inputs(self, model: _Model, time_s: Array) -> tuple[Array, Array, Array]:
        """Up to each time: the change of rate, its variance, and that of the change of acceleration."""
        knots_s, *totals = self._pushes
        change, squares = (np.interp(time_s - model.delay_s, knots_s, total) for total in totals)
        change, squares = np.diff(change, prepend=change[0]), np.diff(squares, prepend=squares[0])
        step_s = np.diff(time_s, prepend=time_s[0])
        kicks = model.share**2 * np.abs(squares) + self._density(model.rate_memory, 4) * step_s
        return model.gain * change, kicks, self._density(model.force_memory, 6) * step_s

    def _density(self, memory: float, power: int) -> float:
        """Of the white noise that gives a filter this memory."""
        return float(self._variance * self._period_s / (memory * self._period_s) ** power)

    def at(self, time_s: Array, breaks_s: Array) -> Array:
        """Rows of the value, its rate and one sigma of each.

        Each row of `breaks_s` is a span whose samples are left out, and after which all starts afresh.
        """
        if len(breaks_s) != self._fitted_breaks:
            self._model, self._fitted_breaks = self._fit(breaks_s), len(breaks_s)
        all_s = np.union1d(self._time_s, time_s)
        values, starts = np.full(len(all_s), np.nan), np.arange(len(all_s)) == 0
        values[np.searchsorted(all_s, self._time_s)] = self._values
        for first, after in np.searchsorted(all_s, breaks_s, side="right"):
            values[first:after], starts[after : after + 1] = np.nan, True
        change, kicks, wander = self._inputs(self._model, all_s)
        step_s, levels = np.diff(all_s, prepend=all_s[0]), np.zeros(len(all_s), int)
        densities = np.array([0.0, *(self._density(memory, 4) for memory in _AGILE_MEMORIES)])
        for _ in densities:
            extra = densities[levels] * step_s
            rows = _forward(all_s, values, self._variance, starts, change, kicks + extra, wander + extra)
            if not (surprised := _surprised(rows, starts)).any():
                break
            levels = np.minimum(levels + surprised, len(densities) - 1)
        smoothed = _backward(all_s, self._variance, starts, rows)[np.searchsorted(all_s, time_s)]
        # A pulse may have come just before the break, or just after it.
        for end_s in breaks_s[:, 1]:
            around_s = end_s + self._period_s * np.array([-1.0, 1.0])
            doubt = self._inputs(self._model, around_s)[0][1] / 2
            smoothed[time_s == end_s, 3] += doubt**2
        smoothed[:, 2:] = np.sqrt(np.abs(smoothed[:, 2:]))
        return smoothed


def _surprised(rows: Array, starts: Flags) -> Flags:
    """Where a force may have begun that shows in the innovations that follow."""
    sigmas, found = rows[:, 9] / np.sqrt(rows[:, 10]), np.zeros(len(rows), bool)
    for piece in np.split(np.arange(len(rows)), np.flatnonzero(starts)[1:]):
        for size in _WINDOWS:
            is_off = np.abs(uniform_filter1d(sigmas[piece], size, mode="constant")) * size**0.5 > _SURPRISE
            found[piece] |= maximum_filter1d(is_off, 2 * size, origin=-size // 2)
    return found


@kernel
def _forward(
    time_s: Array, values: Array, variance: float, starts: Flags, change: Array, kicks: Array, wander: Array
) -> Array:
    """Rows of the mean (3), the covariance (6), the innovation and its variance (inf without a sample)."""
    rows = np.empty((len(time_s), 11))
    x = v = a = xx = xv = xa = vv = va = aa = 0.0
    for k in range(len(time_s)):
        if starts[k]:
            ahead = k
            while ahead + 1 < len(time_s) and np.isnan(values[ahead]):
                ahead += 1
            x = x if np.isnan(values[ahead]) else values[ahead]
            v, a, xx, xv, xa, vv, va, aa = 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.01
        else:
            dt = time_s[k] - time_s[k - 1]
            h = dt * dt / 2
            x, v = x + dt * (v + change[k] / 2) + h * a, v + dt * a + change[k]
            by_x, by_v, by_a = xx + dt * xv + h * xa, xv + dt * vv + h * va, xa + dt * va + h * aa
            xx = by_x + dt * by_v + h * by_a + kicks[k] * dt * dt / 3
            xv, xa = by_v + dt * by_a + kicks[k] * dt / 2, by_a
            vv, va, aa = vv + 2 * dt * va + dt * dt * aa + kicks[k], va + dt * aa, aa + wander[k]
        error, spread = 0.0, np.inf
        if not np.isnan(values[k]):
            error, spread = values[k] - x, xx + variance
            x, v, a = x + xx / spread * error, v + xv / spread * error, a + xa / spread * error
            vv, va, aa = vv - xv * xv / spread, va - xv * xa / spread, aa - xa * xa / spread
            xx, xv, xa = xx * variance / spread, xv * variance / spread, xa * variance / spread
        for column, value in enumerate((x, v, a, xx, xv, xa, vv, va, aa, error, spread)):
            rows[k, column] = value
    return rows


@kernel
def _backward(time_s: Array, variance: float, starts: Flags, rows: Array) -> Array:
    """Rows of the value, its rate and the variance of each. `r` is the adjoint, and `n` its covariance."""
    out = np.empty((len(time_s), 4))
    r0 = r1 = r2 = n00 = n01 = n02 = n11 = n12 = n22 = 0.0
    for k in range(len(time_s) - 1, -1, -1):
        xx, xv, xa, vv, va = rows[k, 3], rows[k, 4], rows[k, 5], rows[k, 6], rows[k, 7]
        for i in range(2):
            p, q, s, own = (xv, vv, va, vv) if i else (xx, xv, xa, xx)
            out[k, i] = rows[k, i] + p * r0 + q * r1 + s * r2
            mixed = p * q * n01 + p * s * n02 + q * s * n12
            out[k, 2 + i] = own - (p * p * n00 + q * q * n11 + s * s * n22 + 2 * mixed)
        if starts[k]:
            r0 = r1 = r2 = n00 = n01 = n02 = n11 = n12 = n22 = 0.0
            continue
        spread = rows[k, 10]
        if spread < np.inf:
            p, q, s = variance / spread, -xv / variance, -xa / variance
            r0 = rows[k, 9] / spread + p * r0 + q * r1 + s * r2
            first = p * n00 + q * n01 + s * n02
            n01, n02 = p * n01 + q * n11 + s * n12, p * n02 + q * n12 + s * n22
            n00 = 1 / spread + p * first + q * n01 + s * n02
        dt = time_s[k] - time_s[k - 1]
        h = dt * dt / 2
        r2 += h * r0 + dt * r1
        r1 += dt * r0
        by_x, by_v, by_a = h * n00 + dt * n01 + n02, h * n01 + dt * n11 + n12, h * n02 + dt * n12 + n22
        n11, n01 = dt * dt * n00 + 2 * dt * n01 + n11, dt * n00 + n01
        n02, n12, n22 = by_x, dt * by_x + by_v, h * by_x + dt * by_v + by_a
    return out
