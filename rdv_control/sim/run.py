"""A trial with its plant in this process: what `rdv sim` and the plant node share."""

import math
from collections.abc import Iterator

from rdv_control.flight.plugins.hook import Hook
from rdv_control.maths.compiled import Array
from rdv_control.plant import Plant
from rdv_control.plant.dispersions import Dispersal
from rdv_control.plant.dynamics import Dynamics
from rdv_control.scenario import Scenario
from rdv_control.signals import Mode, ThrusterCommand
from rdv_control.signals.chaser_state import ChaserState
from rdv_control.sim.laws import BUILT_IN, Laws
from rdv_control.sim.trial import Trial


class _Disturbance(Hook):
    """A user's, whose faults are reported under its name."""

    def wrench(self, time_s: float, state: ChaserState) -> Array:
        return self.numbers(self.call(time_s, time_s, state), 6)


class Run(Trial):
    """With `dispersed`, the plant flies this seed's draw from the scenario's dispersions."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        dynamics: str | Dynamics = "builtin",
        dispersed: bool = False,
        has_operator: bool = False,
        laws: Laws = BUILT_IN,
    ) -> None:
        dispersal = Dispersal(scenario, seed) if dispersed else None
        true, self.drawn = (dispersal.true, dispersal.drawn) if dispersal else (None, {})
        super().__init__(scenario, seed, str(dynamics), true, has_operator, laws)
        disturbance = _Disturbance(laws.disturbance, scenario.mission) if laws.disturbance else None
        self.plant = Plant(self.record.true_scenario, seed, dynamics, disturbance)

    def advance(self, command: ThrusterCommand | None) -> None:
        """Fly one control period. None shuts the thrusters."""
        plant = self.plant
        plant.end_ns = max(self.deadline.end_ns, plant.stamp_ns)
        plant.latches = self.goes_on
        if self.status is not None and self.status.is_released:
            plant.release()
        self.referee.expect(plant.stamp_ns, plant.view)
        self.see(plant.step(command))
        if plant.is_mid_period and not (self.outcome or plant.ended):  # The touch gets a row of its own.
            self.see(plant.step(command))
        if events := plant.journal.drain():
            self.note(events)
        if self.outcome or plant.ended:
            self.see(plant.truth())

    def latched_stamps_ns(self) -> Iterator[int]:
        """After contact, the steps in which to report the latch: until it is believed, or cannot be."""
        if self.outcome == "completed":  # It ended without one.
            return
        scenario = self.record.scenario
        period_ns = scenario.controller.period_ns
        for step in range(math.ceil(scenario.settings.latch_debounce * 1e9 / period_ns) + 2):
            if self.status is not None and self.status.mode == Mode.DOCKED:
                return
            yield self.plant.stamp_ns + step * period_ns

    def stop(self, outcome: str = "interrupted", reason: str = "stopped before the end") -> None:
        if self.outcome is None:
            self.see(self.plant.truth())  # Closes the last step, whose thrust would otherwise not count.
        super().stop(outcome, reason)
