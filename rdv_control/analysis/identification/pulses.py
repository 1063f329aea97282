"""From commands to the signals at the valves, and from those to the gas that flows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission

_TICK_S = 1e-6
_HELD_PERIODS = 1.25  # For which a driver keeps a full pulse going, waiting for the next command.


class Pulses(NamedTuple):
    """An entry for each unbroken opening of a valve, and for each command to a throttled thruster."""

    thruster: NDArray[np.intp]
    share: Array
    """Of full force; negative when a two-way thruster pulls."""
    start_s: Array
    end_s: Array


def commanded_pulses(commands: Array, mission: Mission, timing_step_s: float = 0.0) -> Pulses:
    """`commands` has the rows of `Telemetry.commands`. The driver rounds on-times to the step, if any."""
    count, period_s = len(mission.chaser.thrusters), mission.controller.period_s
    time_s = commands[:, 0]
    next_s = np.append(time_s[1:], np.inf)
    is_followed = next_s - time_s < _HELD_PERIODS * period_s
    parts = []
    for i, thruster in enumerate(mission.chaser.thrusters):
        force_n, on_s = commands[:, 1 + i], commands[:, 1 + count + i].clip(0.0, period_s)
        if timing_step_s:
            rounded_s = np.rint(np.rint(on_s * 1e9) / round(timing_step_s * 1e9)) * timing_step_s
            on_s = np.where(on_s > period_s - _TICK_S, on_s, rounded_s)
        is_held = (on_s > period_s - _TICK_S) & is_followed
        end_s = np.where(is_held, next_s, np.minimum(time_s + on_s, next_s))
        share = (
            np.sign(force_n) if thruster.min_on_time is not None else force_n / mission.chaser.max_forces[i]
        )
        share = share.clip(-float(thruster.bidirectional), 1.0) * (on_s > 0)
        begins = ends = share != 0
        if thruster.min_on_time is not None:
            goes_on = is_held & (share == np.append(share[1:], 0.0))
            begins, ends = begins & ~np.append(False, goes_on[:-1]), ends & ~goes_on
        end_s = np.maximum(end_s[ends], time_s[begins] + (thruster.min_on_time or 0.0))
        parts.append((np.full(len(end_s), i), share[begins], time_s[begins], end_s))
    return Pulses(*map(np.concatenate, zip(*parts, strict=True)))


class Flow:
    """Time, cut at each edge of a pulse and at each of `sample_s`, so that no force changes within a span."""

    def __init__(self, pulses: Pulses, delay_s: float, dead_s: Array, sample_s: Array) -> None:
        end_s = pulses.end_s + delay_s
        start_s = np.minimum(pulses.start_s + delay_s + dead_s[pulses.thruster], end_s)
        cuts_s, places = np.unique(np.concatenate([start_s, end_s, sample_s]), return_inverse=True)
        self._starts, self._ends, self._samples = np.split(places, [len(end_s), 2 * len(end_s)])
        self.span_s: Array = np.diff(cuts_s)
        self.middle_s: Array = cuts_s[:-1] + self.span_s / 2
        self.open_count = self.total(np.ones(len(end_s)))

    def total(self, values: Array) -> Array:
        """For each span, the sum of the values of the pulses that flow in it."""
        size = len(self.span_s) + 1
        steps = np.bincount(self._starts, values, size) - np.bincount(self._ends, values, size)
        return np.cumsum(steps[:-1])

    def travel(self, acceleration: NDArray[np.inexact]) -> NDArray[np.inexact]:
        """The double integral, at each sample, of what is constant in each span."""
        change = acceleration * self.span_s
        return np.append(0.0, np.cumsum((np.cumsum(change) - change / 2) * self.span_s))[self._samples]
