"""Which dispersions drive a figure, by rank correlation, and which the runs cannot tell from noise.

Each value is tried as it is, and as its distance from its median, since an error of either sign may do harm.
With scores of values, the largest correlation is well above zero by chance alone. So the noise level is found
by shuffling the runs: in 19 shuffles of 20, no value reaches it (Westfall and Young, 1993).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdv_control.analysis.run_result import RunResult
from rdv_control.maths.compiled import Array

PREFIX = "drawn."
_FEWEST_RUNS, _SHUFFLES, _WORK = 3, (200, 2000), 4_000_000
_CONFIDENCE = 0.95
_ALMOST = 1 - 1e-9


class Driver(NamedTuple):
    name: str
    correlation: float
    """Spearman's."""
    interval: tuple[float, float]
    """At 95 % for all of a figure's drivers at once."""
    is_either_way: bool
    """It is the distance from the median that correlates."""
    choice: str | None
    """Of a name that is drawn, the one that correlates most."""

    @property
    def is_noise(self) -> bool:
        return self.interval[0] <= 0 <= self.interval[1]


def drawn_names(results: Sequence[RunResult]) -> list[str]:
    return list(dict.fromkeys(name for result in results for name in result.drawn or ()))


class Drivers:
    """Runs that stored no draws are left out."""

    def __init__(self, results: Sequence[RunResult]) -> None:
        self._has_draws = np.array([result.drawn is not None for result in results], bool)
        self._names: list[tuple[str, str | None]] = []
        """A name that is drawn, such as a thruster's, is tried as a column of 0 and 1 for each choice."""
        columns: list[list[float | str | None]] = []
        for name in drawn_names(results):
            values = [(result.drawn or {}).get(name) for result in results]
            choices: list[str | None] = [*sorted({value for value in values if isinstance(value, str)})]
            for choice in choices or [None]:
                self._names.append((name, choice))
                columns.append([float(value == choice) for value in values] if choice else values)
        self._drawn = np.array(columns, float).T

    def of(self, values: Array) -> list[Driver]:
        """`values` has one for each run, or NaN. The strongest is first. Empty if the figure never varies."""
        is_known = self._has_draws & ~np.isnan(values)
        if is_known.sum() < _FEWEST_RUNS or not self._names or len(np.unique(values[is_known])) < 2:
            return []
        drawn, figure = self._drawn[is_known], _scores(values[is_known, None])[:, 0]
        ranks = _scores(drawn)
        scores = np.hstack([ranks, _scores(np.where(np.isnan(drawn), np.nan, np.abs(ranks).round(12)))])
        width = math.atanh(min(_noise_level(scores, figure), _ALMOST))
        drivers = []
        for (name, choice), pair in zip(
            self._names, (figure @ scores).reshape(2, -1).T.tolist(), strict=True
        ):
            correlation = max(pair, key=lambda each: round(abs(each), 9))
            middle = math.atanh(np.clip(correlation, -_ALMOST, _ALMOST))
            interval = math.tanh(middle - width), math.tanh(middle + width)
            drivers.append(Driver(PREFIX + name, correlation, interval, correlation != pair[0], choice))
        strongest: dict[str, Driver] = {}
        for driver in sorted(drivers, key=lambda driver: -abs(driver.correlation)):
            strongest.setdefault(driver.name, driver)
        return list(strongest.values())


def _scores(columns: Array) -> Array:
    """Ranks, centred and of unit length, so that a dot product is a correlation. NaN counts as the median."""
    ranks = np.zeros(columns.shape)
    for index, column in enumerate(columns.T):
        known = np.sort(column[is_known := ~np.isnan(column)])
        sides = (known.searchsorted(column[is_known], side) for side in ("left", "right"))  # type: ignore[call-overload]
        ranks[is_known, index] = sum(sides) - len(known)
    centred = ranks - ranks.mean(axis=0)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300))


def _noise_level(scores: Array, figure: Array) -> float:
    random, largest = np.random.default_rng(0), []
    # A large campaign gets fewer shuffles, and none takes much memory.
    count, batch = np.clip(_WORK // len(figure), *_SHUFFLES), max(_WORK // 10 // len(figure), 1)
    for size in np.diff([*range(0, count, batch), count]):
        shuffled = random.permuted(np.tile(figure, (size, 1)), axis=1)
        largest += np.abs(shuffled @ scores).max(axis=1).tolist()
    return float(np.quantile(largest, _CONFIDENCE, method="higher")) + 1e-9  # A tie with chance is noise.
