"""Asks each apriltag_ros node how wide it takes its tags to be, since every range scales with that."""

import time
from functools import partial
from typing import Any

from rcl_interfaces.srv import GetParameters

from rdv_control.bridges.sensors.names import absolute
from rdv_control.nodes.runtime.base import RdvNode
from rdv_control.signals import Level

_DETECTIONS = "apriltag_msgs/msg/AprilTagDetectionArray"
_UNSET_SIZE_M = 1.0


class TagSizes:
    """Call `look` now and then: a detector may start late. Each is reported once, in the node's journal."""

    def __init__(self, node: RdvNode) -> None:
        self._node = node
        self._clients: dict[str, Any] = {}
        self._asked: set[str] = set()

    def look(self) -> None:
        for name in self._detectors() - self._asked:
            if name not in self._clients:
                self._clients[name] = self._node.create_client(GetParameters, f"{name}/get_parameters")
            if self._clients[name].service_is_ready():
                self._asked.add(name)
                answer = self._clients[name].call_async(GetParameters.Request(names=["size", "tag.sizes"]))
                answer.add_done_callback(partial(self._report, name))

    def _detectors(self) -> set[str]:
        return {
            absolute(publisher.node_name, publisher.node_namespace)
            for topic, types in self._node.get_topic_names_and_types()
            if _DETECTIONS in types
            for publisher in self._node.get_publishers_info_by_topic(topic)
        }

    def _report(self, name: str, answer: Any) -> None:
        if len(values := answer.result().values) != 2:  # Another detector, with other parameters.
            return
        size_m, own_sizes_m = values[0].double_value, values[1].double_array_value
        listed = ", ".join(f"{each:g}" for each in own_sizes_m or [size_m])
        level, text = Level.OK, f"{name} takes its tags to be {listed} m wide"
        if size_m == _UNSET_SIZE_M and not own_sizes_m:
            level = Level.WARN
            text += ", its default, so a smaller tag seems further away than it is: set its parameter size"
        self._node.journal.note(time.time_ns(), level, text)
