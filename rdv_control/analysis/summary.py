"""summary.json: how a run ended."""

from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel

SUCCESSES = ("docked", "converged")


class Summary(BaseModel):
    format: Literal[1] = 1
    outcome: str
    """docked, converged, aborted, timeout or violated; interrupted or error for a run that was cut short."""
    reason: str = ""
    time: float
    """s"""
    impulse: float | None
    """N s, over all thrusters. This and the peak are None if a thrust was not finite."""
    peak_force: float | None
    """N"""
    contact: Mapping[str, float | None] | None = None
    """The figures at first touch, named as in the scenario's limits."""
    seed: int | None = None
    plant: str | None = None
    dispersed: bool = False

    @property
    def succeeded(self) -> bool:
        return self.outcome in SUCCESSES
