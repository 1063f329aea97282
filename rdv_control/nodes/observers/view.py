"""The `view` node: the flight side's estimate as markers and TF, for RViz or Foxglove."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from visualization_msgs.msg import MarkerArray

from rdv_control.maths.scipy_rotations import to_rotation
from rdv_control.nodes.observers.broadcaster import Broadcaster
from rdv_control.nodes.observers.frames import tf_frames
from rdv_control.nodes.observers.markers import Markers
from rdv_control.nodes.runtime.base import RdvNode, message_class
from rdv_control.nodes.runtime.process import run_node
from rdv_control.scenario import load_scenario
from rdv_control.signals import RelativeState
from rdv_control.signals.topics import TOPICS

_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class ViewNode(RdvNode):
    """Looks at the latest messages `rate` times a second, and so costs no more in a fast run."""

    def __init__(self) -> None:
        super().__init__("view", "view", "tf_prefix")
        mission = load_scenario(self.settings["scenario"]).mission
        self._markers = Markers(mission, tf_frames(self.settings)["lvlh"])
        self._marker_publisher = self.create_publisher(MarkerArray, "markers", 1)
        self._tf: Broadcaster | None = None
        if self.settings["publish_tf"]:
            with suppress(ImportError):
                self._tf = Broadcaster(self, mission, message_class(TOPICS["/tf"].type))
        self._latest: dict[str, Any] = {}
        topics = ["relative_state", "controller_status", "thruster_command"]
        for topic in [*topics, "target_state"] if self._tf else topics:
            self.receive(topic, partial(self._latest.__setitem__, topic), _LATEST)

    def run(self) -> int:
        while not self.stopping.wait(1 / self.settings["rate"]):
            self.spin_until(lambda: False, deadline_s=0.0)
            if (state := self._latest.pop("relative_state", None)) and _is_drawable(state):
                self._draw(state)
        return 0

    def _draw(self, state: RelativeState) -> None:
        target = to_rotation(state.target_attitude)
        poses = {
            "target": (np.zeros(3), target),
            "chaser": (state.position_m, target * to_rotation(state.attitude)),
        }
        status, command = self._latest.get("controller_status"), self._latest.pop("thruster_command", None)
        self._marker_publisher.publish(self._markers.message(state.stamp_ns, poses, status, command))
        if self._tf:
            self._tf.publish(state.stamp_ns, poses, self._latest.pop("target_state", None))


def _is_drawable(state: RelativeState) -> bool:
    lengths = np.linalg.norm([state.attitude, state.target_attitude], axis=1)
    return bool(state.valid and np.isfinite(state.position_m).all() and (np.abs(lengths - 1) < 0.5).all())


def main() -> int:
    return run_node(ViewNode)


if __name__ == "__main__":
    raise SystemExit(main())
