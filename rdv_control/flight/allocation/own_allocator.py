"""A user's allocator in the place of the built-in one, held to what the actuators may do."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.flight.allocation.allocator import silences
from rdv_control.flight.plugins import Plugin
from rdv_control.flight.plugins.hook import Hook
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.signals import (
    Allocation,
    ControllerStatus,
    Journal,
    Mode,
    ThrusterCommand,
    ThrusterHealth,
    WrenchDemand,
)

_TICK_S = 1e-9
_ROUNDING = 1e-6  # Of the wrench. A solver's residue is no shortfall.


class Allocator(Protocol):
    """A control allocator. Any class with this method is one. It is made once, as a `ControlLaw` is."""

    def allocate(self, wrench: Array, matrix: Array, lowest: Array, highest: Array) -> ArrayLike:
        """Each thruster's mean force (N) over the coming period, and then each wheel's torque (N m).

        Args:
            wrench: The force (N) and the torque (N m) to give, in chaser axes.
            matrix: 6 x actuators: the wrench of one unit from each. On a floor, the rows that it takes are 0.
            lowest: The least that each may give now. An answer is clipped to these bounds.
            highest: The most. The two are equal for an actuator that has failed.
        """


class OwnAllocator:
    """It steps as the built-in allocator does. An impulse that is too small to fire is dropped, not owed."""

    def __init__(self, plugin: Plugin, mission: Mission) -> None:
        self.journal, self.hook = Journal("allocator"), Hook(plugin, mission)
        chaser, self._period_s = mission.chaser, mission.controller.period_s
        self._count = len(chaser.thrusters)
        self._matrix = chaser.actuator_matrix * mission.is_free[:, None]
        self._bounds = np.c_[
            [chaser.min_forces, chaser.max_forces], [-chaser.max_torques, chaser.max_torques]
        ]
        self._two_way = np.flatnonzero(chaser.min_forces)
        self._is_valve = ~np.isnan(chaser.min_on_times)
        self._full_n = np.where(self._is_valve, chaser.max_forces, 1.0)
        self._min_on_s, self._dead_s = np.nan_to_num(chaser.min_on_times), chaser.dead_times
        self._open_n, self._bound_s = np.zeros((2, self._count))
        """Of each valve as the last period ended: its force, and how much longer it must stay open."""

    def step(
        self, demand: WrenchDemand, status: ControllerStatus | None = None, trusted: bool = True
    ) -> tuple[ThrusterCommand, Allocation]:
        """Without a status, nothing fires. Raises RdvError."""
        outputs, shortfall = np.zeros(self._matrix.shape[1]), np.zeros(6)
        if status and not silences(status):
            bounds, time_s = self._allowed(status), demand.stamp_ns / 1e9
            answer = self.hook.call(time_s, demand.wrench.copy(), self._matrix.copy(), *bounds.copy())
            outputs = np.clip(self.hook.numbers(answer, len(outputs), "the actuators"), *bounds)
            shortfall = demand.wrench - self._matrix @ outputs
            shortfall[np.abs(shortfall) <= _ROUNDING * np.abs(demand.wrench).max()] = 0.0
        force_n, on_time_s = self._pulses(outputs[: self._count])
        is_latched = status is not None and status.mode == Mode.DOCKED
        command = ThrusterCommand(demand.stamp_ns, force_n, on_time_s, is_latched, outputs[self._count :])
        return command, Allocation(demand.stamp_ns, shortfall, np.zeros(6))

    def _allowed(self, status: ControllerStatus) -> Array:
        lowest, highest = bounds = self._bounds.copy()
        for jet in status.barred_jets:
            if jet < self._count:
                highest[jet] = 0.0
            else:
                lowest[self._two_way[jet - self._count]] = 0.0
        for thruster, health in enumerate(status.thruster_health):
            if health != ThrusterHealth.HEALTHY:
                full_n = self._bounds[1, thruster]
                bounds[:, thruster] = (
                    full_n if health == ThrusterHealth.STUCK_OPEN and full_n < np.inf else 0.0
                )
        bounds[:, [self._count + wheel for wheel in status.failed_wheels]] = 0.0
        return bounds

    def _pulses(self, mean_n: Array) -> tuple[Array, Array]:
        """The nearest that the valves can fire. The filters rely on a command being what really happens."""
        is_bound = self._bound_s > _TICK_S
        mean_n = np.where(is_bound & (mean_n * self._open_n < 0), 0.0, mean_n)
        force_n = np.where(is_bound, self._open_n, np.sign(mean_n) * self._full_n)
        opens = force_n * self._open_n <= 0
        flow_s = np.abs(mean_n) / self._full_n * self._period_s
        least_s = np.where(opens, self._min_on_s, self._bound_s)
        # A valve that is slower than the period still opens when half of a period's impulse is wanted.
        fires = is_bound | (flow_s > np.minimum(least_s, self._period_s) / 2)
        on_time_s = fires * np.minimum(np.maximum(flow_s + opens * self._dead_s, least_s), self._period_s)
        self._open_n = force_n * (self._is_valve & (on_time_s >= self._period_s - _TICK_S))
        self._bound_s = np.where(fires, np.maximum(least_s - self._period_s, 0.0), 0.0)
        return (
            np.where(self._is_valve, force_n * fires, mean_n),
            np.where(self._is_valve, on_time_s, self._period_s * (mean_n != 0)),
        )
