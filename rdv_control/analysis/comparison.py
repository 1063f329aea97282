"""Recorded thruster commands against replayed ones."""

from typing import Literal

import numpy as np
from pydantic import BaseModel

from rdv_control.analysis.table import Table
from rdv_control.flight.plugins import DEFAULT_LAW
from rdv_control.scenario import Mission
from rdv_control.signals import ThrusterCommand

_ROUNDING = 1e-6  # Of the larger force. Another processor may round otherwise.


class ReplaySummary(BaseModel):
    """replay.json. A force is a thruster's mean over a control period."""

    format: Literal[1] = 1
    steps: int = 0
    differing_steps: int = 0
    first_difference: float | None = None
    """s, from the first step."""
    largest_difference: float = 0.0
    """N"""
    recorded_impulse: float = 0.0
    """N s"""
    replayed_impulse: float = 0.0
    steps_left_out: int = 0
    """Recorded commands with no replayed one to compare."""
    bag_damaged: bool = False
    """Part of the bag could not be read, so steps that match prove nothing of the rest."""
    recorded_version: str | None = None
    replayed_version: str | None = None
    recorded_law: str | None = None
    """None for the built-in one."""
    replayed_law: str | None = None


class Comparison:
    def __init__(self, mission: Mission) -> None:
        self.summary = ReplaySummary()
        self.forces = Table(["recorded_force", "replayed_force", "largest_difference"])
        """Each step's sum over the thrusters, twice, and the largest difference in one of them."""
        self._period_s = mission.controller.period_s
        self._max_torques_n_m = mission.chaser.max_torques
        self._set_back_s = 0.0
        """How far the clock has gone back in all. Time here runs on."""

    @property
    def steps(self) -> int:
        return self.summary.steps

    def add(self, recorded: ThrusterCommand, replayed: ThrusterCommand) -> None:
        """A recorded command for another number of thrusters is left out."""
        if not len(recorded.force_n) == len(recorded.on_time_s) == len(replayed.force_n):
            return
        theirs_n, ours_n = (c.force_n * c.on_time_s / self._period_s for c in (recorded, replayed))
        totals_n = float(np.abs(theirs_n).sum()), float(np.abs(ours_n).sum())
        difference_n, summary = float(np.abs(theirs_n - ours_n).max()), self.summary
        if (time_s := recorded.stamp_ns / 1e9 + self._set_back_s) <= self.forces.end_s:
            self._set_back_s += self.forces.end_s + self._period_s - time_s
            time_s = self.forces.end_s + self._period_s
        self.forces.append(time_s, (*totals_n, difference_n))
        summary.steps += 1
        summary.recorded_impulse += totals_n[0] * self._period_s
        summary.replayed_impulse += totals_n[1] * self._period_s
        summary.largest_difference = max(summary.largest_difference, difference_n)
        if not (difference_n <= _ROUNDING * max(totals_n) and self._torques_match(recorded, replayed)):
            summary.differing_steps += 1
            if summary.first_difference is None:
                summary.first_difference = time_s - self.forces.start_s

    def _torques_match(self, recorded: ThrusterCommand, replayed: ThrusterCommand) -> bool:
        limits_n_m = self._max_torques_n_m
        theirs_n_m, ours_n_m = (
            c.wheel_torque_n_m if len(c.wheel_torque_n_m) else 0 * limits_n_m for c in (recorded, replayed)
        )
        return len(theirs_n_m) == len(ours_n_m) and bool(
            (np.abs(theirs_n_m - ours_n_m) <= _ROUNDING * limits_n_m).all()
        )

    def verdict(self) -> str:
        summary = self.summary
        text = f"the commands match at all {summary.steps} steps"
        if summary.differing_steps:
            text = f"the commands differ at {summary.differing_steps} of {summary.steps} steps"
            text += f", first at {summary.first_difference:.1f} s"
        elif summary.bag_damaged:
            text = f"the bag is damaged; the commands match at the {summary.steps} steps that could be read"
        if summary.steps_left_out:
            text += f"; {summary.steps_left_out} more were left out"
        if summary.recorded_law != summary.replayed_law:
            text += f"; the bag was flown with another --law, {summary.recorded_law or DEFAULT_LAW!r}"
        if summary.recorded_version != summary.replayed_version:
            recorder = summary.recorded_version or "an older release, or another recorder"
            origin = "is from" if summary.recorded_version else "may be from"
            text += f"; the bag {origin} another version of the flight code ({recorder})"
            text += f" than this one ({summary.replayed_version})"
        return text
