"""The `view` node: the flight side's estimate for RViz or Foxglove, and on the live page."""

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from geometry_msgs.msg import Vector3
from nav_msgs.msg import Odometry
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from rdv_control.analysis.live.board import is_drawable
from rdv_control.errors import RdvError
from rdv_control.maths.scipy_rotations import to_rotation
from rdv_control.nodes.observers.broadcaster import Broadcaster
from rdv_control.nodes.observers.frames import tf_frames
from rdv_control.nodes.observers.markers import Markers, point, quaternion
from rdv_control.nodes.observers.odometry import body_motion
from rdv_control.nodes.observers.topics import DESCRIPTION, ESTIMATE
from rdv_control.nodes.observers.urdf import chaser_urdf
from rdv_control.nodes.runtime.base import LATEST, STANDING, RdvNode, message_class
from rdv_control.nodes.runtime.process import run_node
from rdv_control.scenario import Mission, load_scenario
from rdv_control.signals import ControllerStatus, Level, RelativeState
from rdv_control.signals.messages import write_stamp
from rdv_control.signals.topics import TOPICS

if TYPE_CHECKING:
    from rdv_control.nodes.observers.live_feed import LiveFeed


class ViewNode(RdvNode):
    """Looks at the latest messages `rate` times a second, and so costs no more in a fast run."""

    def __init__(self) -> None:
        super().__init__("view", "view", "tf_prefix")
        mission = load_scenario(self.settings["scenario"]).mission
        frames = tf_frames(self.settings)
        self.create_publisher(String, DESCRIPTION, STANDING).publish(
            String(data=chaser_urdf(mission, frames))
        )
        self._odometry = Odometry(child_frame_id=frames["chaser"])
        self._odometry.header.frame_id = frames["lvlh"]
        self._odometry_publisher = self.create_publisher(Odometry, ESTIMATE, 10)
        self._markers = Markers(mission, frames["lvlh"])
        self._marker_publisher = self.create_publisher(MarkerArray, "markers", 1)
        self._tf: Broadcaster | None = None
        if self.settings["publish_tf"]:
            with suppress(ImportError):
                self._tf = Broadcaster(self, mission, message_class(TOPICS["/tf"].type))
        self._latest: dict[str, Any] = {}
        topics = ["relative_state", "controller_status", "thruster_command"]
        for topic in [*topics, "target_state"] if self._tf else topics:
            self.receive(topic, partial(self._latest.__setitem__, topic), LATEST)
        self._status: ControllerStatus | None = None
        self._live = self._serve(mission) if self.settings["live_port"] else None

    def _serve(self, mission: Mission) -> "LiveFeed | None":
        from rdv_control.nodes.observers.live_feed import LiveFeed  # Only now: it needs the flight code.

        try:
            live = LiveFeed(self, mission)
        except RdvError as error:  # To raise it would end the graph, and this may be a restart in flight.
            self.log_line(f"{error}; the flight goes on without it", Level.ERROR)
            return None
        self.log_line(f"the live page is at {live.server.url}")
        return live

    def run(self) -> int:
        while not self.stopping.wait(1 / self.settings["rate"]):
            self.spin_until(lambda: False, deadline_s=0.0)
            if state := self._take():
                self._draw(state)
                self._publish_odometry(state)
        if self._live:
            self.turn(0.0)  # The page is to show how the flight ended.
            self._take()
            self._live.server.close()
        return 0

    def _take(self) -> RelativeState | None:
        """The estimate, if there is a new one that can be drawn."""
        state, status = self._latest.pop("relative_state", None), self._latest.pop("controller_status", None)
        self._status = status or self._status
        if self._live and state:
            self._live.board.hear_state(state)
        if self._live and status:
            self._live.board.hear_status(status)
        return state if state and is_drawable(state) else None

    def _draw(self, state: RelativeState) -> None:
        target = to_rotation(state.target_attitude)
        poses = {
            "target": (np.zeros(3), target),
            "chaser": (state.position_m, target * to_rotation(state.attitude)),
        }
        command = self._latest.pop("thruster_command", None)
        self._marker_publisher.publish(self._markers.message(state.stamp_ns, poses, self._status, command))
        if self._tf:
            self._tf.publish(state.stamp_ns, poses, self._latest.pop("target_state", None))

    def _publish_odometry(self, state: RelativeState) -> None:
        motion, pose, twist = body_motion(state), self._odometry.pose, self._odometry.twist
        write_stamp(self._odometry.header.stamp, state.stamp_ns)
        pose.pose.position, pose.pose.orientation = point(motion.position_m), quaternion(motion.attitude)
        twist.twist.linear = point(motion.velocity_m_s, Vector3)
        twist.twist.angular = point(motion.rate_rad_s, Vector3)
        pose.covariance, twist.covariance = motion.pose_covariance.ravel(), motion.twist_covariance.ravel()
        self._odometry_publisher.publish(self._odometry)


def main() -> int:
    return run_node(ViewNode)


if __name__ == "__main__":
    raise SystemExit(main())
