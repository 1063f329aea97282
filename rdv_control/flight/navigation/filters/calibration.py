"""Constants that are nearly right unless somebody has made a mistake: the camera's scale, and the clocks.

The prior of each is a mixture of a narrow normal distribution and a wide one. The filter carries the narrow
one, so that a sound set-up costs no accuracy. What it learns of the constant shows what the readings alone
say, and once they rule the narrow prior out, the wide one takes its place.
"""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.flight.navigation.filters import layout
from rdv_control.flight.navigation.filters.dynamics import attitude_of, turned
from rdv_control.flight.navigation.filters.kalman import follow_scale
from rdv_control.maths.compiled import Array

_CLOCKS = range(layout.CLOCK, layout.THRUST)
WIDE_SIGMAS = {layout.CAMERA_SCALE: 0.5, **dict.fromkeys(_CLOCKS, 0.3)}
_TELLING = {layout.CAMERA_SCALE: 0.12, **dict.fromkeys(_CLOCKS, 0.03)}
_WELL_KNOWN, _NO_SURPRISE = 0.05, 2.0  # A sigma of the scale, and a number of them.
MISTAKE = 7.0
"""Minus the logarithm of the probability of the wide prior."""
CREDIBLE = 2.5
"""The wide sigmas beyond which something else is more likely to be wrong."""


class Verdict(NamedTuple):
    odds: float
    """The logarithm of those on a mistake."""
    slot: int
    value: float
    variance: float


def wide_posterior(mean: float, variance: float, narrow: float, wide: float) -> tuple[float, float, float]:
    """A constant's mean and variance had its prior variance been `wide`, and the log of the odds for that.

    The odds are a ratio of two Savage-Dickey ratios, each of a prior and a posterior density at zero.
    """
    if not (information := 1 / variance - 1 / narrow) * wide > 1.0:  # The readings have yet to say anything.
        return 0.0, wide, 0.0
    widened = 1 / (information + 1 / wide)
    moved = widened * mean / variance
    odds = moved**2 / widened - mean**2 / variance + math.log(widened * narrow / (wide * variance))
    return moved, widened, odds / 2


def likeliest_mistake(
    mean: Array, covariance: Array, narrow: dict[int, float], doubted: frozenset[int]
) -> Verdict | None:
    """Of the constants that still have these `narrow` variances, by slot. None if all seem to be right."""
    verdicts = []
    for slot in narrow.keys() - doubted:
        sigma, found = WIDE_SIGMAS[slot], (mean.item(slot), covariance.item(slot, slot))
        value, variance, odds = wide_posterior(*found, narrow[slot], sigma**2)
        # Where the readings say little, what they seem to say is mostly the filter's own error.
        if odds > MISTAKE and abs(value) < CREDIBLE * sigma and variance < _TELLING[slot] ** 2:
            # All that was learnt was linearised about no error, and may be off by as much as the error is.
            verdicts.append(Verdict(odds - MISTAKE, slot, value, variance + min(value**2, sigma**2)))
    return max(verdicts) if verdicts else None


def is_acquitted(mean: Array, covariance: Array) -> bool:
    """Whether a doubted camera's scale is now known well, and is no surprise for one that is set up rightly.

    Of the many looks at the evidence in a flight, one may rule out the narrow prior by chance. To fly on the
    wide one's estimate would then miss a hold point that the camera alone finds.
    """
    value, variance = mean[layout.CAMERA_SCALE], covariance[layout.CAMERA_SCALE, layout.CAMERA_SCALE]
    return bool(variance < _WELL_KNOWN**2 and value**2 < _NO_SURPRISE**2 * variance)


def revise(
    ports: Array, mean: Array, covariance: Array, target: Array, slot: int, value: float, variance: float
) -> None:
    """Give a constant this mean and variance, and move all that is correlated with it."""
    size, before = len(covariance), mean.copy()
    gain, row = covariance[:, slot] / covariance[slot, slot], covariance[slot, size:].copy()
    gain[[other for other in WIDE_SIGMAS if other != slot]] = 0.0  # Each keeps its own evidence.
    growth = variance / covariance[slot, slot]
    mean[:size] += gain * (value - mean[slot])
    covariance[:, :size] += np.outer(gain, gain) * (variance - covariance[slot, slot])
    covariance[:, size:] += np.outer(gain, row) * (growth - 1)
    turn = mean[layout.ATTITUDE : layout.RATE]
    mean[layout.QUATERNION : layout.MISMATCH] = turned(attitude_of(mean), turn, 1.0)
    turn[:] = 0.0
    follow_scale(ports, before, mean, covariance, target)
