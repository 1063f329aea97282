"""One filter of a bank: its estimate under one hypothesis, and how that has fared."""

from dataclasses import dataclass, field

import numpy as np

from rdv_control.flight.navigation.filters import layout
from rdv_control.flight.navigation.filters.vehicle import DELAYS
from rdv_control.maths.compiled import Array

_BORNE_OUT = 2  # Answers.


@dataclass(slots=True, eq=False)
class Filter:
    mean: Array
    covariance: Array
    evidence: Array
    hypothesis: Array
    born_s: float
    weight: float = 0.0
    """The logarithm of its probability, the leader's being zero."""
    glitches: int = 0
    """How often in its past a command was not flown as given."""
    reset_s: float = -np.inf
    """When it, or a filter that it was copied from, was last reset."""
    accepted: bool = True
    """Whether it took the latest reading."""
    refused: dict[float, int] = field(default_factory=dict)
    """The channels whose latest reading it did not take, and how many in a row."""
    doubted: frozenset[int] = frozenset()
    """The constants, by slot, that have their wide prior of `calibration`."""
    leapt_from_s: float | None = None
    """The command delay that was last borne out, if it has since leapt to another of those that are tried."""
    guessed_until_s: float = -np.inf
    """By then, pulses too faint to show would have come."""

    def offspring(self, now_s: float, cost: float, glitches: int = 0) -> "Filter":
        """A copy that has yet to gather evidence for a change of its hypothesis."""
        covariance, evidence, changes = self.covariance.copy(), self.evidence.copy(), 2 * len(self.hypothesis)
        covariance[:, len(covariance) : len(covariance) + changes] = evidence[:, :changes] = 0.0
        if glitches:  # What it knew of the delay is in doubt, as a wrong one looks like glitch after glitch.
            covariance[:, -DELAYS:] = evidence[:, -DELAYS:] = 0.0
        hypothesis, weight = self.hypothesis.copy(), self.weight - cost
        return Filter(
            self.mean.copy(),
            covariance,
            evidence,
            hypothesis,
            now_s,
            weight,
            self.glitches + glitches,
            self.reset_s,
            doubted=self.doubted,
            leapt_from_s=self.leapt_from_s,
            guessed_until_s=self.guessed_until_s,
        )

    def guesses_delay(self, now_s: float = -np.inf) -> bool:
        """Whether no thrust has yet borne its delay out. Given the time, a guess that stands long will do."""
        return self.leapt_from_s is not None and bool(
            self.mean[layout.ANSWERS] < _BORNE_OUT and now_s < self.guessed_until_s
        )

    def is_sound(self) -> bool:
        try:
            np.linalg.cholesky(self.covariance[: layout.MOTION, : layout.MOTION])
        except np.linalg.LinAlgError:
            return False
        return True

    def widen(self, start: int, variance: float | Array) -> None:
        slots = np.arange(start, start + 3)
        self.covariance[slots, slots] += variance
