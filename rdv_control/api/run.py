"""What `simulate` returns."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from rdv_control.analysis.claiming import claimed
from rdv_control.analysis.folder import REPORT
from rdv_control.analysis.motion import Motion
from rdv_control.analysis.record import MODE, SIGMA
from rdv_control.analysis.table import Table
from rdv_control.analysis.tracking import TrackingLog, wrench_given
from rdv_control.api.arguments import in_python_words
from rdv_control.api.notebook import inline_frame
from rdv_control.errors import RdvError
from rdv_control.maths.compiled import Array
from rdv_control.maths.scipy_rotations import quaternions
from rdv_control.scenario import Scenario
from rdv_control.sim.trial import Trial, save_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PORT_ARRAYS = ("port_offset_m", "port_velocity_m_s", "misalignment_rad", "port_rate_rad_s")


class FlownRun:
    """One run. In a notebook it shows its report.

    Attributes:
        outcome: `docked`, `completed`, `converged`, `aborted`, `timeout` or `violated`.
        succeeded: Whether it is one of the first three.
        reason: Why, in words.
        time: Of the flight, s.
        impulse: Over all thrusters, N s.
        contact: The figures at first touch, under the keys of the scenario's limits. None without a touch.
        contacts: The same for every touch.
        steps: A mapping for each step, as in `summary.json`. Empty for a plain docking.
        figures: All of `summary.json`, such as `delta_v` and `peak_force`.
        slow_law: Which of your laws and hooks took longer than the control period, in words. None if none.
        events: The time (s) and the text of each.
        scenario: As the flight side was told it.
    """

    def __init__(self, trial: Trial, name: str) -> None:
        self._record, self._name = trial.record, name
        self._tracking = trial.tracking or TrackingLog()
        summary = trial.conclude()
        self.slow_law: str | None = summary.slow_law
        self.outcome: str = summary.outcome
        self.succeeded: bool = summary.succeeded
        self.reason: str = summary.reason
        self.time: float = summary.time
        self.impulse: float = np.nan if summary.impulse is None else summary.impulse
        self.contact: Mapping[str, float | None] | None = summary.contact
        self.figures: dict[str, Any] = summary.model_dump()
        self.contacts: list[Mapping[str, float | None]] = summary.every_contact
        self.steps: list[dict[str, Any]] = self.figures["steps"] or []
        self.events: list[tuple[float, str]] = [(e.stamp_ns / 1e9, e.text) for e in trial.record.events]
        self.scenario: Scenario = trial.record.scenario

    @cached_property
    def arrays(self) -> dict[str, Array]:
        """By name, each with a row for each of `time_s`. The manual lists them."""
        record = self._record
        truth = record.truth.rows(0, len(record.truth))
        motion = Motion.of_truth(truth, record.true_scenario)
        time_s = motion.time_s
        estimates = _at(record.estimates, time_s)
        wheels = {"wheel_momentum_n_m_s": truth[: len(time_s), record.momentum_columns]}
        return {
            "time_s": time_s,
            "position_m": motion.position_m,
            "velocity_m_s": motion.velocity_m_s,
            "attitude": quaternions(motion.attitude),
            "rate_rad_s": motion.rate_rad_s,
            **dict(zip(_PORT_ARRAYS, motion.ports, strict=True)),
            "thrust_n": truth[: len(time_s), record.thrust_columns],
            **(wheels if self.scenario.chaser.wheels else {}),
            "mode": _at(record.status, time_s)[:, MODE],
            "estimated_position_m": estimates[:, 1:4],
            "estimated_velocity_m_s": estimates[:, 4:7],
            "sigma": estimates[:, SIGMA],
            **self._tracking.arrays(motion),
            "wrench_given": wrench_given(record, truth[: len(time_s)]),
        }

    def plot(self, *names: str) -> "Figure":
        """Draw arrays against time, one above the other.

        Args:
            *names: Keys of `arrays`. By default the position, the attitude and the thrust.

        Returns:
            A figure of pyplot's, to show, change or save.
        """
        from matplotlib import pyplot

        names = names or ("position_m", "attitude", "thrust_n")
        if unknown := [name for name in names if str(name) not in self.arrays]:
            raise RdvError(f"there is no array {unknown[0]!r}; choose from {', '.join(self.arrays)}")
        size_in = 8, 0.6 + 2 * len(names)
        figure, grid = pyplot.subplots(
            len(names), sharex=True, squeeze=False, figsize=size_in, layout="constrained"
        )
        for axes, name in zip(grid[:, 0], names, strict=True):
            lines = axes.plot(self.arrays["time_s"], self.arrays[name], linewidth=1)
            axes.set_ylabel(name)
            axes.grid(alpha=0.3)
            if len(labels := self._labels(name)) == len(lines):
                axes.legend(
                    lines,
                    labels,
                    loc="upper left",
                    bbox_to_anchor=(1, 1),
                    ncols=1 + len(lines) // 9,
                    fontsize=8,
                    frameon=False,
                )
        grid[-1, 0].set_xlabel("time, s")
        return figure

    def _labels(self, name: str) -> list[str]:
        chaser = self.scenario.chaser
        if parts := {"thrust_n": chaser.thrusters, "wheel_momentum_n_m_s": chaser.wheels}.get(name):
            # Matplotlib would read $ as mathematics, and drop a label that starts with _.
            return [" " + part.name.replace("$", r"\$") for part in parts]
        if name.startswith("wrench"):
            return [f"{part} {axis}" for part in ("force", "torque") for axis in "xyz"]
        return list("wxyz" if name.endswith("attitude") else "xyz")

    def save(self, folder: str | os.PathLike[str], force: bool = False) -> Path:
        """Write a run's folder with its report, as `rdv sim` does.

        Args:
            folder: New or empty. It is returned.
            force: Replace an earlier run in it.
        """
        with in_python_words(), claimed(Path(folder), self._name, force) as place:
            save_run(self._record, place)
        return Path(folder)

    def __repr__(self) -> str:
        slow = f"; {self.slow_law}" if self.slow_law else ""
        return f"<{self._name}: {self.outcome} after {self.time:.1f} s, on {self.impulse:.4g} N s{slow}>"

    def _repr_html_(self) -> str:
        from rdv_control.analysis.report.run import write_report  # Matplotlib is slow to import.

        with TemporaryDirectory() as folder:
            write_report(self._record, path := Path(folder, REPORT), self._name)
            return inline_frame(path.read_text(encoding="utf-8"))


def _at(table: Table, time_s: Array) -> Array:
    """The table's latest row at each time; NaN before its first."""
    rows = np.vstack([np.full(len(table.columns), np.nan), table.rows(0, len(table))])
    return rows[np.searchsorted(rows[1:, 0], time_s, side="right")]
