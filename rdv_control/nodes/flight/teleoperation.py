"""The operator's topics: a goal from a viewer on `goal_pose`, and velocities by hand on `cmd_vel`."""

import math
from typing import Any

import numpy as np
import yaml
from geometry_msgs.msg import PoseStamped, Twist
from rclpy.serialization import deserialize_message

from rdv_control.errors import RdvError
from rdv_control.msg import TargetState
from rdv_control.nodes.flight.goal_pose import ROLES, go_to
from rdv_control.nodes.flight.goal_server import Commandable
from rdv_control.nodes.runtime.base import LATEST, RdvNode
from rdv_control.scenario import Mission
from rdv_control.signals import Level
from rdv_control.signals.messages import decode, read_stamp
from rdv_control.signals.topics import HEARD_GOALS
from rdv_control.sim.requests import drive_request, steps_request


class Teleoperation:
    def __init__(self, node: RdvNode, controller: Commandable, mission: Mission) -> None:
        self._node, self._controller, self._mission = node, controller, mission
        frames = {node.settings[f"frames.{role}"]: role for role in ROLES}
        on_tf = {
            node.settings["tf_prefix"] + name: role for name, role in frames.items() if role != "inertial"
        }
        self._roles = frames | on_tf
        self._target = b""
        self._heard = node.create_publisher(PoseStamped, HEARD_GOALS, 10)
        # Left serialised, as it comes at every step and only a goal needs it.
        node.create_subscription(TargetState, "target_state", self._on_target, LATEST, raw=True)
        node.create_subscription(PoseStamped, "goal_pose", self._on_goal, 1)
        node.create_subscription(Twist, "cmd_vel", self._on_twist, LATEST)

    def _on_target(self, data: bytes) -> None:
        self._target = data

    def _on_goal(self, message: Any) -> None:
        self._heard.publish(message)
        try:
            text = yaml.safe_dump([self._step(message)], default_flow_style=True, width=math.inf).strip()
            granted, cause = self._controller.ask(steps_request(text))
        except RdvError as error:
            granted, cause = False, str(error)
        if granted:
            self._controller.end_goals("goal_pose took over")
        else:
            self._node.journal.note(self._node.stamp_ns, Level.WARN, f"refused a goal_pose: {cause}")

    def _step(self, message: Any) -> dict[str, Any]:
        frame, p, q = message.header.frame_id, message.pose.position, message.pose.orientation
        if (role := self._roles.get(frame, self._roles.get(frame.lstrip("/")))) is None:
            raise RdvError(f"its frame is {frame!r}; give it in one of {', '.join(self._roles)}")
        target = None
        if self._target:
            target = decode("target_state", deserialize_message(self._target, TargetState))
        pose = np.array([p.x, p.y, p.z]), np.array([q.w, q.x, q.y, q.z])
        return go_to(self._mission, role, read_stamp(message.header.stamp), *pose, target)

    def _on_twist(self, message: Any) -> None:
        twist = [getattr(part, axis) for part in (message.linear, message.angular) for axis in "xyz"]
        granted, cause = self._controller.ask(drive_request(twist))
        if not granted and any(twist):  # A joystick at rest goes on sending zeros.
            self._node.drop("cmd_vel", cause)
