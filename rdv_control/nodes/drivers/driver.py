"""What every driver of real thrusters does: arming, the emergency stop, and shutting when in doubt."""

import signal
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from rclpy.duration import Duration
from rclpy.serialization import deserialize_message
from std_msgs.msg import Bool, Float64MultiArray
from std_srvs.srv import Trigger

from rdv_control import msg
from rdv_control.maths.compiled import Array
from rdv_control.nodes.drivers.inbox import CommandInbox
from rdv_control.nodes.drivers.interlock import Interlock, State
from rdv_control.nodes.runtime.base import ARMING, LATEST, NEWEST, RdvNode
from rdv_control.nodes.runtime.progress import PROGRESS_S, Progress
from rdv_control.scenario import load_scenario
from rdv_control.signals import Level, ThrusterCommand
from rdv_control.signals.messages import decode
from rdv_control.signals.topics import WHEEL_EFFORT

# A command that had to be sent again would come too late to be of use.
_STALE_PERIODS = 2
_WATCH_S = 0.02
_STATUS_S = 0.2
_LAST_TORQUES = Duration(seconds=0.5)
# Besides those that stop every node. Ctrl-Z would freeze the process with a valve open.
_SIGNALS = (signal.SIGQUIT, signal.SIGTSTP, signal.SIGALRM, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU)


