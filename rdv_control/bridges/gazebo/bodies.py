"""A paused Gazebo server as the plant's `Dynamics`: it is told each period's pulses, then stepped."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from rdv_control.bridges.gazebo.layout import THRUST_PARTS, Layout, full_forces_n
from rdv_control.errors import RdvError
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import between, from_rotation_vector, multiply, to_rotation_vector
from rdv_control.plant.bodies import ATTITUDE, POSITION, RATE, VELOCITY, initial_states
from rdv_control.plant.dynamics import Dynamics, Pulses
from rdv_control.scenario import Scenario

Poses = Callable[[int], Array]
"""From the number of a physics step to both vehicles' position and attitude (2 x 7) at its end."""

_START_TOLERANCE = 1e-5
_TICKS_PER_STEP = sum(THRUST_PARTS)
_ROUNDING_TICKS = 1e-3


class Server(Protocol):
    def command(self, duties: Array) -> None:
        """Set every jet's duty. Returns once the world has it."""

    def step(self, count: int) -> Poses:
        """Take this many steps. The answer also covers the two steps before them."""


class GazeboBodies(Dynamics):
    whole_periods = True

    def __init__(self, scenario: Scenario, server: Server) -> None:
        layout, chaser = Layout(scenario), scenario.chaser
        self._server, self._timing, self._start = server, layout.timing, initial_states(scenario)
        self._starters = np.array([jet.thruster is None for jet in layout.jets])
        self._thrusters = [jet.thruster or 0 for jet in layout.jets]
        self._parts = np.array([jet.part for jet in layout.jets])
        self._step_s = scenario.controller.period_s / self._timing.steps  # Gazebo's, to half a nanosecond.
        self._tick_s = self._step_s / _TICKS_PER_STEP
        self._full_n, self._min_on_s = full_forces_n(scenario), chaser.min_on_times
        self._owed_ticks = np.zeros(len(chaser.thrusters))
        self._pulses: Pulses | None = None
        self._poses: Poses
        self._first_step = self._timing.lead_in - self._timing.steps

    def __str__(self) -> str:
        return "gazebo"

    def start(self) -> None:
        """Bring a new world to the scenario's start."""
        timing = self._timing
        self._server.command(np.zeros(len(self._starters)))
        self._server.step(timing.lead_in - 1)
        self._server.command(timing.duty(self._starters * timing.steps))
        self._poses = self._server.step(1)
        found, wanted = self._states(timing.lead_in), self._start
        found[:, ATTITUDE] *= np.sign(np.sum(found[:, ATTITUDE] * wanted[:, ATTITUDE], axis=1))[:, None]
        if not np.allclose(found, wanted, rtol=_START_TOLERANCE, atol=_START_TOLERANCE):
            raise RdvError("Gazebo's vehicles are not where the scenario starts: load this scenario's world")

    def resolve(self, pulses: Pulses) -> Pulses:
        """Full thrust for whole ticks. A throttled thruster carries what is rounded off to its next pulse."""
        whole, throttled = self._timing.steps * _TICKS_PER_STEP, np.isnan(self._min_on_s)
        wanted = pulses.force_n / self._full_n * pulses.on_time_s / self._tick_s
        size = np.abs(wanted) + np.sign(wanted) * self._owed_ticks
        # Rounding takes no pulse under the minimum, but a valve's flaws may have.
        fewest = np.ceil(np.minimum(np.abs(wanted), self._min_on_s / self._tick_s) - _ROUNDING_TICKS)
        ticks = np.sign(wanted) * np.clip(np.rint(size), np.where(throttled, 0, fewest), whole)
        self._owed_ticks += (wanted - ticks) * throttled
        return Pulses(np.sign(ticks) * self._full_n, np.abs(ticks) * self._tick_s)

    def _on_steps(self, pulses: Pulses) -> Array:
        """Of each jet. The ticks left over from whole steps, in binary, say which fire for one more."""
        ticks = np.rint(pulses.on_time_s / self._tick_s).astype(int)[self._thrusters]
        steps, rest = np.divmod(ticks, _TICKS_PER_STEP)
        its_side = pulses.force_n[self._thrusters] * self._parts > 0
        return np.where(its_side, steps + (rest & np.abs(self._parts) > 0), 0.0)

    def advance(self, states: Array, pulses: Pulses, span_s: float) -> Array:
        """New pulses fly a whole period. The same ones again look back into it."""
        timing = self._timing
        if pulses is not self._pulses:
            self._server.command(timing.duty(self._on_steps(pulses)))
            self._poses = self._server.step(timing.steps)
            self._pulses, self._first_step = pulses, self._first_step + timing.steps
        steps_in = round(span_s / self._step_s, 9)
        whole = min(math.floor(steps_in), timing.steps)
        before = self._states(self._first_step + whole)
        if steps_in == whole or whole == timing.steps:
            return before
        return self._within_step(before, self._states(self._first_step + whole + 1), steps_in - whole)

    def _states(self, step: int) -> Array:
        """DART moves a body at its velocity of the step's end, so a difference gives that exactly.

        Odometry's own twist is a mean over ten steps.
        """
        states = np.empty((2, 13))
        for state, last, pose in zip(states, self._poses(step - 1), self._poses(step), strict=True):
            state[POSITION], state[ATTITUDE] = pose[:3], pose[3:]
            state[VELOCITY] = (pose[:3] - last[:3]) / self._timing.step_s
            state[RATE] = to_rotation_vector(between(last[3:], pose[3:])) / self._timing.step_s
        return states

    def _within_step(self, before: Array, after: Array, share: float) -> Array:
        states = before + share * (after - before)
        for state, first, mean in zip(states, before, (before + states) / 2, strict=True):
            state[POSITION] = first[POSITION] + mean[VELOCITY] * share * self._step_s
            state[ATTITUDE] = multiply(
                first[ATTITUDE], from_rotation_vector(mean[RATE] * share * self._step_s)
            )
        return states
