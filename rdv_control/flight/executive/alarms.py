"""Sees that every alarm reaches the log, once, whether or not it changes the mode."""

import re
from dataclasses import dataclass, field

from rdv_control.signals import Reason

_FIGURES = re.compile(r"(?<![\w.])-?\d[\d.e+-]*")


@dataclass(slots=True)
class _Latch:
    raised_s: float
    causes: set[str] = field(default_factory=set)
    """Without their figures, which change from step to step."""
    has_lasted: bool = False
    latest: str = ""


class AlarmLatches:
    """An alarm stays latched until its cause has been gone for `calm_s`."""

    def __init__(self, calm_s: float) -> None:
        self._calm_s = calm_s
        self._latches: dict[Reason, _Latch] = {}

    @property
    def latched(self) -> dict[Reason, str]:
        """Each alarm, with its latest cause."""
        return {alarm: latch.latest for alarm, latch in self._latches.items()}

    def is_news(self, alarm: Reason, cause: str, time_s: float) -> bool:
        """Latch it, and say whether this cause has yet to be reported."""
        latch, kind = self._latches.setdefault(alarm, _Latch(time_s)), _FIGURES.sub("", cause)
        latch.has_lasted |= time_s > latch.raised_s
        latch.raised_s, is_news = time_s, kind not in latch.causes
        latch.causes.add(kind)
        latch.latest = cause
        return is_news

    def release(self, time_s: float) -> list[Reason]:
        """Those whose cause is gone. Returns the ones that had lasted for more than a step."""
        if not self._latches:
            return []
        gone = [alarm for alarm, latch in self._latches.items() if time_s - latch.raised_s > self._calm_s]
        return [alarm for alarm in gone if self._latches.pop(alarm).has_lasted]
