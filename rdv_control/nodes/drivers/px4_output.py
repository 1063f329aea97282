"""The `px4_output` node: thruster commands in, PX4's direct actuator control out."""

import time
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from rdv_control.bridges.px4 import Motors
from rdv_control.bridges.px4.offboard import ControlMode, Offboard, Px4State
from rdv_control.errors import RdvError
from rdv_control.nodes.drivers.driver import DriverNode
from rdv_control.nodes.drivers.interlock import State
from rdv_control.nodes.runtime.base import BEST_EFFORT, message_class
from rdv_control.nodes.runtime.process import run_node
from rdv_control.signals import Level, ThrusterCommand

_PX4 = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.BEST_EFFORT, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
_MESSAGES = ("ActuatorMotors", "OffboardControlMode", "VehicleCommand", "VehicleControlMode")
_ABSENT_S = 3.0  # Long enough for discovery.
_DISARM_S = 3.0  # Well within the time that a node is given to stop.
_ASK_S = 0.1
_LINGER_S = 0.25  # For the last stops and events to leave.
_FORCE = 21196.0  # MAVLink's word to disarm a vehicle that has not landed. Its motors are stopped already.
_FAILSAFES = (
    "PX4 must have COM_OBL_RC_ACT at 7 and NAV_RCL_ACT at 6, which this node cannot read: "
    "otherwise its own controller fires the thrusters when our heartbeat or the radio is lost"
)


