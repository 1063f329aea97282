"""The flight software in one process: the four flight nodes, stepped as the ROS graph steps them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.errors import RdvError
from rdv_control.flight.allocation import Allocator
from rdv_control.flight.allocation.own_allocator import OwnAllocator
from rdv_control.flight.controller import Controller
from rdv_control.flight.navigation import ChaserEstimator, TargetEstimator
from rdv_control.flight.navigation.own_estimator import OwnEstimator
from rdv_control.flight.plugins import Plugin
from rdv_control.scenario import Mission
from rdv_control.signals import (
    Allocation,
    ControllerStatus,
    Event,
    Measurement,
    RelativeState,
    Request,
    TargetState,
    ThrusterCommand,
    WrenchDemand,
)


class FlightStep(NamedTuple):
    """What each part published. After a part that dropped its input, there is nothing."""

    target: TargetState
    relative: RelativeState
    demand: WrenchDemand | None = None
    status: ControllerStatus | None = None
    command: ThrusterCommand | None = None
    allocation: Allocation | None = None


class FlightSoftware:
    """Navigation, the executive, guidance, control and allocation, for a loop of your own.

    Args:
        scenario: From `load_scenario`. Only its mission is kept: never the start, the environment, the
            faults or the dispersions.
        law: The control law, as `simulate` takes it. None for pole assignment.
        guidance: A guidance law, likewise. None for the scenario's, or else the least-fuel planner.
        estimator: An `Estimator`, likewise, whose state is flown on. None for the built-in filters' own.
        allocator: An `Allocator`, likewise. None for the built-in one.

    Raises:
        RdvError: It is not a scenario, or a law or a hook cannot be found or made.
    """

    def __init__(
        self,
        scenario: Mission,
        law: object = None,
        guidance: object = None,
        *,
        estimator: object = None,
        allocator: object = None,
    ) -> None:
        if not isinstance(scenario, Mission):
            raise RdvError(f"FlightSoftware takes what load_scenario returns, not {type(scenario).__name__}")
        mission = scenario.mission
        self.target_estimator = TargetEstimator(mission)
        self.chaser_estimator = ChaserEstimator(mission)
        self.controller = Controller(mission, Plugin.of(law), Plugin.of_guidance(guidance, mission))
        estimating, allocating = (
            Plugin.of_hook(estimator, "estimator"),
            Plugin.of_hook(allocator, "allocator"),
        )
        self._own_estimator = OwnEstimator(estimating, mission) if estimating else None
        own_allocator = OwnAllocator(allocating, mission) if allocating else None
        self.allocator = own_allocator or Allocator(mission)
        self._hooks = [own.hook for own in (self._own_estimator, own_allocator) if own]

    @property
    def slow_law(self) -> str | None:
        """Which of the laws and hooks have taken longer than the control period, in words. None if none."""
        watches = *self.controller.stopwatches, *(hook.stopwatch for hook in self._hooks)
        return "; ".join(watch.complaint for watch in watches if watch.overruns) or None

    def request(self, name: str | Request) -> tuple[bool, str]:
        """Queue a request for the next step.

        Args:
            name: The operator's `dock`, which starts the scenario's job, `hold`, `resume`, `abort` or
                `release`; `latch` at each step while the port's switch is closed; `arm` or `disarm` when the
                thrusters' driver changes its state.

        Returns:
            Whether it is granted as things stand, and the mode that follows or the cause of the refusal.

        Raises:
            RdvError: There is no such request.
        """
        try:
            request = Request(name)
        except ValueError:
            names = ", ".join(request.value for request in Request)
            raise RdvError(f"there is no request {name!r}; choose from {names}") from None
        return self.controller.request(request)

    def fly(self, steps: object) -> tuple[bool, str]:
        """Queue a job for the next step, in place of whatever is being flown.

        Args:
            steps: A list of steps from `rdv_control.steps`, or of mappings as in a scenario; or its YAML.

        Returns:
            As `request` does.

        Raises:
            RdvError: A step is malformed, or would break a rule of the scenario.
        """
        return self.controller.assign(steps)

    def drive(self, velocity_m_s: ArrayLike, rate_rad_s: ArrayLike = (0, 0, 0)) -> tuple[bool, str]:
        """Drive by hand, under the safety monitor. It stops unless this is called again in `drive_timeout`.

        Args:
            velocity_m_s: Relative to LVLH, in the chaser's axes.
            rate_rad_s: Likewise.

        Returns:
            As `request` does.
        """
        return self.controller.drive(np.concatenate((velocity_m_s, rate_rad_s), dtype=float))

    def step(self, stamp_ns: int, measurements: Iterable[Measurement]) -> FlightStep:
        """Run one control period.

        Args:
            stamp_ns: The time now, on the measurements' clock.
            measurements: Those that have arrived since the last step, in any order.

        Returns:
            Above all, `command` for the thrusters and `status`. Both are None if the stamp was dropped.

        Raises:
            RdvError: An estimator or an allocator of your own has raised, or given no usable answer.
        """
        of_target, of_chaser = self.target_estimator, self.chaser_estimator
        own_estimator, samples = self._own_estimator, list(measurements)
        for measurement in samples:
            is_the_target_s = measurement.topic in of_target.topics
            if is_the_target_s:
                of_target.measure(measurement)
            if not is_the_target_s or measurement.topic in of_chaser.topics:
                of_chaser.measure(measurement)  # It also counts those of an unknown topic.
        # Nothing can come between the parts here, so each trusts the form of what another has just made.
        target = of_target.step(stamp_ns)
        relative = of_chaser.step(target, trusted=True)
        if own_estimator:
            relative = own_estimator.step(relative, samples)
        if (controlled := self.controller.step(relative, trusted=True)) is None:
            return FlightStep(target, relative)
        demand, status = controlled
        if (allocated := self.allocator.step(demand, status, trusted=True)) is None:
            return FlightStep(target, relative, demand, status)
        command, allocation = allocated
        self.controller.allocated(allocation, trusted=True)
        of_chaser.commanded(command, trusted=True)
        if own_estimator:
            own_estimator.command = command
        return FlightStep(target, relative, demand, status, command, allocation)

    def plan(self) -> None:
        """Do the planning that the last step asked for. Call it once the command has been sent.

        The flight is the same without this call, but the next step then has to do that work first.
        """
        self.controller.plan()

    def events(self) -> list[Event]:
        """Those since the last call."""
        events: list[Event] = []
        for part in (self.target_estimator, self.chaser_estimator, self.controller, self.allocator):
            events += part.journal.drain()
        return events
