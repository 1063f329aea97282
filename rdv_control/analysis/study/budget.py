"""A campaign's delta-v budget, over the runs that succeeded."""

from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel

from rdv_control.analysis.budget import PURPOSES
from rdv_control.analysis.fuel import delta_v_m_s
from rdv_control.analysis.run_result import RunResult
from rdv_control.maths.compiled import Array
from rdv_control.scenario.model import Chaser

PERCENTILE = 99


class Amount(BaseModel):
    """In m/s."""

    mean: float
    high: float
    """The 99th percentile: a run's own figure, so with under 100 runs the greatest."""

    @classmethod
    def of(cls, values: Array) -> "Amount":
        return cls(mean=values.mean(), high=np.percentile(values, PERCENTILE, method="inverted_cdf"))


class StepAmounts(BaseModel):
    step: int
    name: str
    purposes: dict[str, Amount]
    total: Amount


class Budget(BaseModel):
    runs: int
    steps: list[StepAmounts]
    purposes: dict[str, Amount]
    """Of the whole job, with `abort_reserve` if it has an approach."""
    total: Amount
    """With that reserve."""
    tank: float | None
    """m/s, that a full one gives the nominal chaser."""
    ran_short: int
    """Runs that aborted for want of propellant, or emptied the tank. Their need is not in the figures."""


def budget_of(results: Sequence[RunResult], chaser: Chaser) -> Budget | None:
    """None if no run succeeded that has a budget."""
    if not (good := [result for result in results if result.succeeded and result.budget]):
        return None
    spent_m_s = np.array([[[getattr(s, key) for key in PURPOSES] for s in r.budget or ()] for r in good])
    purposes = dict(zip(PURPOSES, spent_m_s.sum(axis=1).T, strict=True))
    if any(result.abort_reserve is not None for result in good):
        purposes["abort_reserve"] = np.array([result.abort_reserve or 0.0 for result in good])
    steps = [
        StepAmounts(
            step=step.step,
            name=step.name,
            purposes=dict(zip(PURPOSES, map(Amount.of, each_m_s.T), strict=True)),
            total=Amount.of(each_m_s.sum(axis=1)),
        )
        for step, each_m_s in zip(good[0].budget or (), spent_m_s.swapaxes(0, 1), strict=True)
    ]
    return Budget(
        runs=len(good),
        steps=steps,
        purposes={key: Amount.of(values) for key, values in purposes.items()},
        total=Amount.of(np.sum(list(purposes.values()), axis=0)),
        ran_short=sum(result.out_of_propellant for result in results),
        tank=float(delta_v_m_s(chaser, np.inf)) if chaser.propellant else None,
    )