class Px4OutputNode(DriverNode):
    """The link may lose any message, so the heartbeat and the setpoint are repeated.

    Every timestamp stays 0, which has PX4 stamp the message on arrival, whatever our clock says.
    """

    def __init__(self) -> None:
        setpoint, heartbeat, command, control_mode = _px4_messages()
        super().__init__("px4_output")
        self._motors = Motors(self.settings["wiring"], self.mission)
        self._offboard = Offboard()
        self._noted = self._offboard.state
        self._absent_at_s: float | None = time.monotonic() + _ABSENT_S
        self._setpoint = setpoint(
            reversible_flags=self._motors.reversible_flags, control=self._motors.control(None)
        )
        self._heartbeat = heartbeat(direct_actuator=True)
        # The namespace picks the vehicle, and system 0 suits any MAV_SYS_ID. PX4 would pass a command that
        # is not `from_external` on to its MAVLink links, and so to other vehicles.
        self._disarm = command(
            command=command.VEHICLE_CMD_COMPONENT_ARM_DISARM,
            param1=float(command.ARMING_ACTION_DISARM),
            param2=_FORCE,
            target_system=0,
            target_component=0,
            from_external=True,
        )
        self._setpoints = self.create_publisher(setpoint, _topic("in/actuator_motors", setpoint), _PX4)
        self._heartbeats = self.create_publisher(
            heartbeat, _topic("in/offboard_control_mode", heartbeat), _PX4
        )
        self._commands = self.create_publisher(command, _topic("in/vehicle_command", command), _PX4)
        # Volatile, as a report that was kept for late joiners may be of any age.
        self._reports = self.create_subscription(
            control_mode, _topic("out/vehicle_control_mode", control_mode), self._on_report, BEST_EFFORT
        )
        self.journal.note(time.time_ns(), Level.OK, _FAILSAFES)
        if warning := self._motors.rate_warning():
            self.journal.note(time.time_ns(), Level.WARN, warning)

    def fire(self, command: ThrusterCommand) -> None:
        self._setpoint.control = self._motors.control(command)
        self.keep_alive()

    def shut(self) -> None:
        self._setpoint.control = self._motors.control(None)
        self._send()

    def keep_alive(self) -> None:
        self._follow()
        self._send()

    def why_not_ready(self) -> str | None:
        state = self._offboard.state
        return None if state is Px4State.OFFBOARD else state.value

    def health(self) -> tuple[Level, str, dict[str, object]]:
        level, text, values = super().health()
        if (warning := self._motors.rate_warning()) and level == Level.OK:
            level, text = Level.WARN, warning
        return level, text, {"px4": self._offboard.state.name.lower(), **values}

    def run(self) -> int:
        try:
            status = super().run()
        finally:
            is_safe = self._leave()
        return status if is_safe else 1

    def _on_report(self, message: Any) -> None:
        self._follow()  # A report that ends a silence must not hide it.
        mode = ControlMode(
            message.flag_armed, message.flag_control_offboard_enabled, message.flag_control_allocation_enabled
        )
        self._offboard.hear(mode, time.monotonic(), self.count_publishers(self._reports.topic_name))
        self.keep_alive()

    def _follow(self) -> None:
        """Report each change in PX4's state, and disarm when it takes the motors from us."""
        self._offboard.update(time.monotonic())
        before, state = self._noted, self._offboard.state
        self._noted = state
        if state is not before:
            if before is Px4State.OFFBOARD and self.interlock.state is State.ARMED:
                self.trip(state.value)
            else:
                level = Level.WARN if state in (Px4State.SILENT, Px4State.SHARED) else Level.OK
                self.journal.note(time.time_ns(), level, state.value)
        elif state is Px4State.ABSENT and self._absent_at_s and time.monotonic() > self._absent_at_s:
            self._absent_at_s = None
            advice = "check the uXRCE-DDS agent, the namespace, ROS_DOMAIN_ID and the version of px4_msgs"
            text = f"{state.value} on {self._reports.topic_name}: {advice}"
            self.journal.note(time.time_ns(), Level.WARN, text)

    def _send(self) -> None:
        self._offboard.engaged |= self.interlock.state is not State.DISARMED
        if self._offboard.take_setpoint():
            self._setpoints.publish(self._setpoint)
        if self._offboard.beats:
            self._heartbeats.publish(self._heartbeat)

    def _leave(self) -> bool:
        """Disarm a PX4 that we control before the heartbeat ends. False if its failsafe may now act."""
        self.stopping.set()  # An exception has not.
        self.interlock.disarm()
        if not self._offboard.engaged:
            return True
        deadline_s = time.monotonic() + _DISARM_S
        self._listen(_ASK_S)  # A pilot may just have taken over.
        while self._offboard.may_need_heartbeat and time.monotonic() < deadline_s:
            if self._offboard.in_control:
                self._commands.publish(self._disarm)
            self._listen(_ASK_S)
        is_safe, cause = not self._offboard.may_need_heartbeat, self._offboard.state.value
        if is_safe:
            self.journal.note(time.time_ns(), Level.OK, f"leaving: {cause}")
        else:
            danger = "Its offboard failsafe (COM_OBL_RC_ACT) may now fire thrusters: use the kill switch"
            self.journal.note(time.time_ns(), Level.ERROR, f"PX4 WAS NOT DISARMED: {cause}. {danger}")
        self._listen(_LINGER_S)
        return is_safe

    def _listen(self, duration_s: float) -> None:
        """`spin_until` is of no use once the node is stopping. No service is answered, so nothing can arm."""
        end_s = time.monotonic() + duration_s
        while time.monotonic() < end_s:
            self.turn(0.0)
            self.announce(self.fresh_events())
            time.sleep(_ASK_S / 10)


def _px4_messages() -> list[Any]:
    try:
        kinds = [message_class(f"px4_msgs/msg/{name}") for name in _MESSAGES]
    except (ImportError, AttributeError) as error:
        raise RdvError(f"{error}; build the px4_msgs that matches your firmware, and source it") from error
    if not hasattr(kinds[1], "direct_actuator"):
        raise RdvError("this px4_msgs is too old: use PX4 1.15 or later")
    return kinds


def _topic(name: str, kind: Any) -> str:
    """From 1.16 on, PX4 ends a topic's name with its message's version, unless that is 0."""
    version = getattr(kind, "MESSAGE_VERSION", 0)
    return f"fmu/{name}_v{version}" if version else f"fmu/{name}"


def main() -> int:
    return run_node(Px4OutputNode)


if __name__ == "__main__":
    raise SystemExit(main())
