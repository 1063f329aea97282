"""Judges a scenario's steps in turn."""

from typing import NamedTuple

from rdv_control.plant.step_judges import Judge, Sight, judge_of
from rdv_control.scenario import Mission
from rdv_control.scenario.steps import Dock, Step

_ROUNDING_S = 1e-6


class Verdict(NamedTuple):
    """On a step that has come to its end."""

    time_s: float
    """Since the step before did."""
    flaw: str | None
    """Such as that it took too long."""
    is_excused: bool
    """It was interrupted, so its flaw breaks no rule."""


class JobReferee:
    """Of one flight of the steps, which begins with the first row at or after `start_ns`."""

    def __init__(self, mission: Mission, start_ns: int = 0) -> None:
        self.steps = mission.job
        self.verdicts: list[Verdict] = []
        self._mission, self._start_ns = mission, start_ns
        self._judge: Judge = judge_of(mission, self.steps[0])
        self._since_s: float | None = None
        self._is_excused = False

    @property
    def current(self) -> Step | None:
        """None once every step is done."""
        return self.steps[len(self.verdicts)] if len(self.verdicts) < len(self.steps) else None

    @property
    def goes_on(self) -> bool:
        """Whether a step would be left after a contact."""
        return len(self.steps) - len(self.verdicts) > isinstance(self.current, Dock)

    @property
    def undone(self) -> str | None:
        """The first step that is not done, and why, in words."""
        return f"{self._label} was not done: {self._judge.lack}" if self.current else None

    def excuse(self) -> None:
        """A hold or an abort has interrupted the present step, so its times are no longer binding."""
        self._is_excused = True

    def broken_rule(self, sight: Sight) -> str | None:
        """Take the next row. Several steps may end at it."""
        if sight.row.stamp_ns < self._start_ns:
            return None
        if self._since_s is None:
            self._since_s = sight.time_s
        if sight.touches and not isinstance(self.current, Dock):
            return f"at contact, {self.undone or 'every step was done already'}"
        while (step := self.current) and self._judge.is_done(sight):
            time_s, flaw, label = sight.time_s - self._since_s, self._judge.flaw, self._label
            if not flaw and step.within and time_s > step.within + _ROUNDING_S:
                flaw = f"took {time_s:.1f} s, limit {step.within:g} s"
            self.verdicts.append(verdict := Verdict(time_s, flaw, self._is_excused))
            self._since_s, self._is_excused = sight.time_s, False
            if following := self.current:
                self._judge = judge_of(self._mission, following)
            if flaw and not verdict.is_excused:
                return f"{label} {flaw}"
        return None

    @property
    def _label(self) -> str:
        index = len(self.verdicts)
        return f"step {index + 1} of {len(self.steps)}, {self.steps[index].key},"
