"""The view's part of TF."""

import time
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped, Vector3
from rclpy.qos import QoSProfile, ReliabilityPolicy

from rdv_control.bridges.sensors.poses import Y_UP
from rdv_control.maths.orbits import lvlh_attitude
from rdv_control.maths.scipy_rotations import to_rotation
from rdv_control.nodes.observers.frames import tf_frames, tf_parents
from rdv_control.nodes.observers.markers import Pose, point, quaternion
from rdv_control.nodes.runtime.base import KEPT, RdvNode
from rdv_control.scenario import Mission
from rdv_control.signals import Level, TargetState
from rdv_control.signals.messages import read_stamp, write_stamp

_LISTENING_S = 1.0
_REMEMBERED = 100  # Of its own messages, which it hears too.
_RECENT = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)


class Broadcaster:
    """It listens first, and stops for good if another node gives one of its frames a different parent.

    It also stops for another view with the same frames, such as a second vehicle's on another computer.
    """

    def __init__(self, node: RdvNode, mission: Mission, message_type: Any) -> None:
        self._node, self._in_orbit, self._message_type = node, mission.in_orbit, message_type
        self._frames, self._parents = tf_frames(node.settings), tf_parents(node.settings, mission)
        self._constants: dict[str, Pose] = {
            f"{name}_port": (np.array(body.port.position), body.port.rotation())
            for name, body in (("target", mission.target), ("chaser", mission.chaser))
            if body.port
        }
        if node.settings["y_up_frame"]:
            self._constants["inertial"] = np.zeros(3), to_rotation(Y_UP.attitude).inv()
        self._has_clashed, self._start_s = False, time.monotonic() + _LISTENING_S
        self._unsaid = ""
        self._sent_ns: deque[int] = deque(maxlen=_REMEMBERED)
        self._publisher = node.create_publisher(message_type, "/tf", 10)
        for topic, qos in (("/tf", _RECENT), ("/tf_static", KEPT)):
            node.create_subscription(message_type, topic, lambda heard: self._hear(heard.transforms), qos)

    def publish(self, stamp_ns: int, poses: dict[str, Pose], target: TargetState | None) -> None:
        """`poses` has the target's and the chaser's, in LVLH."""
        if self._unsaid:  # Only now, as an event needs the run's time.
            text = f"{self._unsaid}, so the view publishes no TF; give it a tf_prefix to have both"
            self._node.journal.note(stamp_ns, Level.WARN, text)
            self._unsaid = ""
        if self._has_clashed or time.monotonic() < self._start_s:
            return
        links = [self._link(stamp_ns, role, pose) for role, pose in (poses | self._constants).items()]
        if target and target.valid:
            attitude = (
                lvlh_attitude(target.position_m, target.velocity_m_s) if self._in_orbit else np.eye(4)[0]
            )
            if np.isfinite([*target.position_m, *attitude]).all():
                links.append(self._link(target.stamp_ns, "lvlh", (target.position_m, to_rotation(attitude))))
        self._sent_ns.append(stamp_ns)
        self._publisher.publish(self._message_type(transforms=links))

    def _link(self, stamp_ns: int, role: str, pose: Pose) -> Any:
        link = TransformStamped(child_frame_id=self._frames[role])
        link.header.frame_id = self._parents[link.child_frame_id]
        write_stamp(link.header.stamp, stamp_ns)
        link.transform.translation, link.transform.rotation = point(pose[0], Vector3), quaternion(pose[1])
        return link

    def _hear(self, links: Iterable[Any]) -> None:
        for link in links:
            parent, child = link.header.frame_id.lstrip("/"), link.child_frame_id.lstrip("/")
            is_twin = child == self._frames["chaser"] and read_stamp(link.header.stamp) not in self._sent_ns
            if (is_twin or self._parents.get(child, parent) != parent) and not self._has_clashed:
                self._has_clashed = True
                self._unsaid = f"another node puts {child!r} in {parent!r}"