class DriverNode(RdvNode):
    """A subclass gives `fire` and `shut`. It keeps to wall time, so no simulation's command can fire it.

    Args:
        name: The node's.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name, "driver")
        self.mission = load_scenario(self.settings["scenario"]).mission
        self.interlock = interlock = Interlock(self._shut_all)
        self.stamp_ns = time.time_ns()
        self._inbox = CommandInbox(self.mission)
        self._stale_at_s: float | None = None
        self._lapsed = False
        self._armed = self.create_publisher(Bool, "armed", 1)
        self._max_torques_n_m, self._wheels_are_driven = self.mission.chaser.max_torques, False
        if self.mission.chaser.wheels:
            self._efforts = self.create_publisher(Float64MultiArray, WHEEL_EFFORT, NEWEST)
        self.receive("thruster_command", self._on_command, LATEST)
        self._progress, self._raw_status = Progress(self.mission.controller.period_s), b""
        # Left serialised, so that they delay no command.
        self.create_subscription(msg.Manifest, "tick", self._on_simulation, LATEST, raw=True)
        self.create_subscription(
            msg.ControllerStatus, "controller_status", self._keep_raw_status, LATEST, raw=True
        )
        for ask in (
            interlock.arm,
            interlock.disarm,
            interlock.emergency_stop,
            interlock.reset_emergency_stop,
        ):
            self.create_service(Trigger, ask.__name__, partial(self._on_request, ask))
        self.every(_WATCH_S, self._watch)
        self.every(_STATUS_S, self._publish_armed)
        self.every(PROGRESS_S, self._log_progress)

    def fire(self, command: ThrusterCommand) -> None:
        """Start `command` now. It is fresh, finite and of the right length, and the driver is armed."""
        raise NotImplementedError

    def shut(self) -> None:
        """Stop every thruster now. It may be called at any time, and again."""
        raise NotImplementedError

    def drive_wheels(self, torque_n_m: Array) -> None:
        """Hold each motor's `torque_n_m` until the next call. By default, on `wheel_effort/commands`.

        There is one for each of the scenario's wheels, within its `max_torque`. They are zero whenever the
        thrusters are shut, and after a command that was dropped. Without wheels it is never called.
        """
        self._efforts.publish(Float64MultiArray(data=torque_n_m.tolist()))

    def keep_alive(self) -> None:
        """Called 50 times a second, in every state: for a heartbeat."""

    def why_not_ready(self) -> str | None:
        """What keeps the hardware from taking commands, if anything. Meanwhile `armed` is false."""
        return None

    def trip(self, cause: str) -> None:
        """Disarm, and report `cause`. Nothing fires again by itself when that has gone."""
        self.interlock.disarm()
        self._publish_armed()
        text = f"{cause}, so the driver is disarmed: to go on, call arm and then resume"
        self.journal.note(time.time_ns(), Level.ERROR, text)

    def run(self) -> int:
        """Serve until stopped, and then shut the thrusters. Returns the exit status."""
        for number in _SIGNALS:
            signal.signal(number, lambda *_: self.stopping.set())
        self.journal.note(time.time_ns(), Level.OK, "disarmed: call arm to let the thrusters fire")
        try:
            return super().run()
        finally:
            self._shut_all()
            if self.mission.chaser.wheels:  # An effort controller would hold the last torques for good.
                self._efforts.wait_for_all_acked(_LAST_TORQUES)

    def health(self) -> tuple[Level, str, dict[str, object]]:
        """What /diagnostics shows, with the state of arming."""
        level, text, values = super().health()
        state = self.interlock.state
        if (cause := self.why_not_ready()) and level == Level.OK:
            level, text = Level.WARN, cause
        return Level.ERROR if state is State.STOPPED else level, text, {ARMING: state.value, **values}

    def _on_command(self, command: ThrusterCommand) -> None:
        self.stamp_ns = time.time_ns()
        if flaw := self._inbox.offer(command, self.stamp_ns):
            self.drop("thruster_command", flaw)
            self._stop_driving()
        elif self._may_fire():
            self.fire(command)
            self._set_torques(command.wheel_torque_n_m if len(command.wheel_torque_n_m) else 0.0)
            self._progress.add(command)
            self._stale_at_s = time.monotonic() + _STALE_PERIODS * self.mission.controller.period_s
            if self._lapsed:
                self._lapsed = False
                self.journal.note(self.stamp_ns, Level.OK, "commands are coming again")
        elif command.on_time_s.any() or command.wheel_torque_n_m.any():
            cause = self.why_not_ready() if self.interlock.state is State.ARMED else None
            self.drop("thruster_command", cause or "the driver is not armed")

    def _set_torques(self, torque_n_m: Array | float) -> None:
        if len(limits_n_m := self._max_torques_n_m):
            self._wheels_are_driven = bool(np.any(torque_n_m))
            self.drive_wheels(np.clip(torque_n_m, -limits_n_m, limits_n_m))

    def _stop_driving(self) -> None:
        """A pulse ends by itself, but a torque does not."""
        if self._wheels_are_driven:
            self._set_torques(0.0)

    def _shut_all(self) -> None:
        try:
            self.shut()
        finally:
            self._set_torques(0.0)

    def _on_simulation(self, _: bytes) -> None:
        """A simulation's commands are stale, but its sensors would steer the real flight nodes."""
        if self.interlock.state is State.ARMED:
            self.trip("a simulation is flying in this namespace and ROS domain")

    def _keep_raw_status(self, data: bytes) -> None:
        self._raw_status = data

    def _log_progress(self) -> None:
        data, self._raw_status = self._raw_status, b""
        if data:
            with suppress(ValueError):  # It is malformed.
                status = decode("controller_status", deserialize_message(data, msg.ControllerStatus))
                self.log_line(f"{self._progress.line(status)}; {self.interlock.state.value}")

    def _may_fire(self) -> bool:
        return self.interlock.state is State.ARMED and not self.stopping.is_set() and not self.why_not_ready()

    def _watch(self) -> None:
        self.stamp_ns = time.time_ns()
        if self._stale_at_s is not None and time.monotonic() >= self._stale_at_s:
            self._stale_at_s = None
            if self.interlock.state is State.ARMED:
                self._shut_all()
                self._lapsed = True
                self.journal.note(self.stamp_ns, Level.WARN, "no command came: the thrusters are shut")
        if self._wheels_are_driven and not self._may_fire():
            self._stop_driving()
        self.keep_alive()

    def _on_request(self, ask: Callable[[], tuple[bool, str]], _: Any, response: Any) -> Any:
        response.success, response.message = ask()
        if self.interlock.state is State.ARMED and (cause := self.why_not_ready()):
            response.message += f"; nothing fires while {cause}"
        level = Level.ERROR if self.interlock.state is State.STOPPED else Level.OK
        self.journal.note(time.time_ns(), level, response.message)
        self._publish_armed()
        return response

    def _publish_armed(self) -> None:
        self._armed.publish(Bool(data=self._may_fire()))
