"""The `player` node: runs `ros2 bag play`, and repeats the operator's requests, which no topic carried."""

import shutil
import subprocess
import time
from collections import deque
from typing import Any

from geometry_msgs.msg import Twist, Vector3
from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from rdv_control.action import FlySteps
from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.base import RdvNode
from rdv_control.nodes.runtime.process import run_node
from rdv_control.scenario import load_scenario
from rdv_control.signals import Request
from rdv_control.signals.topics import FLIGHT_NODES
from rdv_control.sim.requests import DRIVE, STEPS

_LAST_STEP_S = 0.5


class PlayerNode(RdvNode):
    def __init__(self) -> None:
        super().__init__("player", "player")
        if not shutil.which("ros2"):
            raise RdvError(
                "playing a bag needs the ros2 command. rdv replay runs the flight code without it."
            )
        try:
            requests = (text.split(maxsplit=1) for text in self.settings["requests"])
            self._requests = deque((int(stamp_ns), _goal(text)) for stamp_ns, text in requests)
        except ValueError as error:
            raise RdvError(
                f"the parameter requests takes a stamp and a request in each item: {error}"
            ) from None
        self._job = ActionClient(self, FlySteps, "fly_steps")
        self._twist = self.create_publisher(Twist, "cmd_vel", 1)
        services = (Request.HOLD, Request.RESUME, Request.ABORT, Request.RELEASE)
        self._triggers = {request: self.create_client(Trigger, request.value) for request in services}
        period_ns = load_scenario(self.settings["scenario"]).controller.period_ns
        self.receive("controller_status", lambda status: self._ask(status.stamp_ns + period_ns * 3 // 2))

    def run(self) -> int:
        if not self.spin_until(self._is_graph_up):
            return 1
        self._ask(0)
        with subprocess.Popen(["ros2", "bag", "play", *self.settings["play_arguments"]]) as play:
            try:
                self.spin_until(lambda: play.poll() is not None)
            finally:
                play.terminate()
        self.spin_until(lambda: False, time.monotonic() + _LAST_STEP_S)
        return 0 if play.returncode == 0 else 1

    def _is_graph_up(self) -> bool:
        topics = ["scenario", *(f"{node}/manifest" for node in FLIGHT_NODES)]
        are_up = all(self.count_publishers(self.resolve_topic_name(topic)) for topic in topics)
        return are_up and self._job.server_is_ready()

    def _ask(self, until_ns: int) -> None:
        """Make the requests of the steps up to this time."""
        while self._requests and self._requests[0][0] <= until_ns:
            if isinstance(request := self._requests.popleft()[1], FlySteps.Goal):
                self._job.send_goal_async(request)
            elif isinstance(request, Twist):
                self._twist.publish(request)
            elif request in self._triggers:
                self._triggers[request].call_async(Trigger.Request())


def _goal(request: str) -> Any:
    """The action's goal, the twist or the service's Request that repeats it. Raises ValueError."""
    word, _, rest = request.partition(" ")
    if word == DRIVE:
        x, y, z, roll, pitch, yaw = map(float, rest.split())
        return Twist(linear=Vector3(x=x, y=y, z=z), angular=Vector3(x=roll, y=pitch, z=yaw))
    return FlySteps.Goal(steps=rest) if word in (STEPS, Request.DOCK.value) else Request(request)


def main() -> int:
    return run_node(PlayerNode)


if __name__ == "__main__":
    raise SystemExit(main())
