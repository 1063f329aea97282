"""The protocol of a manoeuvre. It reports how it is going, and never changes the mode."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.course import Course
from rdv_control.maths.compiled import Array


class Progress(NamedTuple):
    is_done: bool = False
    is_at_rest: bool = False
    is_parked: bool = False
    """An abort has come to its end."""
    has_plan: bool = False
    danger: str | None = None
    """Why there is no safe way on."""
    late_s: float = 0.0
    """By how much the plan would miss the deadline."""
    planned_m_s: float = 0.0
    """The delta-v of a first plan, in the step that made it."""
    planned_end_s: float = 0.0
    """When the step would be over by that plan, likewise."""
    waited_s: float = -1.0
    """How long it has been within a hold point's tolerance; negative if it is not."""
    is_searching: bool = False
    """It is turning the camera to look for the port."""


class Manoeuvre(ABC):
    @abstractmethod
    def start(self, now: GuidanceState) -> None:
        """Begin from this state, whatever it is. `step` follows, with the same state."""

    @abstractmethod
    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        """Once in each control period."""

    def predict(self, now: GuidanceState) -> Array | None:
        """The path that the chaser will fly, for the rules to judge. None if nothing is planned ahead."""
        return None

    def review(self, now: GuidanceState, danger: str | None) -> str | None:
        """Hear what the rules made of that path. Returns the danger, unless it will find a way round."""
        return danger

    def course(self) -> Course | None:
        """The whole way that is planned, for a display. None if there is none."""
        return None


class Sequence(Manoeuvre):
    """Each is started in the step in which the one before is done. It can be started only once."""

    def __init__(self, manoeuvres: Iterable[Manoeuvre]) -> None:
        self._rest = iter(manoeuvres)

    def start(self, now: GuidanceState) -> None:
        self._current = next(self._rest)
        self._current.start(now)

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        reference, progress = self._current.step(now)
        while progress.is_done and (following := next(self._rest, None)):
            self._current = following
            following.start(now)
            reference, progress = following.step(now)
        return reference, progress

    def predict(self, now: GuidanceState) -> Array | None:
        return self._current.predict(now)

    def review(self, now: GuidanceState, danger: str | None) -> str | None:
        return self._current.review(now, danger)

    def course(self) -> Course | None:
        return self._current.course()
