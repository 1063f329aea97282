"""The allocator node's algorithm."""

import numpy as np

from rdv_control.flight.allocation.jets import Jets
from rdv_control.flight.allocation.pulses import Modulator
from rdv_control.flight.allocation.solver import FuelSolver
from rdv_control.flight.guards import record_flaw
from rdv_control.flight.stamps import StampWatch
from rdv_control.scenario import Mission
from rdv_control.signals import (
    Allocation,
    ControllerStatus,
    Journal,
    Level,
    Mode,
    ThrusterCommand,
    ThrusterHealth,
    WrenchDemand,
)


class Allocator:
    def __init__(self, mission: Mission) -> None:
        self.journal = Journal("allocator")
        self._mission = mission
        self._period_s = mission.controller.period_s
        self._stamps = StampWatch()
        self._configure(())

    def step(
        self, demand: WrenchDemand, status: ControllerStatus | None = None
    ) -> tuple[ThrusterCommand, Allocation] | None:
        """Without a status, thrusters keep their last known health, and no pulse is trimmed."""
        if flaw := record_flaw(demand, {"wrench": (6,)}) or self._stamps.flaw(demand.stamp_ns):
            self.journal.count(self._stamps.last_ns or 0, f"dropped a demand: {flaw}")
            return None
        status = status if status is not None and self._fits(status) else None
        if status is not None and status.thruster_health != self._jets.health:
            self._configure(status.thruster_health)
            self.journal.note(demand.stamp_ns, Level.WARN, "reallocated for the thrusters' new health")
        jets, shortfall, owed = self._jets, np.zeros(6), np.zeros(6)
        if status is not None and status.mode in (Mode.IDLE, Mode.DOCKED):
            self._restart()
            wrench = np.zeros(len(jets.axes))
        else:
            wrench = demand.wrench[jets.axes] - jets.stuck_wrench
        self._owed += wrench * self._period_s
        if self._steps % jets.frame_steps == 0:
            impulse_n_s = self._solver.least_fuel(self._owed, self._ceiling_n_s)
            if impulse_n_s is None:
                impulse_n_s = self._solver.nearest(self._owed, self._ceiling_n_s)
                reached = jets.matrix @ impulse_n_s
                shortfall[jets.axes] = (self._owed - reached) / jets.frame_s
                self._owed = reached
                self.journal.counts["wrench out of reach"] += 1
            self._modulator.start(impulse_n_s, None if status is None else status.deadband[jets.axes])
        self._steps += 1
        force_n, on_time_s = self._modulator.step()
        self._owed -= jets.matrix @ (force_n * on_time_s)
        owed[jets.axes] = self._owed
        command = ThrusterCommand(demand.stamp_ns, jets.to_thrusters @ force_n, self._owners @ on_time_s)
        return command, Allocation(demand.stamp_ns, shortfall, owed)

    def _fits(self, status: ControllerStatus) -> bool:
        health = status.thruster_health
        if len(health) != len(self._jets.health) or not set(health) <= set(ThrusterHealth):
            flaw: str | None = "thruster_health does not fit the thrusters"
        else:
            flaw = record_flaw(status, {"deadband": (6,)})
        if flaw:
            self.journal.count(status.stamp_ns, f"dropped a status: {flaw}")
        return not flaw

    def _configure(self, health: tuple[int, ...]) -> None:
        self._jets = Jets(self._mission, health)
        self._owners = np.abs(self._jets.to_thrusters)
        self._solver = FuelSolver(self._jets.matrix, self._jets.axes >= 3)
        self._ceiling_n_s = self._jets.ceiling_n * self._jets.frame_s
        self._restart()

    def _restart(self) -> None:
        self._modulator = Modulator(self._jets, self._solver, self._period_s)
        self._owed = np.zeros(len(self._jets.axes))
        self._steps = 0
