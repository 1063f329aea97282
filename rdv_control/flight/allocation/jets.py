"""The actuators as the allocator sees them: one-sided jets, on the axes that the vehicle moves in."""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.signals import ThrusterHealth

WHEEL_SHARE = 0.95
"""Of a wheel's torque and momentum. The body's own turning changes its speed a little too."""
_PULSE_RANGE = 1.5  # A frame holds a pulse this many times the shortest, so that pulses can differ.
_WHEEL_COST = 0.02  # Of the fuel for the same torque: so little that it only breaks ties.


class Actuator(NamedTuple):
    """A valve, a throttled thruster or a wheel, used one way. Its output is in N, or in N m for a wheel."""

    wrench: Array
    """Of a unit of output, in body axes."""
    full: float
    cost: float
    """The fuel for a unit of output, in newtons of thrust."""
    works: bool
    thruster: int = -1
    sign: float = 1.0
    min_on_s: float = math.nan
    dead_s: float = 0.0

    def reversed(self) -> "Actuator":
        return self._replace(wrench=-self.wrench, sign=-1.0)


def _thrusters(mission: Mission, health: tuple[int, ...]) -> list[Actuator]:
    chaser = mission.chaser
    columns = chaser.wrench_matrix.T, chaser.max_forces, chaser.min_on_times, chaser.dead_times
    pushing = [
        Actuator(wrench, full_n, 1.0, health[i] == ThrusterHealth.HEALTHY, i, 1.0, min_on_s, dead_s)
        for i, (wrench, full_n, min_on_s, dead_s) in enumerate(zip(*columns, strict=True))
    ]
    return pushing + [jet.reversed() for jet in pushing if chaser.thrusters[jet.thruster].bidirectional]


def _wheels(mission: Mission, failed: tuple[int, ...]) -> list[Actuator]:
    chaser = mission.chaser
    reactions = chaser.actuator_matrix.T[len(chaser.thrusters) :]
    forward = [
        Actuator(wrench, WHEEL_SHARE * full_n_m, _WHEEL_COST / arm_m(mission), i not in failed)
        for i, (wrench, full_n_m) in enumerate(zip(reactions, chaser.max_torques, strict=True))
    ]
    return forward + [jet.reversed() for jet in forward]


def arm_m(mission: Mission) -> float:
    """How far the thrusters typically are from the centre of mass; if they are all there, the body's size."""
    chaser = mission.chaser
    mean_m = float(np.mean([math.hypot(*thruster.position) for thruster in chaser.thrusters]))
    return mean_m or chaser.size_m


class Jets:
    """The thrusters, the reverse of each that is two-way, the wheels, and the reverse of each wheel.

    The jets of a failed actuator may give nothing, and nor may those that are `barred`.
    """

    def __init__(
        self,
        mission: Mission,
        health: tuple[int, ...] = (),
        failed_wheels: tuple[int, ...] = (),
        barred: tuple[int, ...] = (),
    ) -> None:
        chaser = mission.chaser
        count = len(chaser.thrusters)
        self.health, self.failed_wheels = health or (ThrusterHealth.HEALTHY,) * count, failed_wheels
        self.axes, self.arm_m = np.array(mission.free_axes), arm_m(mission)
        actuators = _thrusters(mission, self.health) + _wheels(mission, failed_wheels)
        wrenches, full, cost, works, owners, signs, min_on_s, dead_s = map(
            np.array, zip(*actuators, strict=True)
        )
        works[list(barred)] = False
        self.owners, self.is_wheel = owners, owners < 0
        self.to_thrusters: Array = (np.arange(count)[:, None] == owners) * signs
        """Thrusters x jets, of 1 and -1."""
        self.matrix: Array = np.ascontiguousarray(wrenches.T[self.axes])
        """Axes x jets: the wrench of one newton, or of a wheel's newton metre."""
        self.full_n: Array = full
        self.ceiling_n: Array = np.where(works, full, 0.0)
        self.cost: Array = cost
        self.is_valve = ~np.isnan(min_on_s)
        self.min_on_s: Array = np.nan_to_num(min_on_s)
        self.dead_s: Array = dead_s
        """Each valve's stated delay in opening."""
        self.bit_n_s: Array = np.where(self.is_valve, self.full_n, 0.0) * self.min_on_s
        """The smallest impulse that each can give."""
        self.bit_impulses: Array = np.zeros((6, len(owners)))
        """6 x jets: what that is in body axes, N s and N m s."""
        self.bit_impulses[self.axes] = self.matrix * self.bit_n_s
        self.capacity_n_m_s: Array = np.zeros(len(owners))
        """The momentum that each wheel's jet can give, from rest."""
        self.capacity_n_m_s[self.is_wheel] = (
            WHEEL_SHARE * np.tile(chaser.max_momenta, 2) * works[self.is_wheel]
        )
        stuck = (np.array(self.health) == ThrusterHealth.STUCK_OPEN) & np.isfinite(chaser.max_forces)
        self.stuck_wrench: Array = self.matrix[:, :count][:, stuck] @ chaser.max_forces[stuck]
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
