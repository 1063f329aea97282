"""The controller's plan, as a nav_msgs/Path for viewers."""

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from rdv_control.flight.controller import Controller
from rdv_control.flight.guidance.course import Course
from rdv_control.nodes.observers.frames import tf_frames
from rdv_control.nodes.observers.topics import PLAN
from rdv_control.nodes.runtime.base import STANDING, RdvNode
from rdv_control.signals.messages import write_stamp

_POINTS = 100
_FURTHEST_S = 1e7
_SOONEST_NS = 500_000_000  # A vehicle that has lost thrusters may start its manoeuvre anew at every step.


class PlanPublisher:
    def __init__(self, node: RdvNode, controller: Controller) -> None:
        self._controller, self._publisher = controller, node.create_publisher(Path, PLAN, STANDING)
        # Reused, as making them takes longer than sending them.
        self._message, self._poses = Path(), [PoseStamped() for _ in range(_POINTS)]
        frame = tf_frames(node.settings)["lvlh"]
        for stamped in (self._message, *self._poses):
            stamped.header.frame_id = frame
        self._course: Course | None = None
        self._sent_ns: int | None = None

    def follow(self, stamp_ns: int) -> None:
        """Call it once the step of this stamp has sent its outputs, so that they never wait for a path."""
        course = self._controller.course
        if self._sent_ns is not None and (
            course is self._course or 0 <= stamp_ns - self._sent_ns < _SOONEST_NS
        ):
            return
        self._course, self._sent_ns = course, stamp_ns
        ahead_s, positions_m = self._controller.path_ahead(_POINTS)
        if not (np.abs(ahead_s) < _FURTHEST_S).all():  # A wild estimate must not overflow a stamp.
            ahead_s = ahead_s[:0]
        for pose, after_s, place_m in zip(self._poses, ahead_s.tolist(), positions_m.tolist(), strict=False):
            write_stamp(pose.header.stamp, stamp_ns + round(after_s * 1e9))
            position = pose.pose.position
            position.x, position.y, position.z = place_m
        write_stamp(self._message.header.stamp, stamp_ns)
        self._message.poses = self._poses[: len(ahead_s)]
        self._publisher.publish(self._message)
