"""Physics steps, and the duty that makes SpacecraftThrusterModel fire for a whole number of them."""

import math

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission

_LONGEST_STEP_NS = 5_000_000
_DART_STEP_NS, _IGNORED_CHANGE_NS = 1_000_000, 1000  # DART keeps its own step unless ours differs by more.
_FEWEST_STEPS = 4
_MOST_STEPS = 400  # Each sends two messages, and gz-transport drops what exceeds 1000 in its queue.
_FIRST_SAMPLE_S = 0.01  # Where the plugin's cycle timer starts.


class Timing:
    """A control period is `steps` physics steps, and so is a cycle of the thrusters' modulation.

    The plugin ends a cycle one step after its timer has reached the cycle's length, and fires while the timer
    is within the duty's share of that length. Both lengths end in mid-step here, safe from rounding.
    """

    def __init__(self, mission: Mission) -> None:
        period_ns = mission.controller.period_ns
        self.steps = min(max(math.ceil(period_ns / _LONGEST_STEP_NS), _FEWEST_STEPS), _MOST_STEPS)
        if 0 < abs(round(period_ns / self.steps) - _DART_STEP_NS) <= _IGNORED_CHANGE_NS:
            self.steps += 1
        self.step_ns = round(period_ns / self.steps)
        self.step_s = self.step_ns / 1e9
        self._cycle_steps = self.steps - 1.5
        self.cycle_s = self._cycle_steps * self.step_s
        self.lead_in = self.steps - (self.cycle_s > _FIRST_SAMPLE_S)
        """The steps of a new world after which a cycle begins. The scenario's time starts there."""

    def duty(self, on_steps: Array) -> Array:
        """Above 1 for a whole period, since 1 leaves a gap."""
        return np.maximum(on_steps - 0.5, 0.0) / self._cycle_steps
