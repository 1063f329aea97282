"""The `controller` node: the relative state in, a wrench out. The operator's requests come here."""

import time
from collections import deque
from functools import partial
from typing import Any

import numpy as np
from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger

from rdv_control.errors import RdvError
from rdv_control.flight.controller import Controller
from rdv_control.nodes.flight.checkpoint import Checkpoint
from rdv_control.nodes.flight.dock_server import DockServer
from rdv_control.nodes.flight.flight_node import FlightNode
from rdv_control.nodes.flight.gate import REMEMBERED, Arrival
from rdv_control.nodes.flight.plan_publisher import PlanPublisher
from rdv_control.nodes.flight.steps_server import StepsServer
from rdv_control.nodes.flight.teleoperation import Teleoperation
from rdv_control.nodes.observers.topics import ALARM_KEY
from rdv_control.nodes.runtime.base import BEST_EFFORT, KEPT, LATCH_SAMPLES, RELIABLE
from rdv_control.nodes.runtime.process import run_node
from rdv_control.scenario.poles import spell_pole
from rdv_control.signals import ControllerStatus, Level, Mode, RelativeState, Request, WrenchDemand
from rdv_control.signals.manifest import Manifest
from rdv_control.sim.laws import Laws
from rdv_control.sim.requests import STEPS, obey

_FAREWELL_S = 0.2
_RELEASE_PERIOD_S = 0.2


