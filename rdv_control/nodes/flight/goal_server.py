"""What the controller's actions share: one goal at a time, which lasts as long as its job."""

from functools import partial
from typing import Any, Protocol

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future

from rdv_control.nodes.runtime.base import RdvNode
from rdv_control.scenario.steps import Drive
from rdv_control.signals import ControllerStatus, Level, Mode, Request
from rdv_control.signals.messages import write_stamp

_FEEDBACK_PERIOD_S = 0.1


class Commandable(Protocol):
    status: ControllerStatus | None
    """Of the last step. None if there was none, or if other steps have been assigned since."""

    @property
    def mode(self) -> Mode: ...

    def ask(self, request: str) -> tuple[bool, str]: ...

    def end_goals(self, reason: str) -> None: ...


class GoalServer:
    """A subclass gives `take`, `verdict`, `result` and `feedback`."""

    def __init__(self, node: RdvNode, controller: Commandable, action: Any, name: str) -> None:
        self._node, self._controller = node, controller
        self._goal: Any = None
        self._ending: Any = None
        self._unreported: ControllerStatus | None = None
        self._server = ActionServer(
            node,
            action,
            name,
            self._execute,
            goal_callback=lambda _: GoalResponse.ACCEPT if self.admits() else GoalResponse.REJECT,
            handle_accepted_callback=self.take,
            cancel_callback=self._on_cancel,
        )
        node.every(_FEEDBACK_PERIOD_S, self._send_feedback)

    def admits(self) -> bool:
        return True

    def take(self, goal: Any) -> None:
        """A goal that was admitted: `begin` it, or `refuse` it."""
        raise NotImplementedError

    def verdict(self, status: ControllerStatus) -> str | None:
        """The goal's method that ends it, `succeed` or `abort`; None while it goes on."""
        raise NotImplementedError

    def result(self, reason: str) -> Any:
        raise NotImplementedError

    def feedback(self, status: ControllerStatus) -> Any:
        raise NotImplementedError

    def begin(self, goal: Any) -> None:
        self._controller.end_goals("a newer goal took over")
        self._unreported = None  # It is from before this goal.
        self._goal, self._ending = goal, Future(executor=self._node.loop)
        goal.execute(partial(self._execute, ending=self._ending))

    def refuse(self, goal: Any, result: Any) -> None:
        """Abort it at once, as a rejection cannot carry a cause. Whatever is being flown goes on."""
        ending = Future(executor=self._node.loop)
        ending.set_result(("abort", result))
        goal.execute(partial(self._execute, ending=ending))
        self._node.loop.wake()

    def follow(self, status: ControllerStatus) -> None:
        """Call it after each step."""
        if self._goal is None:
            return
        self._unreported = status
        if status.step_name == Drive.key:
            self.end("abort", "cmd_vel took over")
        elif how := self.verdict(status):
            self.end(how, status.reason)

    def end(self, how: str, reason: str) -> None:
        """`how` names the goal's method."""
        if self._goal is not None:
            self._goal = None
            self._ending.set_result((how, self.result(reason)))
            self._node.loop.wake()

    @property
    def was_used(self) -> bool:
        """If so, a result may be unsent."""
        return self._ending is not None

    def _ask(self, request: str, *already: Mode) -> bool:
        accepted, reason = self._controller.ask(request)
        if not accepted and self._controller.mode not in already:
            self._node.log_line(f"refused to {request}: {reason}", Level.WARN)
            return False
        return True

    def _on_cancel(self, goal: Any) -> Any:
        if goal is not self._goal or not self._ask(Request.HOLD.value, Mode.HOLD):
            return CancelResponse.REJECT
        self.end("canceled", "cancelled, and holding")
        return CancelResponse.ACCEPT

    async def _execute(self, goal: Any, ending: Any = None) -> Any:
        how, result = await ending
        getattr(goal, how)()
        return result

    def _send_feedback(self) -> None:
        status, self._unreported = self._unreported, None
        if self._goal is not None and status is not None:
            feedback = self.feedback(status)
            feedback.mode, feedback.reason = int(status.mode), status.reason
            feedback.range_m = float(status.range_m)
            write_stamp(feedback.header.stamp, status.stamp_ns)
            feedback.header.frame_id = self._node.settings["frames.chaser"]
            self._goal.publish_feedback(feedback)
