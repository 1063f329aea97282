"""The `recorder` node: every topic of the graph into a bag."""

import math
import os
import time
from operator import itemgetter
from pathlib import Path
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from std_msgs.msg import String

from rdv_control.analysis.bags.definitions import learn_type
from rdv_control.analysis.bags.layout import Channel
from rdv_control.analysis.bags.timing import RunClock
from rdv_control.analysis.bags.writer import BagWriter
from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.base import KEPT, RdvNode, message_class
from rdv_control.nodes.runtime.graph import RESTART_VARIABLE
from rdv_control.nodes.runtime.interfaces import version_to_read
from rdv_control.nodes.runtime.process import run_node
from rdv_control.scenario import load_scenario
from rdv_control.scenario.packing import pack_scenario
from rdv_control.signals import Level, Measurement, measurement_topics
from rdv_control.signals.topics import HEARD_GOALS, TOPICS

_DEPTH = 5000  # Messages of one topic that can wait while the disk is slow.
_POLL_S = 0.05
_SETTLE_NS = 200_000_000  # How long a message waits for an earlier one on another topic.
_DISCOVERY_S = 0.5
_HEALTH_PERIOD_S = 1.0
_LAST_MESSAGES_S = 0.3


class RecorderNode(RdvNode):
    """Takes messages in batches and never decodes them, so that it keeps up with lockstep.

    A topic is stored under its name before remapping, so that the bag can be replayed as it is. The
    drivers' own topics, `raw_topics`, are stored beside them.
    """

    def __init__(self) -> None:
        super().__init__("recorder", "estimator", "recorder")
        scenario = load_scenario(self.settings["scenario"])
        text = String(data=pack_scenario(scenario))
        self.create_publisher(String, "scenario", KEPT).publish(text)  # For `ros2 bag record`.
        preface = Channel(self._name("scenario"), TOPICS["scenario"].type), serialize_message(text)
        self._writer: BagWriter | None = BagWriter(
            Path(self.settings["bag"]), preface, (self._name("events"), self._name("restarted"), "/tf_static")
        )
        self._ticked = self.settings["pacing"] != "timer"
        self._simulated = self._ticked or self.get_parameter("use_sim_time").value
        self._run_clock = RunClock(self._simulated)
        self._arrivals: list[tuple[int, Channel, bytes]] = []
        self._sources: list[tuple[Channel, Any]] = []
        self._health_due_s = math.inf
        for topic, about in TOPICS.items():
            if topic != "scenario" and (
                about.signal is not Measurement or topic in measurement_topics(scenario)
            ):
                self._subscribe(topic)
        self._unread = dict(entry.partition(" ")[::2] for entry in self.settings["raw_topics"])
        self._subscribe_to_drivers()

    def _name(self, topic: str) -> str:
        return topic if topic.startswith("/") else f"{self.get_namespace().rstrip('/')}/{topic}"

    def _subscribe(self, topic: str) -> None:
        channel = Channel(self._name(topic), self.type_of(topic))
        try:
            kind = message_class(channel.type)
        except ImportError:  # Then nothing here publishes it.
            return
        # A driver may offer no more than best effort.
        from_driver = TOPICS[topic].signal is Measurement or topic in ("latch", "armed", "/clock", "/tf")
        qos = QoSProfile(depth=_DEPTH)
        if (from_driver and not self._ticked) or topic == "cmd_vel":
            qos.reliability = ReliabilityPolicy.BEST_EFFORT
        # What a restarted node sent before it was found. A restarted recorder has stored that already.
        catches_up = topic.endswith(("/manifest", "restarted")) and not os.environ.get(RESTART_VARIABLE)
        if catches_up or topic in ("events", "law", "guidance", "/tf_static"):
            qos.durability = KEPT.durability
        source = HEARD_GOALS if topic == "goal_pose" else topic
        subscription = self.create_subscription(kind, source, lambda _: None, qos, raw=True)
        self._sources.append((channel, subscription))

    def _subscribe_to_drivers(self) -> None:
        for topic, type_name in list(self._unread.items()):
            if (version := version_to_read(self, topic, type_name)) is not None:
                del self._unread[topic]
                self._subscribe_raw(topic, version)

    def _subscribe_raw(self, topic: str, type_name: str) -> None:
        channel = Channel(self._name(topic), type_name)
        if any(channel.topic == taken.topic for taken, _ in self._sources):
            return
        try:
            learn_type(type_name)
            kind = message_class(type_name)
        except (RdvError, ImportError, AttributeError) as error:  # No reason not to record the rest.
            self.journal.note(time.time_ns(), Level.WARN, f"{channel.topic} is not recorded: {error}")
            return
        qos = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._sources.append((channel, self.create_subscription(kind, topic, lambda _: None, qos, raw=True)))

    def run(self) -> int:
        while not self.stopping.wait(_POLL_S):
            self._subscribe_to_drivers()
            self._record(time.time_ns() - _SETTLE_NS)
            self.announce(self.fresh_events())
            self.publish_health()
            self.loop.serve_if_due()
        time.sleep(_LAST_MESSAGES_S)
        self._record(math.inf)
        return 0

    def publish_health(self) -> None:
        """The plant starts its clock on this, so it waits until the flight nodes have been discovered."""
        now_s = time.monotonic()
        manifests = (source for channel, source in self._sources if channel.topic.endswith("/manifest"))
        if self._health_due_s == math.inf and all(source.get_publisher_count() for source in manifests):
            self._health_due_s = now_s + _DISCOVERY_S
        if now_s >= self._health_due_s:
            self._health_due_s = now_s + _HEALTH_PERIOD_S
            super().publish_health()

    def _record(self, before_ns: float) -> None:
        """Write what came before this wall time, in order. Infinite for the last time."""
        # A simulation has one machine's clock, which shows what caused what.
        when = "source_timestamp" if self._simulated else "received_timestamp"
        for channel, subscription in self._sources:
            for _ in range(_DEPTH):
                if (taken := subscription.handle.take_message(subscription.msg_type, True)) is None:
                    break
                now_ns = time.time_ns()
                self._arrivals.append((min(taken[1][when] or now_ns, now_ns), channel, taken[0]))
        self._arrivals.sort(key=itemgetter(0))
        due = [arrival for arrival in self._arrivals if arrival[0] < before_ns]
        del self._arrivals[: len(due)]
        if self._writer is None:
            return
        try:
            for time_ns, channel, data in self._run_clock.stamp(due):
                self._writer.write(channel, time_ns, data)
            self._writer.flush() if before_ns == math.inf else self._writer.flush_if_due()
        except (OSError, RdvError) as error:  # A full disk is no reason to end a flight.
            self._writer = None
            self.journal.note(self._run_clock.now_ns, Level.ERROR, f"recording has stopped: {error}")


def main() -> int:
    return run_node(RecorderNode)


if __name__ == "__main__":
    raise SystemExit(main())
