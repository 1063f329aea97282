"""Work that is too long for one control step, done a slice at a time.

Slices are counted and never timed, so a flight is the same on a fast computer and on a slow one.
"""

from collections.abc import Generator
from typing import Generic, TypeVar, cast

_Result = TypeVar("_Result")
Work = Generator[None, None, _Result]
"""It yields after each slice, which should take a millisecond or two."""

FORECAST_SLICES = 2
"""What a forecast counts as, since it is made in one piece."""
_SLICES_1_S = 20


def slices_per_step(period_s: float) -> int:
    """The same small share of any control period."""
    return max(round(_SLICES_1_S * period_s), 1)


class Job(Generic[_Result]):
    """Work in progress. It has a `result` once it `is_done`."""

    result: _Result

    def __init__(self, work: Work[_Result], period_s: float) -> None:
        self._work, self._slices = work, slices_per_step(period_s)
        self.is_done = False

    def step(self) -> bool:
        """Do one control step's share, and say whether it is done."""
        try:
            for _ in range(0 if self.is_done else self._slices):
                next(self._work)
        except StopIteration as end:
            self.is_done, self.result = True, end.value
        return self.is_done


def finish(work: Work[_Result]) -> _Result:
    """Do it all at once."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return cast(_Result, end.value)
