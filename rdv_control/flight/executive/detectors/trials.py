"""After thrust is cut, small pulses that tell a vehicle that was pushed from one that is wired wrongly."""

import math
from collections.abc import Generator

import numpy as np

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.limits import Limits
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import unrotate
from rdv_control.maths.vectors import norm
from rdv_control.scenario import Mission

_Steps = Generator[Array | None, GuidanceState, GuidanceState]
_SIGNS = 1, -1, 1, -1  # Each undoes the last, so that a faulty vehicle gains no speed by them.
_SHARE = 0.5  # Of the thrust.
_ANSWERED = 0.4  # Of the change that was asked for.


class Trials:
    """`change` is of velocity in LVLH, or else of rate in the chaser's axes."""

    def __init__(self, mission: Mission, change: Array, limits: Limits) -> None:
        self._settings, self._chaser = mission.settings, mission.chaser
        self._period_s, self._change = limits.period_s, change.copy()
        least_s = max(norm(change[:3]) / limits.weakest[0], norm(change[3:]) / limits.weakest[1]) / _SHARE
        self._pulse_s = self._period_s * max(math.ceil(least_s / self._period_s), 1)
        self.has_succeeded = self.is_over = False
        self._script = self._try_each()
        next(self._script)

    def step(self, now: GuidanceState) -> Array | None:
        """The wrench to fire in this period, if any."""
        return self._script.send(now)

    def _try_each(self) -> _Steps:
        window_s, cosine = (
            self._settings.runaway_window,
            math.cos(math.radians(self._settings.runaway_angle_deg)),
        )
        now = yield None
        for sign in _SIGNS:
            before = yield from self._fly(first := now, window_s / 2, None)
            now = yield from self._fly(before, self._pulse_s, asked := sign * self._change)
            now = yield from self._fly(now, window_s, None)
            # Whatever was acting before the pulse is taken to go on.
            share = (now.time_s - before.time_s) / (before.time_s - first.time_s)
            got = (_motion(now) - _motion(before) - share * (_motion(before) - _motion(first))) * (asked != 0)
            if got @ asked > norm(asked) * max(cosine * norm(got), _ANSWERED * norm(asked)):
                self.has_succeeded = True
                break
        self.is_over = True
        while True:
            yield None

    def _fly(self, now: GuidanceState, span_s: float, change: Array | None) -> _Steps:
        end_s = now.time_s + max(span_s - self._period_s / 2, self._period_s / 2)
        while now.time_s < end_s:
            now = yield None if change is None else self._wrench(now, change / self._pulse_s)
        return now

    def _wrench(self, now: GuidanceState, acceleration: Array) -> Array:
        force_n = now.mass_kg * unrotate(now.attitude, acceleration[:3])
        return np.concatenate((force_n, self._chaser.inertia_matrix @ acceleration[3:]))


def _motion(now: GuidanceState) -> Array:
    return np.concatenate((now.state.velocity_m_s, now.rate_rad_s))
