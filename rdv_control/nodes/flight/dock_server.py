"""The `dock` action. A goal lasts until the latch, an abort, a refusal or a cancellation."""

from typing import Any

from rdv_control.action import Dock
from rdv_control.nodes.flight.goal_server import Commandable, GoalServer
from rdv_control.nodes.runtime.base import RdvNode
from rdv_control.signals import ControllerStatus, Mode, Request
from rdv_control.sim.requests import steps_request

_MOVING = (Mode.APPROACH, Mode.FINAL_APPROACH)


class DockServer(GoalServer):
    """With `has_steps`, the request `dock` would start the scenario's steps, so a docking is assigned."""

    def __init__(self, node: RdvNode, controller: Commandable, has_steps: bool) -> None:
        super().__init__(node, controller, Dock, "dock")
        self._has_steps = has_steps

    def admits(self) -> bool:
        if not self._has_steps:
            return self._ask(Request.DOCK.value, *_MOVING)
        status, mode = self._controller.status, self._controller.mode
        is_docking = status and status.step_name == "dock" and status.step == status.step_count
        if is_docking and mode in (
            *_MOVING,
            Mode.HOLD,
        ):  # It goes on from the hold points that it has passed.
            return self._ask(Request.RESUME.value, *_MOVING)
        return self._ask(steps_request("[dock]"))

    def take(self, goal: Any) -> None:
        self.begin(goal)

    def verdict(self, status: ControllerStatus) -> str | None:
        return {Mode.DOCKED: "succeed", Mode.ABORT: "abort", Mode.IDLE: "abort"}.get(status.mode)

    def result(self, reason: str) -> Any:
        return Dock.Result(mode=int(self._controller.mode), reason=reason)

    def feedback(self, status: ControllerStatus) -> Any:
        return Dock.Feedback(closing_speed_m_s=float(status.closing_speed_m_s), hold_point=status.hold_point)
