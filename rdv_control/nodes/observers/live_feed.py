"""The view's part of the live page: it puts what the graph says on the page's board."""

from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path

from rdv_control.analysis.live.board import Board
from rdv_control.analysis.live.server import LiveServer
from rdv_control.nodes.observers.topics import ALARM_KEY, PLAN
from rdv_control.nodes.runtime.base import BEST_EFFORT, KEPT, STANDING, RdvNode
from rdv_control.scenario import Mission


class LiveFeed:
    """Raises RdvError if the port cannot be had. The node gives `board` the state and the status."""

    def __init__(self, node: RdvNode, mission: Mission) -> None:
        name, namespace = node.settings["frames.chaser"], node.get_namespace().rstrip("/")
        self.board = Board(mission, f"{name} in {namespace}" if namespace else name)
        self.server = LiveServer(self.board, node.settings["live_port"])
        self._controller = f"{namespace}/controller"
        node.receive("events", self.board.hear_event, KEPT)
        node.create_subscription(Path, PLAN, self._on_plan, STANDING)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_health, BEST_EFFORT)

    def _on_plan(self, path: Any) -> None:
        points = (pose.pose.position for pose in path.poses)
        self.board.hear_plan(np.reshape([[point.x, point.y, point.z] for point in points], (-1, 3)))

    def _on_health(self, message: Any) -> None:
        for status in message.status:
            if status.name == self._controller:
                raised = (pair for pair in status.values if pair.key.startswith(ALARM_KEY))
                self.board.alarms = {pair.key.removeprefix(ALARM_KEY): pair.value for pair in raised}
