"""The figures of a campaign's runs, each as a column."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rdv_control.analysis.run_result import RunResult
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Scenario
from rdv_control.scenario.rules import Limit, contact_limits


class Figure(NamedTuple):
    key: str
    label: str
    unit: str
    of: Callable[[RunResult], float | None]
    needs_success: bool = False
    """A run that gave up early has a time and a cost that say nothing of the job."""
    badness: Callable[[float], float] = float
    limit: Limit | None = None

    def values(self, results: Sequence[RunResult]) -> Array:
        """NaN for a run that lacks it, or in which it does not count."""
        counted = (self.of(r) if r.succeeded or not self.needs_success else None for r in results)
        return np.array(list(counted), float)

    def worst(self, results: Sequence[RunResult]) -> tuple[RunResult, float] | None:
        pairs = zip(results, self.values(results).tolist(), strict=True)
        known = [pair for pair in pairs if not np.isnan(pair[1])]
        return max(known, key=lambda pair: self.badness(pair[1]), default=None)


def limits_of(scenario: Scenario) -> dict[str, Limit]:
    """Empty for a job that makes no contact."""
    return contact_limits(scenario.approach.contact) if scenario.approach and scenario.docks else {}


def _at_contact(key: str, limit: Limit) -> Figure:
    def worst(result: RunResult) -> float | None:
        values = [np.inf if each.get(key) is None else each[key] for each in result.every_contact]
        return max(values, key=limit.share, default=None)

    return Figure(key, limit.label.capitalize(), limit.unit, worst, badness=limit.share, limit=limit)


def _overshoot(key: str) -> Callable[[RunResult], float | None]:
    return lambda result: (result.overshoot or {}).get(key)


_OF_ANY_JOB = [
    Figure("position_overshoot", "Position overshoot", "m", _overshoot("position")),
    Figure("attitude_overshoot", "Attitude overshoot", "", _overshoot("attitude")),
    Figure("settling_time", "Settling time", "s", lambda r: r.settling_time, True),
    Figure("time", "Time", "s", lambda r: r.time, True),
    Figure("impulse", "Impulse", "N s", lambda r: r.impulse, True),
    Figure("delta_v", "Delta-v flown", "m/s", lambda r: r.delta_v, True),
    Figure("planned_delta_v", "Delta-v planned", "m/s", lambda r: r.planned_delta_v, True),
    Figure("propellant_used", "Propellant used", "kg", lambda r: r.propellant_used, True),
    Figure("closest_drift", "Closest free drift", "m", lambda r: r.closest_drift, badness=np.negative),
    Figure("peak_force", "Peak force", "N", lambda r: r.peak_force),
    Figure("peak_wheel_momentum", "Fullest wheel's share", "", lambda r: r.peak_wheel_momentum),
]
FAILURE = Figure("failed", "Failure", "", lambda r: int(not r.succeeded))


def figures_of(scenario: Scenario, results: Sequence[RunResult]) -> list[Figure]:
    """Each contact limit's, and then the others that any run has."""
    at_contact = [_at_contact(key, limit) for key, limit in limits_of(scenario).items()]
    return at_contact + [each for each in _OF_ANY_JOB if any(each.of(r) is not None for r in results)]
