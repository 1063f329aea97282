"""What the live page knows. A node writes it and the server's threads read it, and neither waits.

So each field is replaced whole, and never changed in place.
"""

import math
import time
from collections.abc import Callable
from operator import attrgetter

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.signals import ControllerStatus, Event, RelativeState

_TRAIL_POINTS = 1000
_EVENTS = 8
_STALE_S, _STALE_PERIODS = 2.0, 3
_WALL_CLOCK_NS = 10**18  # A later stamp counts from 1970, and not from the start of a simulation.


class Board:
    def __init__(self, mission: Mission, title: str, clock: Callable[[], float] = time.monotonic) -> None:
        self.mission, self.title, self._clock = mission, title, clock
        self.state: RelativeState | None = None
        """The latest that can be shown."""
        self.status: ControllerStatus | None = None
        self.alarms: dict[str, str] | None = None
        """The controller's, each with its cause. None until it has said."""
        self.events: list[Event] = []
        self.plan_m: Array = np.zeros((0, 3))
        self.trail_m: Array = np.zeros((0, 3))
        """From the first estimate on. It gets coarser as it grows."""
        self.has_ended = False
        self._start_ns, self._state_s, self._status_s = math.inf, math.inf, math.inf
        self._states, self._stride = 0, 1

    def hear_state(self, state: RelativeState) -> None:
        if not is_drawable(state):
            return
        if len(self.trail_m) >= _TRAIL_POINTS:
            self.trail_m, self._stride = self.trail_m[::2], 2 * self._stride
        if self._states % self._stride == 0:
            self.trail_m = np.vstack([self.trail_m, state.position_m])
        self._note(state.stamp_ns)
        self.state, self._state_s, self._states = state, self._clock(), self._states + 1

    def hear_status(self, status: ControllerStatus) -> None:
        self._note(status.stamp_ns)
        self.status, self._status_s = status, self._clock()

    def hear_event(self, event: Event) -> None:
        self._note(event.stamp_ns)
        self.events = sorted([*self.events, event], key=attrgetter("stamp_ns"))[-_EVENTS:]

    def hear_plan(self, plan_m: Array) -> None:
        self.plan_m = plan_m[np.isfinite(plan_m).all(axis=1)]

    def _note(self, stamp_ns: int) -> None:
        if stamp_ns > _WALL_CLOCK_NS:
            self._start_ns = min(self._start_ns, stamp_ns)

    def time_s(self, stamp_ns: int) -> float:
        """Since the start."""
        return (stamp_ns - self._start_ns if stamp_ns > _WALL_CLOCK_NS else stamp_ns) / 1e9

    def notice(self) -> str:
        """Why the page is not the present. Empty if it is."""
        if self.has_ended:
            return "The graph has ended. This is the last that it said."
        patience_s = max(_STALE_S, _STALE_PERIODS * self.mission.controller.period_s)
        heard = {"valid estimate": self._state_s, "word from the controller": self._status_s}
        for what, heard_s in heard.items():
            if heard_s == math.inf:
                return f"Waiting: there has been no {what} yet."
            if (age_s := self._clock() - heard_s) > patience_s:
                return f"Stale: there has been no {what} for {age_s:.0f} s."
        return ""


def is_drawable(state: RelativeState) -> bool:
    lengths = np.linalg.norm([state.attitude, state.target_attitude], axis=1)
    return bool(state.valid and np.isfinite(state.position_m).all() and (np.abs(lengths - 1) < 0.5).all())
