"""Work that is too long for a control step. A step only asks for it, and it is done before the next.

It is done in slices, which are counted and never timed, so a flight is the same on any computer.
"""

from collections.abc import Generator
from typing import Any, Generic, TypeVar, cast

_Result = TypeVar("_Result")
Work = Generator[None, None, _Result]
"""It yields after each slice, which should take a millisecond or two."""

FORECAST_SLICES = 2
"""What a forecast counts as, since it is made in one piece."""
_SLICES_1_S = 20


def slices_per_period(period_s: float) -> int:
    """The same small share of any control period."""
    return max(round(_SLICES_1_S * period_s), 1)


class Job(Generic[_Result]):
    """Work in progress, so many `slices` at a time. It has a `result` once it `is_done`."""

    result: _Result

    def __init__(self, work: Work[_Result], slices: int) -> None:
        self._work, self._slices = work, slices
        self.is_done = False

    def advance(self) -> None:
        try:
            for _ in range(0 if self.is_done else self._slices):
                next(self._work)
        except StopIteration as end:
            self.is_done, self.result = True, end.value


class Backlog:
    """What the latest step has asked for."""

    def __init__(self) -> None:
        self._jobs: list[Job[Any]] = []

    def add(self, job: Job[Any]) -> None:
        self._jobs.append(job)

    def work_off(self) -> None:
        while self._jobs:
            self._jobs.pop(0).advance()


def finish(work: Work[_Result]) -> _Result:
    """Do it all at once."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return cast(_Result, end.value)
