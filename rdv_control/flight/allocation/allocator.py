"""The allocator node's algorithm."""

import numpy as np

from rdv_control.flight.allocation.jets import Jets
from rdv_control.flight.allocation.pulses import Modulator
from rdv_control.flight.allocation.solver import FuelSolver
from rdv_control.flight.allocation.wheels import WheelDrive
from rdv_control.flight.guards import record_flaw, valve_flaw, wheel_flaw
from rdv_control.flight.stamps import StampWatch
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.signals import (
    Allocation,
    ControllerStatus,
    Journal,
    Level,
    Mode,
    ThrusterCommand,
    WrenchDemand,
)
from rdv_control.signals.states import NO_GAINS, NO_WHEELS

_DEMAND_SHAPES = {"wrench": (6,)}
_STATUS_SHAPES = {"deadband": (6,), "unload_n_m_s": (3,)}
_NO_DEADBAND = np.full(6, np.inf)


def silences(status: ControllerStatus) -> bool:
    """Whether nothing is to fire under this status."""
    return status.free_drift or status.mode in (Mode.IDLE, Mode.DOCKED)


class Allocator:
    def __init__(self, mission: Mission) -> None:
        self.journal = Journal("allocator")
        self._mission = mission
        self._period_s = mission.controller.period_s
        self._stamps = StampWatch.of_steps(mission.controller.period_ns)
        self._is_silenced, self._learnt = False, (0.0, 0.0, NO_GAINS)
        self._was_overruled = False
        self._barred: list[int] = []
        self._configure((), ())

    def step(
        self, demand: WrenchDemand, status: ControllerStatus | None = None, trusted: bool = False
    ) -> tuple[ThrusterCommand, Allocation] | None:
        """Without a status, thrusters keep their last known health, and no pulse is trimmed.

        Even a trusted demand is checked, as it is the last word of whatever law and guidance are flying.
        """
        if flaw := record_flaw(demand, _DEMAND_SHAPES) or self._stamps.flaw(demand.stamp_ns):
            self.journal.count(self._stamps.last_ns or 0, f"dropped a demand: {flaw}")
            return None
        status = status if status is not None and (trusted or self._fits(status)) else None
        if status is not None:
            if (health := (status.thruster_health, status.failed_wheels)) != self._health:
                whose = "thrusters" if health[1] == self._health[1] else "wheels"
                self._configure(*health)
                self.journal.note(demand.stamp_ns, Level.WARN, f"reallocated for the {whose}' new health")
            if self._wheels and len(status.wheel_momentum_n_m_s):
                self._wheels.momentum_n_m_s = status.wheel_momentum_n_m_s
            self._barred = list(status.barred_jets)
            if status.overruled_for and not self._was_overruled:
                self._restart()  # What is owed to the law is not to be fired.
            self._was_overruled = bool(status.overruled_for)
            self._is_silenced = silences(status)
            self._learnt = status.dead_time_s, status.timing_step_s, status.thrust_gains
        if is_silent := self._is_silenced and (status is not None or not demand.wrench.any()):
            self._restart()
        else:
            self._modulator.ask(demand.wrench)
        shortfall = np.zeros(6)
        if self._steps % self._jets.frame_steps == 0:
            self._start_frame(None if is_silent else status, shortfall)
        self._steps += 1
        force_n, on_time_s, owed = self._modulator.step()
        torque_n_m = NO_WHEELS
        if self._wheels:
            torque_n_m = (
                np.zeros_like(self._wheels.momentum_n_m_s) if is_silent else self._spin(self._wheels, owed)
            )
        # To open one that is stuck open changes nothing. If it is not the one, the gyros soon say so.
        for thruster in status.suspected_open if status and not self._is_silenced else ():
            if np.isfinite(full_n := self._jets.full_n[thruster]) and thruster not in self._barred:
                force_n[thruster], on_time_s[thruster] = full_n, self._period_s
        is_latched = status is not None and status.mode == Mode.DOCKED
        command = ThrusterCommand(demand.stamp_ns, force_n, on_time_s, is_latched, torque_n_m)
        return command, Allocation(demand.stamp_ns, shortfall, owed)

    def _spin(self, wheels: WheelDrive, owed: Array) -> Array:
        """The wheels' torques. What they give is taken off `owed`."""
        torque_n_m, given = wheels.take(self._modulator.unclaimed())
        self._modulator.owed -= given
        owed[self._jets.axes] -= given
        return torque_n_m

    def _start_frame(self, status: ControllerStatus | None, shortfall: Array) -> None:
        """What is out of reach is dropped, and written to `shortfall`."""
        jets, modulator, ceiling_n_s = self._jets, self._modulator, self._ceiling_n_s
        deadband = (_NO_DEADBAND if status is None else status.deadband)[jets.axes]
        if self._barred or self._wheels:
            ceiling_n_s = ceiling_n_s.copy()
            ceiling_n_s[self._barred] = 0.0
        if wheels := self._wheels:
            ceiling_n_s[jets.is_wheel], deadband = wheels.ceilings(), deadband + wheels.absorbed
        impulse_n_s = self._solver.least_fuel(modulator.owed, ceiling_n_s)
        if impulse_n_s is None:
            impulse_n_s = self._solver.nearest(modulator.owed, ceiling_n_s)
            reached = jets.matrix @ impulse_n_s
            shortfall[jets.axes] = (modulator.owed - reached) / jets.frame_s
            modulator.owed = reached
            self.journal.counts["wrench out of reach"] += 1
        elif wheels and status and status.unload_n_m_s.any():
            couple_n_s = wheels.unloading(status.unload_n_m_s, modulator.owed, ceiling_n_s - impulse_n_s)
            impulse_n_s = impulse_n_s if couple_n_s is None else impulse_n_s + couple_n_s
        modulator.start(impulse_n_s, ceiling_n_s, deadband, *self._learnt)

    def _fits(self, status: ControllerStatus) -> bool:
        flaw = self._jets.health_flaw(status.thruster_health) or record_flaw(status, _STATUS_SHAPES)
        if max(status.barred_jets, default=-1) >= np.count_nonzero(~self._jets.is_wheel):
            flaw = "barred_jets does not fit the thrusters"
        if flaw := flaw or valve_flaw(status) or wheel_flaw(status, self._mission):
            self.journal.count(status.stamp_ns, f"dropped a status: {flaw}")
        return not flaw

    def _configure(self, health: tuple[int, ...], failed_wheels: tuple[int, ...]) -> None:
        self._jets = jets = Jets(self._mission, health, failed_wheels)
        self._health, self._solver = (jets.health, failed_wheels), FuelSolver.of(jets)
        self._wheels = WheelDrive(self._mission, jets) if jets.is_wheel.any() else None
        self._ceiling_n_s = self._jets.ceiling_n * self._jets.frame_s
        self._restart()

    def _restart(self) -> None:
        self._modulator = Modulator(self._jets, self._solver, self._period_s)
        self._steps = 0
