"""The thrusters as the allocator sees them: one-sided jets, on the axes that the vehicle moves in."""

import math

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.signals import ThrusterHealth

_PULSE_RANGE = 1.5  # A frame holds a pulse this many times the shortest, so that pulses can differ.


class Jets:
    """A two-way thruster is two jets. A failed thruster's jets may give nothing."""

    def __init__(self, mission: Mission, health: tuple[int, ...] = ()) -> None:
        chaser = mission.chaser
        count = len(chaser.thrusters)
        self.health = health or (ThrusterHealth.HEALTHY,) * count
        self.axes = np.array(mission.free_axes)
        self.owners = owners = np.r_[np.arange(count), np.flatnonzero(chaser.min_forces < 0)]
        self.to_thrusters: Array = np.eye(count)[:, owners] * np.where(np.arange(len(owners)) < count, 1, -1)
        """Thrusters x jets, of 1 and -1."""
        wrenches, states = chaser.wrench_matrix[self.axes], np.array(self.health)
        self.matrix: Array = np.ascontiguousarray(wrenches @ self.to_thrusters)
        """Axes x jets: the wrench of one newton."""
        self.full_n: Array = chaser.max_forces[owners]
        self.ceiling_n: Array = np.where(states[owners] == ThrusterHealth.HEALTHY, self.full_n, 0.0)
        self.is_valve = ~np.isnan(chaser.min_on_times[owners])
        self.min_on_s: Array = np.nan_to_num(chaser.min_on_times[owners])
        self.dead_s: Array = chaser.dead_times[owners]
        """Each valve's stated delay in opening."""
        self.bit_n_s: Array = np.where(self.is_valve, self.full_n, 0.0) * self.min_on_s
        """The smallest impulse that each can give."""
        self.bit_impulses: Array = np.zeros((6, len(owners)))
        """6 x jets: what that is in body axes, N s and N m s."""
        self.bit_impulses[self.axes] = self.matrix * self.bit_n_s
        stuck = (states == ThrusterHealth.STUCK_OPEN) & np.isfinite(chaser.max_forces)
        self.stuck_wrench: Array = wrenches[:, stuck] @ chaser.max_forces[stuck]
        """What thrusters that are stuck open give unasked."""
        longest_s = (_PULSE_RANGE * self.min_on_s + self.dead_s).max()
        self.frame_steps = max(1, math.ceil(longest_s / mission.controller.period_s - 1e-9))
        """Control periods from one choice of pulses to the next: one, but for very slow valves."""
        self.frame_s = self.frame_steps * mission.controller.period_s
        self.reversal_s = self.frame_s * bool(self.is_valve[count:].any())
        """For how long a two-way valve rests before it reverses. Zero if there is none."""

    def health_flaw(self, health: tuple[int, ...]) -> str | None:
        if health == self.health or (len(health) == len(self.health) and set(health) <= set(ThrusterHealth)):
            return None
        return "thruster_health does not fit the thrusters"
