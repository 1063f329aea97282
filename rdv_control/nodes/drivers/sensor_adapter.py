"""The `sensor_adapter` node: what the sensors' drivers publish, again on the graph's own topics."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry

from rdv_control.bridges.sensors.adapter import Adapter
from rdv_control.bridges.sensors.sensor_file import parse_sources, read_sensor_file
from rdv_control.errors import RdvError
from rdv_control.nodes.drivers.tag_sizes import TagSizes
from rdv_control.nodes.runtime.base import BEST_EFFORT, KEPT, RELIABLE, RdvNode, message_class
from rdv_control.nodes.runtime.interfaces import require_messages, version_to_read
from rdv_control.nodes.runtime.process import run_node
from rdv_control.scenario import load_scenario
from rdv_control.signals import Measurement
from rdv_control.signals.messages import encode
from rdv_control.signals.topics import HEARD_GOALS, TOPICS

_REVIEW_S = 3.0  # Long enough to discover a driver.
_LOOK_S = 0.5


class SensorAdapterNode(RdvNode):
    def __init__(self) -> None:
        super().__init__("sensor_adapter", "estimator", "sensor_adapter")
        mission, file = load_scenario(self.settings["scenario"]).mission, self.settings["sensors"]
        if not file:
            raise RdvError("give the parameter sensors, a file such as config/sensors.yaml")
        world = self.settings["frames.inertial"]
        frame = self.settings["tracker_frame"] or world
        sources = parse_sources(read_sensor_file(file), file, mission, frame, self.get_namespace())
        require_messages(sources.inputs)
        self._adapter = Adapter(sources, self.settings["frames.lvlh"])
        self.journal = self._adapter.journal
        self._senders = {topic: self._sample_sender(topic) for topic in sources.by_topic}
        self._unread = sources.inputs
        self._subscribe()
        self.every(_LOOK_S, self._subscribe)
        if "chaser/docking_camera" in sources.by_topic:
            self.every(_REVIEW_S, TagSizes(self).look)
        for topic in self._adapter.constant_topics():
            rate_hz = getattr(mission.sensors, topic.partition("/")[2]).rate
            self.create_timer(1 / rate_hz, partial(self._send_constant, topic))
        self.every(_REVIEW_S, lambda: self._adapter.review(self._now_ns(), self._published()))

    def _subscribe(self) -> None:
        for topic, kind in list(self._unread.items()):
            if version := version_to_read(self, topic, kind):
                del self._unread[topic]
                qos = KEPT if topic == "/tf_static" else BEST_EFFORT
                self.create_subscription(message_class(version), topic, partial(self._on_message, topic), qos)

    def _sample_sender(self, topic: str) -> Callable[[Measurement], None]:
        """The estimators read both bodies' poses in one type, and one of them may come from elsewhere."""
        if self.type_of(topic) == TOPICS[topic].type:
            return self.sender(topic)
        publisher = self.create_publisher(Odometry, topic, RELIABLE)
        message = Odometry(child_frame_id=self.settings[f"frames.{topic.partition('/')[0]}"])
        message.header.frame_id = self.settings["frames.inertial"]

        def send(sample: Measurement) -> None:
            encode(sample, message)
            publisher.publish(message)

        return send

    def _now_ns(self) -> int:
        return self.get_clock().now().nanoseconds

    def _on_message(self, topic: str, message: Any) -> None:
        for sample in self._adapter.take(topic, message):
            self._senders[sample.topic](sample)

    def _send_constant(self, topic: str) -> None:
        if sample := self._adapter.constant(topic, self._now_ns()):
            self._senders[topic](sample)

    def _published(self) -> dict[str, set[str]]:
        own = {publisher.topic_name for publisher in self.publishers}
        return {
            topic: {publisher.topic_type for publisher in self.get_publishers_info_by_topic(topic)}
            for topic, _ in self.get_topic_names_and_types()
            if topic not in own and not topic.endswith(HEARD_GOALS)
        }


def main() -> int:
    return run_node(SensorAdapterNode)


if __name__ == "__main__":
    raise SystemExit(main())
