"""Each channel's innovations, and the noise level that they show.

A channel is one field of one sensor. It has a row in a table that kernels keep.
"""

import numpy as np

from rdv_control.maths.compiled import Array, kernel

SCALE = 0
"""The noise, as a multiple of the stated sigma."""
LARGEST_SCALE = 1
ACCEPTED_S = 2
"""The time of the last reading that the leading filter took."""
PREDICTED = 3
"""The variance of the latest prediction, on its worst axis."""
MEASURED = 4
"""The variance of the latest reading."""
INNOVATION, PREVIOUS = 5, 8
"""The latest innovation (3), and the one before it (3)."""
_COUNT, _HISTORY = 11, 12

_LONG, _SHORT = 31, 7  # Readings: one window for accuracy, and one to follow a sudden rise.
_MEDIAN = 1.72  # Of the statistic below, for white noise of unit variance.
_PREDICTION_WEIGHT = 1.3  # Above one, so that an uncertain prediction is never taken for noise.
_EVIDENCE = 3.2  # Standard errors of a median, below which the stated noise stands.


def channel_table(count: int, largest_scale: float) -> Array:
    table = np.zeros((count, _HISTORY + _LONG))
    table[:, SCALE], table[:, LARGEST_SCALE] = 1.0, largest_scale
    return table


@kernel
def note_innovation(channel: Array, innovation: Array, predicted: Array, stated: float, is_new: bool) -> None:
    """Keep an innovation, and learn from it if it `is_new`. `predicted` is 3 x 3, and `stated` a variance."""
    size = change = trace = channel[PREDICTED] = 0.0
    for i in range(3):
        size += innovation[i] ** 2
        change += (innovation[i] - channel[INNOVATION + i]) ** 2 / 2
        trace += predicted[i, i]
        channel[PREDICTED] = max(channel[PREDICTED], predicted[i, i])
        channel[PREVIOUS + i], channel[INNOVATION + i] = channel[INNOVATION + i], innovation[i]
    if is_new and np.isfinite(size):
        # Noise makes both large. A steady error leaves the change small, and a lone outlier the next size.
        excess = min(size, change) / _MEDIAN - _PREDICTION_WEIGHT * trace / 3
        count = int(channel[_COUNT]) + 1
        channel[_COUNT], channel[_HISTORY + count % _LONG] = count, excess / stated
        if count >= 3 and (excess > stated or channel[SCALE] > 1.0):
            steady, sudden = _level(channel, count, _LONG), _level(channel, count, _SHORT)
            channel[SCALE] = min(np.sqrt(max(steady, sudden * (sudden > 3 * steady))), channel[LARGEST_SCALE])
    channel[MEASURED] = stated * channel[SCALE] ** 2


@kernel
def _level(channel: Array, count: int, window: int) -> float:
    """The median of the latest readings' variance over the stated one, if it is surely above one."""
    size = min(count, window)
    ordered = np.empty(size)
    for k in range(size):  # An insertion sort compiles far faster than NumPy's median.
        value, place = channel[_HISTORY + (count - k) % _LONG], k
        while place > 0 and ordered[place - 1] > value:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = value
    median = ordered[(size - 1) // 2]
    return median if median > np.exp(_EVIDENCE / np.sqrt(size)) else 1.0
