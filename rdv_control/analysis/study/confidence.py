"""What a count of successes proves of a success rate, by Clopper and Pearson."""

import math
from numbers import Real
from typing import NamedTuple

from pydantic import BaseModel
from scipy.special import betaincinv

from rdv_control.errors import RdvError
from rdv_control.scenario.limits import MAX_RUNS

DEFAULT_CONFIDENCE = 0.95
_TWO_SIDED = 0.975  # The confidence in each end of a 95 % interval.


def lower_bound(successes: int, runs: int, confidence: float) -> float:
    """One-sided: the rate is above this, with that confidence."""
    return float(betaincinv(successes, runs - successes + 1, 1 - confidence)) if successes else 0.0


def success_interval(successes: int, runs: int) -> tuple[float, float]:
    """At 95 %."""
    return lower_bound(successes, runs, _TWO_SIDED), 1 - lower_bound(runs - successes, runs, _TWO_SIDED)


def percent(share: float) -> str:
    return f"{100 * share:.10g} %"


def percent_below(bound: float) -> str:
    """Rounded down, so that a bound which falls short never reads as if it were enough."""
    places = 2 if bound < 0.9999 else 4
    return f"{math.floor(bound * 10 ** (places + 2)) / 10**places:.{places}f} %"


class Evidence(BaseModel):
    successes: int
    runs: int
    lower_bound: float
    passed: bool | None
    """None if no rate was required."""


class Requirement(NamedTuple):
    rate: float | None = None
    """The least share of runs that must succeed, if any is asked for."""
    confidence: float = DEFAULT_CONFIDENCE

    @classmethod
    def of(cls, rate: float | None, confidence: float) -> "Requirement":
        """Raises RdvError."""
        for name, value in (("require", 0.5 if rate is None else rate), ("confidence", confidence)):
            if not (isinstance(value, Real) and 0 < value < 1):
                raise RdvError(f"{name} must be above 0 and below 1, such as 0.9 for 90 %, not {value!r}")
        return cls(None if rate is None else float(rate), float(confidence))

    def judge(self, successes: int, runs: int, is_finished: bool = True) -> Evidence:
        """An unfinished campaign never passes: to stop once the count looks good would void the bound."""
        bound = lower_bound(successes, runs, self.confidence)
        passed = None if self.rate is None else is_finished and bound >= self.rate
        return Evidence(successes=successes, runs=runs, lower_bound=bound, passed=passed)

    def runs_needed(self, failures: int = 0) -> int:
        """The fewest that pass with this many failures among them."""
        low, high = failures, failures + 1
        while not self.judge(high - failures, high).passed:
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self.judge(middle - failures, middle).passed else (middle, high)
        return high

    def runs(self, asked: int | None) -> int:
        """Those that were asked for, or else as many as it takes. Raises RdvError."""
        if asked is not None:
            return asked
        if self.rate is None:
            raise RdvError("say how many runs to fly with --runs or give a success rate with --require")
        if (needed := self.runs_needed()) > MAX_RUNS:
            raise RdvError(f"to show {self.text} takes {needed} runs, and a campaign has at most {MAX_RUNS}")
        return needed

    @property
    def text(self) -> str:
        return f"a success rate of {percent(self.rate or 0)} at {percent(self.confidence)} confidence"

    def forecast(self, runs: int) -> str:
        """What it takes, to be said before the first flight."""
        none, one, two = map(self.runs_needed, range(3))
        text = f"To show {self.text} takes {none} runs with no failure, {one} with one, or {two} with two."
        if runs < none:
            best = percent_below(self.judge(runs, runs).lower_bound)
            text += f" These {runs} can show at most {best}, so the verdict will be FAIL."
        return text
