"""A stand-in for PX4 on an ATMOS: what its DDS client, commander and mixer do, after their source."""

import time

import numpy as np
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

_WRITER = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.BEST_EFFORT, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
_READER = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_OFFBOARD_LOSS_S = 3600  # COM_OF_LOSS_T. So long that a test calls `lose_offboard` itself.
_AGENT_AHEAD_S = 86_400  # Of the node's clock, as if that were a board's that has not been set.


class Px4:
    def __init__(self, node, messages, system_id=7):
        self._node = node
        self.armed, self.mode = False, "manual"
        self.is_heard = self.takes_commands = True
        self.setpoints, self.heartbeats, self.commands, self.forwarded = [], [], [], []
        self._messages, self._system_id, self._beat_s = messages, system_id, 0.0
        kind = messages.VehicleControlMode
        self._reports = node.create_publisher(kind, _topic("out/vehicle_control_mode", kind), _WRITER)
        for kind, name, callback in [
            (messages.ActuatorMotors, "actuator_motors", self.setpoints.append),
            (messages.OffboardControlMode, "offboard_control_mode", self._on_heartbeat),
            (messages.VehicleCommand, "vehicle_command", self._on_command),
        ]:
            node.create_subscription(kind, _topic(f"in/{name}", kind), callback, _READER)
        node.create_timer(0.5, self._report)
        node.create_timer(0.1, self._check_offboard)

    @property
    def duties(self):
        """What the mixer holds: the last setpoint, whatever the mode and its age. Arming fires it."""
        return np.nan_to_num(self.setpoints[-1].control) if self.setpoints else np.zeros(12)

    @property
    def fires(self):
        return self.armed and self.duties.any()

    def switch(self, mode, armed=True):
        """As by the radio."""
        assert mode != "offboard" or self._has_offboard_signal()
        self.mode, self.armed = mode, armed
        self._report()

    def unplug(self):
        self.is_heard = False
        self._node.destroy_publisher(self._reports)

    def lose_offboard(self):
        """The failsafe, with COM_OBL_RC_ACT at its default."""
        if self.armed and self.mode == "offboard":
            self.switch("position")

    def _on_heartbeat(self, beat):
        """The DDS client takes a stamp as the agent's time, never as the future, and 0 as now."""
        self._beat_s = min(beat.timestamp / 1e6, _agent_s()) or _agent_s()
        self.heartbeats.append(beat)

    def _has_offboard_signal(self):
        return _agent_s() < self._beat_s + _OFFBOARD_LOSS_S and self.heartbeats[-1].direct_actuator

    def _check_offboard(self):
        if not self._has_offboard_signal():
            self.lose_offboard()

    def _report(self):
        offboard = self.mode == "offboard"
        report = self._messages.VehicleControlMode(
            flag_armed=self.armed,
            flag_control_offboard_enabled=offboard,
            flag_control_allocation_enabled=not offboard or self.heartbeats[-1].position,
        )
        if self.is_heard:
            self._reports.publish(report)

    def _on_command(self, command):
        self.commands.append(command)
        if not command.from_external:
            self.forwarded.append(command)  # Over MAVLink.
        is_addressed = command.target_system in (0, self._system_id) and command.target_component in (0, 1)
        # As a vehicle that has not landed, which disarms only by force.
        is_disarm = (command.command, round(command.param1), round(command.param2)) == (400, 0, 21196)
        if self.takes_commands and is_addressed and is_disarm:
            self.armed = False
            self._report()


def _agent_s():
    return time.time() + _AGENT_AHEAD_S


def _topic(name, kind):
    return f"fmu/{name}_v{kind.MESSAGE_VERSION}" if getattr(kind, "MESSAGE_VERSION", 0) else f"fmu/{name}"