class ControllerNode(FlightNode):
    def __init__(self) -> None:
        super().__init__(
            "controller",
            "relative_state",
            ["controller_status", "wrench_demand"],
            "controller",
            "checkpoint",
            "law",
            "tf_prefix",
        )
        laws = Laws.of(self.settings["law"], self.settings["guidance"], self.mission)
        self._controller = Controller(self.mission, laws.control, laws.guidance)
        for topic, name in zip(("law", "guidance"), laws.names, strict=True):
            if name:
                self.create_publisher(String, topic, KEPT).publish(String(data=name))
        self.journal = self._controller.journal
        self._checkpoint = Checkpoint(self.settings["checkpoint"], self._controller)
        self.status: ControllerStatus | None = None
        self._reason = ""
        self._is_released: bool | None = None
        self._is_armed: bool | None = None
        self._requests: deque[str] = deque(maxlen=REMEMBERED)
        self._new_poles = np.empty(0, complex)
        self._in_time = list(self._controller.stopwatches)
        if self.settings["poles"]:
            self._set_poles(self.settings["poles"])
        else:
            self.set_parameters([Parameter("poles", value=_as_parameter(self._controller.poles))])
        self.add_on_set_parameters_callback(self._on_parameters)

        self._servers = DockServer(self, self, self.mission.steps is not None), StepsServer(self, self)
        Teleoperation(self, self, self.mission)
        self._plan = PlanPublisher(self, self._controller)
        self._release = self.create_publisher(Bool, "latch_release", 1)
        self.every(_RELEASE_PERIOD_S, self._publish_release)
        for request in (Request.HOLD, Request.RESUME, Request.ABORT, Request.RELEASE):
            self.create_service(Trigger, request.value, partial(self._on_service, request))
        self.create_subscription(Bool, "latch", self._on_latch, RELIABLE if self.lockstep else BEST_EFFORT)
        self.create_subscription(Bool, "armed", self._on_armed, BEST_EFFORT)
        self.create_subscription(String, "restarted", self._on_restarted, KEPT)
        self.consume("allocation", self._controller.allocated)
        self.await_trigger()

    @property
    def mode(self) -> Mode:
        return self._controller.mode

    def ask(self, request: str) -> tuple[bool, str]:
        """Every request comes through here, so that the manifest has it."""
        self._requests.append(request)
        granted, text = obey(self._controller, request)
        if granted and request.startswith(STEPS):
            self.status = None
        self._checkpoint.save(self.stamp_ns)
        return granted, text

    def end_goals(self, reason: str) -> None:
        for server in self._servers:
            server.end("abort", reason)

    def required(self, stamp_ns: int) -> list[Arrival]:
        return self.feedback("allocation", stamp_ns)

    def step(self, trigger: RelativeState) -> tuple[ControllerStatus, WrenchDemand] | None:
        result = self._controller.step(trigger)
        if result is None:
            return None
        demand, status = result
        for watch in [watch for watch in self._in_time if watch.overruns]:
            self._in_time.remove(watch)
            self.journal.note(status.stamp_ns, Level.WARN, watch.complaint)
        self._checkpoint.save(status.stamp_ns)
        self.status, self._reason = status, status.reason
        for server in self._servers:
            server.follow(status)
        if status.is_released != self._is_released:
            self._is_released = status.is_released
            self._publish_release()
        return status, demand

    def turn(self, deadline_s: float) -> None:
        super().turn(deadline_s)
        self._controller.plan()
        if self.gate.steps:
            self._plan.follow(self.stamp_ns)

    def take_manifest(self) -> Manifest:
        requests, poles = tuple(self._requests), self._new_poles
        self._requests.clear()
        self._new_poles = poles[:0]
        manifest = super().take_manifest()
        return manifest._replace(requests=requests, poles_real=poles.real, poles_imag=poles.imag)

    def health(self) -> tuple[Level, str, dict[str, object]]:
        level, text, values = super().health()
        alarms = {ALARM_KEY + alarm.name: cause for alarm, cause in self._controller.alarms.items()}
        if late := [watch.complaint for watch in self._controller.stopwatches if watch.overruns]:
            values["slow law"] = "; ".join(late)
        return level, text, {"mode": self._controller.mode.label, "reason": self._reason, **alarms, **values}

    def run(self) -> int:
        status = super().run()
        self.end_goals("the controller was stopped")
        if any(server.was_used for server in self._servers):
            # A client that hears nothing would wait for ever.
            for _ in range(4):
                self.loop.serve()
                time.sleep(_FAREWELL_S / 4)
        return status

    def _publish_release(self) -> None:
        """Not before the first step: a restarted node must not close a latch that it had opened."""
        if self._is_released is not None:
            self._release.publish(Bool(data=bool(self._is_released)))

    def _on_service(self, request: Request, _: Any, response: Any) -> Any:
        accepted, response.message = self.ask(request.value)
        response.success = bool(accepted)
        return response

    def _on_latch(self, message: Any) -> None:
        if not message.data:
            return
        self.ask(Request.LATCH.value)
        if self.lockstep or self.mode != Mode.DOCKED:
            self.journal.counts[LATCH_SAMPLES] += 1
            if self.settings["pacing"] != "timer":  # A plant waits for this before its next tick.
                self.publish_health()

    def _on_armed(self, message: Any) -> None:
        if message.data != self._is_armed:
            self._is_armed = message.data
            self.ask((Request.ARM if message.data else Request.DISARM).value)

    def _on_restarted(self, message: Any) -> None:
        """A node can be back too soon for its silence to show, but it has lost what it knew."""
        if message.data != self.get_name():
            self.ask(Request.RESTART.value)

    def _on_parameters(self, parameters: list[Any]) -> Any:
        try:
            for parameter in parameters:
                if parameter.name == "poles":
                    self._set_poles(self.declared["poles"].read(parameter.value))
        except RdvError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _set_poles(self, poles: list[complex]) -> None:
        values = np.array(poles, complex)
        self._controller.set_poles(values)
        self._new_poles = values


def _as_parameter(poles: Any) -> list[Any]:
    """Reals if all are real, else text: a parameter's list has one type."""
    spelled = [spell_pole(complex(pole)) for pole in poles]
    return list(map(str, spelled)) if np.iscomplex(poles).any() else spelled


def main() -> int:
    return run_node(ControllerNode)


if __name__ == "__main__":
    raise SystemExit(main())
