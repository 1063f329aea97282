"""Everything that is known of one run, whether it came from a simulation, a folder or a bag."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from rdv_control.analysis.identification.telemetry import Telemetry
from rdv_control.analysis.summary import MotionSource as MotionSource
from rdv_control.analysis.summary import Summary
from rdv_control.analysis.table import Table
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Scenario
from rdv_control.signals import ControllerStatus, Event, Level, Mode, RelativeState, ThrusterCommand, Truth

MODE_SOURCE = "mode"
"""The source of the events that the record itself makes, one for each change of mode."""

Spans = Sequence[tuple[float, float]]

_KEPT_EVENTS = 1000  # From the start, and as many from the end.
_NO_POLES = [np.nan] * 12
_STATE = ["x", "y", "z", "vx", "vy", "vz", "qw", "qx", "qy", "qz", "wx", "wy", "wz"]
_ERRORS = ["x", "y", "z", "vx", "vy", "vz", "ax", "ay", "az", "wx", "wy", "wz"]

# Columns of Record.truth. Those of the actuators follow, and depend on the vehicle.
TARGET, CHASER = slice(1, 14), slice(14, 27)
# Columns of Record.estimates.
RELATIVE, SIGMA = slice(1, 22), slice(22, 34)
# Columns of Record.status.
MODE, CONDITION, POLES, HOLD_POINT, PLANNED_DELTA_V = 1, 2, slice(3, 15), 15, 16
JOB, STEP, STEP_KIND, STEP_PLANNED = 17, 18, 19, 20
STEP_KINDS = ("go_to", "fly_around", "safety_ellipse", "dock", "undock", "drive")
"""status.csv numbers them from one, so a new one goes last."""
_KIND_NUMBERS = {name: number for number, name in enumerate(STEP_KINDS, 1)}


class Record:
    """Give it each signal as it comes, in time order within its kind. Any kind may be absent."""

    def __init__(self, scenario: Scenario, true_scenario: Scenario | None = None) -> None:
        self.scenario = scenario
        """As the flight side was told."""
        self.true_scenario = true_scenario or scenario
        """As the plant flew it: another one in a dispersed run."""
        self.summary: Summary | None = None
        """None when nothing has judged the run."""
        self.motion_from: MotionSource = "truth"
        """What the table `truth` holds. On hardware, the motion as measured and the thrust as commanded."""
        self.version: str | None = None
        """Of the software that flew it, if that was stored."""
        self.gaps: list[str] = []
        """What the source lacked, in sentences for the report. An empty table needs none."""
        self.losses: list[str] = []
        """What was stored and can no longer be read, likewise. The report then shows part of a flight."""

        names = [thruster.name for thruster in scenario.chaser.thrusters]
        bodies = [f"{body}_{name}" for body in ("target", "chaser") for name in _STATE]
        wheels = scenario.chaser.wheel_names
        self.truth = Table([*bodies, *(f"thrust_{n}" for n in names), *(f"wheel_{n}" for n in wheels)])
        self.thrust_columns = slice(CHASER.stop, CHASER.stop + len(names))
        self.momentum_columns = slice(self.thrust_columns.stop, None)
        """Of `truth`, like the last: each wheel's momentum."""
        self.estimates = Table(
            [
                *_STATE,
                *(f"target_{name}" for name in _STATE[6:]),
                "orbit_rate",
                *(f"sigma_{e}" for e in _ERRORS),
            ]
        )
        self.status = Table(
            ["mode", "condition", *(f"pole_{n + 1}" for n in range(len(_NO_POLES)))],
            optional=["hold_point", "planned_delta_v", "job", "step", "step_kind", "step_planned_time"],
        )
        self.commands = Table([*(f"command_{n}" for n in names), *(f"wheel_torque_{n}" for n in wheels)])
        self.force_columns, self.torque_columns = slice(1, 1 + len(names)), slice(1 + len(names), None)
        """Of `commands`: the thrusters' and the wheels'."""
        self._coasting_n_m = np.zeros(len(wheels))
        self.telemetry: Telemetry | None = None
        """For `rdv identify`, from a simulation that has no bag."""
        self.latch_edges_s: list[float] = []
        """The times of the rows of truth at which the latch closed and opened, by turns."""
        self.omitted_events = 0
        self._first_events: list[Event] = []
        self._last_events: deque[Event] = deque(maxlen=_KEPT_EVENTS)
        self._mode: tuple[Mode, str] | None = None
        self._period_s = scenario.controller.period_s

    @property
    def events(self) -> list[Event]:
        """Each once, though the controller announces a change of mode too, and a bag may have repeats."""
        events = sorted(dict.fromkeys([*self._first_events, *self._last_events]), key=lambda e: e.stamp_ns)
        changes = {event.text for event in events if event.source == MODE_SOURCE}
        return [event for event in events if event.source == MODE_SOURCE or event.text not in changes]

    @property
    def tables(self) -> dict[str, Table]:
        """By the name of each one's file."""
        return {
            "trajectory": self.truth,
            "estimates": self.estimates,
            "status": self.status,
            "commands": self.commands,
        }

    @property
    def span_s(self) -> tuple[float, float]:
        """The first and the last time in any table. A real clock does not start at zero."""
        tables = [table for table in self.tables.values() if table]
        return min((t.start_s for t in tables), default=0.0), max((t.end_s for t in tables), default=0.0)

    @property
    def doubt(self) -> str | None:
        """Why the motion here cannot show that a rule was kept, in a few words. None if it can."""
        if not self.truth or self.motion_from == "estimates":
            return "as estimated"
        if self.is_sensed:
            return "as measured" if self.losses or self.summary is None or self.summary.doubts else None
        steps = round((self.truth.end_s - self.truth.start_s) / self._period_s)
        return "where recorded" if self.losses or len(self.truth) < steps else None

    @property
    def is_sensed(self) -> bool:
        return self.motion_from != "truth"

    @property
    def has_true_thrust(self) -> bool:
        return bool(self.truth) and not self.is_sensed

    @property
    def thrust(self) -> Table:
        """The table that says best what was fired. Measured motion may have fewer rows than `commands`."""
        return self.truth if self.has_true_thrust else self.commands

    @property
    def judged_s(self) -> Spans:
        """When the rules counted, on the record's clock."""
        if not self.is_sensed:
            return [(-math.inf, math.inf)]
        start_s, spans_s = self.span_s[0], (self.summary and self.summary.judged_spans) or ()
        return [(start_s + first_s, start_s + last_s) for first_s, last_s in spans_s]

    def allowance(self, quantity: str) -> float:
        """For a key of `path_sigmas`: a smaller margin is in doubt. Zero if the referee found none to be."""
        summary = self.summary
        if not (summary and summary.path_sigmas) or (summary.succeeded and not summary.doubts):
            return 0.0
        return self.scenario.settings.confidence_sigmas * summary.path_sigmas.get(quantity, 0.0)

    def is_latched(self, time_s: float) -> bool:
        return bisect_right(self.latch_edges_s, time_s) % 2 == 1

    def add_latch(self, time_s: float, is_latched: bool) -> None:
        edges_s = self.latch_edges_s
        if is_latched != len(edges_s) % 2 and (not edges_s or time_s > edges_s[-1]):
            edges_s.append(time_s)

    def add_truth(self, row: Truth) -> None:
        self.add_latch(row.stamp_ns / 1e9, row.latched)
        actuators = row.thrust_n.tolist() + row.wheel_momentum_n_m_s.tolist()
        self.truth.append_row([row.stamp_ns / 1e9, *row.target.tolist(), *row.chaser.tolist(), *actuators])

    def add_estimate(self, state: RelativeState) -> None:
        if state.valid:
            self.estimates.append_row(
                [
                    state.stamp_ns / 1e9,
                    *state.position_m.tolist(),
                    *state.velocity_m_s.tolist(),
                    *state.attitude.tolist(),
                    *state.rate_rad_s.tolist(),
                    *state.target_attitude.tolist(),
                    *state.target_rate_rad_s.tolist(),
                    *state.orbit.tolist()[2:],
                    *map(math.sqrt, map(abs, state.covariance.diagonal().tolist())),
                ]
            )

    def add_status(self, status: ControllerStatus) -> None:
        if (status.mode, status.reason) != self._mode:
            self._mode = status.mode, status.reason
            level = Level.WARN if status.mode in (Mode.HOLD, Mode.ABORT) else Level.OK
            text = f"{status.mode.label}: {status.reason}"
            self.add_events([Event(status.stamp_ns, MODE_SOURCE, level, text)])
        poles = status.poles.tolist() + _NO_POLES[len(status.poles) :]
        route = status.hold_point, status.planned_delta_v_m_s
        step = status.job, status.step, _KIND_NUMBERS.get(status.step_name, 0), status.step_planned_s
        self.status.append_row([status.stamp_ns / 1e9, status.mode, status.condition, *poles, *route, *step])

    def add_command(self, command: ThrusterCommand) -> None:
        """Kept as each thruster's mean force over the period, and each wheel's torque."""
        if len(command.force_n) == len(command.on_time_s):
            mean_n, torque_n_m = (
                command.force_n * command.on_time_s / self._period_s,
                command.wheel_torque_n_m,
            )
            self.commands.append(
                command.stamp_ns / 1e9, mean_n, torque_n_m if len(torque_n_m) else self._coasting_n_m
            )

    def add_events(self, events: Iterable[Event]) -> None:
        for event in events:
            if len(self._first_events) < _KEPT_EVENTS:
                self._first_events.append(event)
            else:
                self.omitted_events += len(self._last_events) == _KEPT_EVENTS
                self._last_events.append(event)


def are_within(time_s: Array, spans_s: Spans | Array) -> NDArray[np.bool_]:
    """Whether each time lies in a span, ends included. The spans may overlap."""
    first_s, last_s = np.reshape(spans_s, (-1, 2)).T
    first_s, last_s = np.sort(first_s[first_s <= last_s]), np.sort(last_s[first_s <= last_s])
    return np.asarray(np.searchsorted(first_s, time_s, side="right") > np.searchsorted(last_s, time_s))


def mode_name(mode: int) -> str:
    return Mode(mode).label
