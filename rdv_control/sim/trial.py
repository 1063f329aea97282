"""Judging and recording a run, whichever plant supplies the truth."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from rdv_control.analysis.folder import write_record
from rdv_control.analysis.record import THRUST, Record, mode_name
from rdv_control.analysis.summary import Summary
from rdv_control.plant import Referee
from rdv_control.scenario import Scenario
from rdv_control.signals import ControllerStatus, Event, RelativeState, Truth


class Trial:
    """Show it each row of truth until it has an outcome. `plant` is a name, for the summary."""

    def __init__(
        self, scenario: Scenario, seed: int | None, plant: str | None, true_scenario: Scenario | None = None
    ) -> None:
        self.record = Record(scenario, true_scenario)
        self.referee = Referee(self.record.true_scenario)
        self.outcome: str | None = None
        """None while flying."""
        self.reason = ""
        self._seed, self._plant_name = seed, plant
        self.status: ControllerStatus | None = None
        self._start_ns: int | None = None
        # The last row from which a whole step still ends within the duration.
        self._last_start_ns = round(scenario.duration * 1e9) - scenario.controller.period_ns

    def observe(self, relative: RelativeState | None, status: ControllerStatus | None) -> None:
        """What the flight side published. Either may be absent, late or a repeat."""
        if relative is not None and relative.stamp_ns / 1e9 != self.record.estimates.end_s:
            self.record.add_estimate(relative)
        if status is not None and status is not self.status:
            self.record.add_status(status)
            self.status = status

    def note(self, events: Iterable[Event]) -> None:
        self.record.add_events(events)

    def see(self, row: Truth) -> None:
        """Record and judge a row."""
        if self._start_ns is None:
            self._start_ns = row.stamp_ns
        self.record.add_truth(row)
        self.referee.see(row)
        if self.referee.violation:
            self.outcome, self.reason = "violated", self.referee.violation
        elif self.referee.contact is not None:
            self.outcome, self.reason = "docked", "the ports met within every limit"
        elif self.status is not None and self.status.parked:
            self.outcome, self.reason = "aborted", self.status.reason
        elif self.out_of_time(row.stamp_ns):
            self.outcome, self.reason = self._outcome_at_duration()

    def out_of_time(self, stamp_ns: int) -> bool:
        return stamp_ns - (self._start_ns or 0) > self._last_start_ns

    def _outcome_at_duration(self) -> tuple[str, str]:
        if self.record.scenario.approach is None:
            if self.referee.converged:
                return "converged", "position and attitude reached the target's"
            return "timeout", "the duration ran out before position and attitude reached the target's"
        reason = "the duration ran out before contact"
        if self.status is not None:
            mode = mode_name(self.status.mode)
            reason += f", {self.status.range_m:.3g} m away in mode {mode} ({self.status.reason})"
        return "timeout", reason

    def stop(self, outcome: str = "interrupted", reason: str = "stopped before the end") -> None:
        """End a run that is still flying."""
        if self.outcome is None:
            self.outcome, self.reason = outcome, reason

    def conclude(self) -> Summary:
        """End the run, and put its summary in the record."""
        self.stop()
        assert self.outcome is not None
        truth = self.record.truth
        impulse_n_s = peak_n = 0.0
        for block in truth.blocks(overlap=1):
            force_n = np.abs(block[:-1, THRUST])
            impulse_n_s += force_n.sum(axis=1) @ np.diff(block[:, 0])
            peak_n = force_n.max(initial=peak_n)
        self.record.summary = Summary(
            outcome=self.outcome,
            reason=self.reason,
            time=truth.end_s - truth.start_s if truth else 0.0,
            impulse=impulse_n_s,
            peak_force=peak_n,
            contact=self.referee.contact,
            seed=self._seed,
            plant=self._plant_name,
            dispersed=self.record.true_scenario is not self.record.scenario,
        )
        return self.record.summary

    def save(self, folder: Path) -> dict[str, Any]:
        """Write the run's folder, and return its summary."""
        summary = self.conclude()
        write_record(self.record, folder)
        return summary.model_dump()

    def describe(self) -> list[str]:
        """The lines to print at the end."""
        summary = self.conclude()
        return [
            f"{summary.outcome} after {summary.time:.1f} s: {summary.reason}",
            f"  impulse {summary.impulse:.4g} N s, peak force {summary.peak_force:.4g} N",
            *(f"  {name} {value:.3g}" for name, value in (summary.contact or {}).items()),
        ]
