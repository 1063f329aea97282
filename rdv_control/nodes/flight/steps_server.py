"""The `fly_steps` action. A goal lasts until its last step is done, an abort or a cancellation."""

from typing import Any

from rdv_control.action import FlySteps
from rdv_control.nodes.flight.goal_server import Commandable, GoalServer
from rdv_control.nodes.runtime.base import RdvNode
from rdv_control.scenario.steps import Undock
from rdv_control.signals import ControllerStatus, Level, Mode, Reason, Request
from rdv_control.sim.requests import steps_request


class StepsServer(GoalServer):
    def __init__(self, node: RdvNode, controller: Commandable) -> None:
        super().__init__(node, controller, FlySteps, "fly_steps")
        self._earlier_job: int | None = None
        self._done = self._count = 0

    def take(self, goal: Any) -> None:
        steps, before = goal.request.steps, self._controller.status
        is_own = not steps.strip()
        granted, cause = self._controller.ask(Request.DOCK.value if is_own else steps_request(steps))
        if not granted:
            self._node.log_line(f"refused to fly the steps: {cause}", Level.WARN)
            return self.refuse(goal, FlySteps.Result(mode=int(self._controller.mode), reason=cause))
        self.begin(goal)
        # The scenario's own job may be under way already, and then keeps its number.
        self._earlier_job = before.job if before and not (is_own and before.step) else None
        self._done = self._count = 0

    def follow(self, status: ControllerStatus) -> None:
        if status.job == self._earlier_job:
            self.end("abort", "the job was refused as it was to start; events has the cause")
        super().follow(status)

    def verdict(self, status: ControllerStatus) -> str | None:
        self._count = status.step_count
        self._done = status.step - 1 if status.step else status.step_count * bool(status.job)
        if status.mode in (Mode.ABORT, Mode.IDLE) or status.reason_code == Reason.ABORT_REQUESTED:
            return "abort"
        if not status.step:
            return "succeed"
        return "abort" if status.mode == Mode.DOCKED and status.step_name != Undock.key else None

    def result(self, reason: str) -> Any:
        mode = int(self._controller.mode)
        return FlySteps.Result(mode=mode, reason=reason, steps_done=self._done, step_count=self._count)

    def feedback(self, status: ControllerStatus) -> Any:
        return FlySteps.Feedback(
            step=status.step,
            step_count=status.step_count,
            step_name=status.step_name,
            step_progress=float(status.step_progress),
        )
