"""The four flight nodes in one process, stepped in the order that the ROS graph steps them."""

from collections.abc import Iterable
from typing import NamedTuple

from rdv_control.flight.allocation import Allocator
from rdv_control.flight.controller import Controller
from rdv_control.flight.navigation import ChaserEstimator, TargetEstimator
from rdv_control.scenario import Mission
from rdv_control.signals import (
    Allocation,
    ControllerStatus,
    Event,
    Measurement,
    RelativeState,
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
    def __init__(self, mission: Mission) -> None:
        self.target_estimator = TargetEstimator(mission)
        self.chaser_estimator = ChaserEstimator(mission)
        self.controller = Controller(mission)
        self.allocator = Allocator(mission)

    def step(self, stamp_ns: int, measurements: Iterable[Measurement]) -> FlightStep:
        for measurement in measurements:
            for estimator in (self.target_estimator, self.chaser_estimator):
                if measurement.topic in estimator.topics:
                    estimator.measure(measurement)
        target = self.target_estimator.step(stamp_ns)
        relative = self.chaser_estimator.step(target)
        if (controlled := self.controller.step(relative)) is None:
            return FlightStep(target, relative)
        if (allocated := self.allocator.step(*controlled)) is None:
            return FlightStep(target, relative, *controlled)
        self.controller.allocated(allocated[1])
        self.chaser_estimator.commanded(allocated[0])
        return FlightStep(target, relative, *controlled, *allocated)

    def events(self) -> list[Event]:
        """Those since the last call."""
        parts = (self.target_estimator, self.chaser_estimator, self.controller, self.allocator)
        return [event for part in parts for event in part.journal.drain()]
