"""What every node has: declared parameters, signals in and out, and a journal that others can read."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from threading import Event as Flag
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from rdv_control.nodes.runtime.log_clock import LogClock
from rdv_control.nodes.runtime.loop import Loop
from rdv_control.nodes.runtime.parameters import declarations
from rdv_control.signals import Event, Journal, Level
from rdv_control.signals.measurements import WHEELS
from rdv_control.signals.messages import MissingWheel, decode, encode
from rdv_control.signals.topics import ODOMETRY, TOPICS

RELIABLE = QoSProfile(depth=200)
BEST_EFFORT = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
"""As a subscription's, it hears either kind of publisher."""
NEWEST = QoSProfile(depth=1)
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
KEPT = QoSProfile(depth=200, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Also for whoever joins late."""
STANDING = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""The last message holds until the next, also for whoever joins late."""

LATCH_SAMPLES = "latch samples"
"""The key of the controller's count of them on /diagnostics."""

ARMING = "state"
"""The key of a driver's state of arming on /diagnostics, which no other node has."""

_HEARTBEAT_S = 1.0
_STARTING_STEPS = 5


def message_class(type_name: str) -> Any:
    """From a name such as nav_msgs/msg/Odometry."""
    module, _, name = type_name.replace("/", ".").rpartition(".")
    return getattr(import_module(module), name)


class RdvNode(Node):
    """`sections` are those of config/parameters.yaml that it takes besides `every_node`."""

    wheel_names: Sequence[str] = ()
    """The scenario's, of a node that sends or receives the wheels' speeds."""

    def __init__(self, name: str, *sections: str) -> None:
        super().__init__(name)
        self.declared = declarations(["every_node", *sections])
        self.settings = {name: self._declare(name) for name in self.declared}
        """Each parameter's value at the start."""
        self.lockstep = self.settings["pacing"] == "lockstep"
        self.journal = Journal(name)
        """A subclass may put its flight object's here."""
        self.stamp_ns = 0
        """Of the latest step: the time that goes in the journal."""
        is_timed = self.settings["pacing"] == "timer" and not self.get_parameter("use_sim_time").value
        self._log_clock = LogClock(on_wall_time=is_timed)
        self.stopping = Flag()
        self.loop = Loop(self)
        self._send_event = self.sender("events", KEPT)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.every(_HEARTBEAT_S, self.publish_health)

    def _declare(self, name: str) -> Any:
        declared = self.declared[name]
        # Dynamic, or rclpy would refuse an integer for a real: `read` checks the type.
        descriptor = ParameterDescriptor(
            description=declared.description, read_only=not declared.changeable, dynamic_typing=True
        )
        if declared.choices:
            descriptor.additional_constraints = f"One of {', '.join(map(str, declared.choices))}."
        return declared.read(self.declare_parameter(name, declared.default, descriptor).value)

    def every(self, period_s: float, callback: Callable[[], None]) -> None:
        """Call back on wall time, whatever /clock does."""
        self.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def type_of(self, topic: str) -> str:
        """The name of its message type, which for motion capture is a parameter."""
        is_odometry = topic.endswith("motion_capture") and self.settings["motion_capture_type"] == "Odometry"
        return ODOMETRY if is_odometry else TOPICS[topic].type

    def sender(self, topic: str, qos: QoSProfile = RELIABLE) -> Callable[[Any], None]:
        """A function that publishes a signal on one of TOPICS."""
        message = message_class(TOPICS[topic].type)()  # Reused, as making one takes longer than sending it.
        message.header.frame_id, child_frame = self._frames(topic)
        if child_frame:
            message.child_frame_id = child_frame
        if topic == "events":
            message.status = [DiagnosticStatus()]
        if topic == WHEELS:
            message.name = list(self.wheel_names)
        if topic.endswith("/gyro"):  # How an Imu says that it measures neither.
            message.orientation_covariance[0] = message.linear_acceleration_covariance[0] = -1.0
        publisher = self.create_publisher(type(message), topic, qos)

        def send(signal: Any) -> None:
            encode(signal, message)
            publisher.publish(message)

        return send

    def receive(self, topic: str, callback: Callable[[Any], None], qos: QoSProfile = RELIABLE) -> None:
        """Call back with the signal of each message on one of TOPICS. One in a wrong frame is dropped."""
        frame, child_frame = self._frames(topic)

        def on_message(message: Any) -> None:
            if frame and message.header.frame_id != frame:
                return self.drop(topic, f"its frame is not {frame}")
            if child_frame and message.child_frame_id != child_frame:
                return self.drop(topic, f"its child frame is not {child_frame}")
            try:
                signal = decode(topic, message, self.wheel_names)
            except MissingWheel as error:
                return self.drop(topic, str(error))
            except ValueError:
                return self.drop(topic, "it is malformed")
            callback(signal)

        self.create_subscription(message_class(self.type_of(topic)), topic, on_message, qos)

    def _frames(self, topic: str) -> list[str]:
        roles = TOPICS[topic].frame, TOPICS[topic].child_frame
        return [self.settings[f"frames.{role}"] if role else "" for role in roles]

    def drop(self, topic: str, why: str) -> None:
        self.journal.count(self.stamp_ns, f"dropped a message on {topic}: {why}")

    def drop_repeat(self, topic: str, steps: int) -> None:
        """A repeat is no fault where the plant resends: in lockstep, and about the first step."""
        if self.lockstep or steps < _STARTING_STEPS:
            self.journal.counts["resent messages"] += 1
        else:
            self.drop(topic, "its stamp is repeated")

    def run(self) -> int:
        """The node's life. Returns the exit status."""
        self.publish_health()
        self.spin_until(lambda: False)
        return 0

    def spin_until(self, done: Callable[[], bool], deadline_s: float = math.inf) -> bool:
        """Handle what comes until `done()`. False at the deadline (monotonic), or when asked to stop."""
        while not done():
            if self.stopping.is_set():
                return False
            self.turn(deadline_s)
            self._log_clock.see(self.stamp_ns)
            self.announce(self.fresh_events())
            self.loop.serve_if_due()
            if time.monotonic() >= deadline_s:
                return done()
        return True

    def turn(self, deadline_s: float) -> None:
        self.loop.turn(deadline_s)

    def fresh_events(self) -> list[Event]:
        return self.journal.drain()

    def announce(self, events: Iterable[Event]) -> None:
        """Send events to the log, `events` and /diagnostics."""
        event = None
        for event in events:
            self._send_event(event)
            self.log_line(event.text, event.level, event.stamp_ns)
        if event is not None:
            self.publish_health()

    def log_line(self, text: str, level: Level = Level.OK, stamp_ns: int | None = None) -> None:
        """A line for the log alone, with the time since the start. The stamp is by default the latest."""
        time_s = self._log_clock.seconds(self.stamp_ns if stamp_ns is None else stamp_ns)
        logger, line = self.get_logger(), f"{time_s:.1f} s: {text}"
        # rclpy ties a severity to each line that logs.
        if level == Level.OK:
            logger.info(line)
        elif level == Level.WARN:
            logger.warning(line)
        else:
            logger.error(line)

    def health(self) -> tuple[Level, str, dict[str, object]]:
        """For /diagnostics: a level, a sentence, and values by name."""
        return self.journal.latest.level, self.journal.latest.text, dict(self.journal.counts)

    def publish_health(self) -> None:
        level, text, values = self.health()
        status = DiagnosticStatus(
            level=bytes([level]),
            name=self.get_fully_qualified_name(),
            message=text,
            hardware_id=self.settings["frames.chaser"],
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)
