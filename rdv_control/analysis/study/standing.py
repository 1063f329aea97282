"""A campaign in one row, to set beside others that flew the same seeds."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

import numpy as np
from pydantic import BaseModel
from scipy.special import stdtrit

from rdv_control.analysis.run_result import RunResult, over
from rdv_control.analysis.study.confidence import success_interval
from rdv_control.analysis.study.figures import limits_of
from rdv_control.scenario import Scenario


class Standing(BaseModel):
    """From `impulse` on, of the runs that succeeded: medians, unless a name says otherwise."""

    runs: int
    successes: int
    """Without any in which a law crashed, and the built-in one finished the job."""
    success_interval: tuple[float, float]
    violations: int
    aborts: int = 0
    """Other than for a crash."""
    crashes: int = 0
    """Runs in which a law raised or gave no usable answer, or the run itself raised."""
    first_crash: str | None = None
    slow_runs: int = 0
    """Runs in which a law took longer than the control period. They count as any other."""
    first_slow: str | None = None
    impulse: float | None
    impulse_change: tuple[float, float] | None
    """From the first row's, as a share, over the seeds that both passed: the mean and its 95 % margin."""
    paired_runs: int = 0
    """How many those are."""
    impulse_range: tuple[float, float] | None = None
    """The 5th and the 95th percentile."""
    delta_v: float | None = None
    peak_force: float | None
    time: float | None
    """To the end of the job, or until the paper's job stayed converged."""
    lateral_offset: float | None
    worst_limit_share: float | None
    worst_overshoot: float | None


def standing_of(scenario: Scenario, results: Sequence[RunResult], baseline: Sequence[RunResult]) -> Standing:
    """`baseline` is the first row's runs, and empty for that row."""
    good, limits = [result for result in results if result.succeeded], limits_of(scenario)
    contacts = [contact for result in good for contact in result.every_contact]
    crashes = [f"with seed {r.seed}, {r.crash}" for r in results if r.crash]
    slow = [f"with seed {r.seed}, {r.slow_law}" for r in results if r.slow_law]
    outcomes = Counter(result.outcome for result in results if not result.crash)
    impulses, changes = [r.impulse for r in good if r.impulse is not None], paired_changes(results, baseline)
    return Standing(
        runs=len(results),
        successes=len(good),
        success_interval=success_interval(len(good), len(results)),
        violations=sum(result.outcome == "violated" for result in results),
        aborts=outcomes["aborted"],
        crashes=len(crashes),
        first_crash=next(iter(crashes), None),
        slow_runs=len(slow),
        first_slow=next(iter(slow), None),
        impulse=over(median, impulses),
        impulse_change=mean_and_margin(changes),
        paired_runs=len(changes),
        impulse_range=tuple(np.percentile(impulses, [5, 95])) if impulses else None,
        delta_v=over(median, (result.delta_v for result in good)),
        peak_force=over(median, (result.peak_force for result in good)),
        time=over(median, (result.time if scenario.approach else result.settling_time for result in good)),
        lateral_offset=over(median, (contact["lateral_offset"] for contact in contacts)),
        worst_limit_share=over(max, (limit.share(c[key]) for c in contacts for key, limit in limits.items())),
        worst_overshoot=over(max, (result.overshoot["position"] for result in good if result.overshoot)),
    )


def paired_changes(results: Sequence[RunResult], baseline: Sequence[RunResult]) -> list[float]:
    """In impulse, seed by seed, which takes out what the draws have in common."""
    ours, theirs = ({r.seed: r.impulse for r in each if r.succeeded} for each in (results, baseline))
    return [own / other - 1 for seed, own in ours.items() if own and (other := theirs.get(seed))]


def mean_and_margin(changes: Sequence[float]) -> tuple[float, float] | None:
    """At 95 %, by Student's t."""
    if (count := len(changes)) < 2:
        return None
    return float(np.mean(changes)), float(stdtrit(count - 1, 0.975) * np.std(changes, ddof=1) / count**0.5)
