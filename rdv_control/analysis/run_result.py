"""What a campaign keeps of each run."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from rdv_control.analysis import series
from rdv_control.analysis.budget import StepBudget, step_budgets
from rdv_control.analysis.contacts import contact_points_m
from rdv_control.analysis.motion import norm, overshoot, settling_time_s
from rdv_control.analysis.record import Record
from rdv_control.analysis.summary import Summary
from rdv_control.analysis.wheels import peak_momentum_share
from rdv_control.maths.ports import MISALIGNMENT, OFFSET, VELOCITY

_SAMPLES = 100


class RunResult(Summary):
    """A run's summary, and the little else that the campaign's report needs of it."""

    overshoot: dict[str, float] | None = None
    """For the paper's job only."""
    settling_time: float | None = None
    """s, until the paper's job stayed converged."""
    response: dict[str, list[float]] = Field(default_factory=dict)
    """Each quantity at even times, from the start to the end of the run."""
    # An older run has none of the rest.
    drawn: dict[str, float | str] | None = None
    """Each dispersed value, by its path in the scenario."""
    budget: list[StepBudget] | None = None
    abort_reserve: float | None = None
    """m/s, beyond all that was spent. None without an approach."""
    contact_points: list[tuple[float, float]] = Field(default_factory=list)
    """m: of each touch, along the y and z axes of the target's port."""

    out_of_propellant: bool = False
    """It aborted for want of it, or emptied the tank."""
    peak_wheel_momentum: float | None = None
    """The most that any wheel held, as a share of its `max_momentum`. Without wheels it is not stored."""

    @model_serializer(mode="wrap")
    def _stored(self, usual: SerializerFunctionWrapHandler) -> dict[str, Any]:
        fields: dict[str, Any] = usual(self)
        if self.peak_wheel_momentum is None:
            fields.pop("peak_wheel_momentum", None)
        return fields

    @property
    def crash(self) -> str | None:
        """How a law or the run itself failed. An older run has a law's fault only as its reason."""
        is_crash = self.outcome == "error" or self.reason.startswith("the law ")
        return self.law_fault or (self.reason if is_crash else None)

    @property
    def succeeded(self) -> bool:
        """A job that the built-in law had to finish is no evidence for the law that crashed."""
        return super().succeeded and not self.crash

    @classmethod
    def of(cls, record: Record, summary: Summary) -> "RunResult":
        result, path = cls(**summary.model_dump()), series.outline(record)
        if path is None:
            return result
        result.budget = step_budgets(record) if summary.impulse is not None else None
        result.peak_wheel_momentum = peak_momentum_share(record)
        result.contact_points = contact_points_m(record)
        path = path.at(np.linspace(path.time_s[0], path.time_s[-1], _SAMPLES))
        if record.scenario.approach is None:
            result.overshoot, result.settling_time = overshoot(record), settling_time_s(record)
            response = dict(zip(["x", "y", "z", "q1", "q2", "q3"], path.paper_state.T, strict=True))
        else:
            response = {
                "range": norm(path.ports[OFFSET]),
                "closing_speed": -path.ports[VELOCITY, :, 0],
                "lateral_offset": norm(path.ports[OFFSET, :, 1:]),
                "misalignment_deg": np.degrees(norm(path.ports[MISALIGNMENT])),
            }
        result.response = {name: [float(f"{x:.5g}") for x in values] for name, values in response.items()}
        return result


def over(statistic: Callable[[list[float]], float], values: Iterable[float | None]) -> float | None:
    """Of those that are known."""
    known = [value for value in values if value is not None]
    return statistic(known) if known else None
