"""When a run's `duration` is up."""

from rdv_control.scenario import Scenario
from rdv_control.scenario.limits import MAX_STEPS
from rdv_control.signals import ControllerStatus, Mode, Reason

_TAKING_OVER = (Reason.HOLD_REQUESTED, Reason.ABORT_REQUESTED, Reason.JOB_REQUESTED)
_GOING_ON = (Reason.DOCK_REQUESTED, Reason.RESUME_REQUESTED, Reason.JOB_REQUESTED)


class Deadline:
    """`duration` counts from the latest `dock` or `resume`, so guidance never plans past it.

    A run is operated if it starts idle, or once someone has asked to hold or abort. Then it does not end
    while the vehicle stands by. Without `has_operator`, the start is all that counts.
    """

    def __init__(self, scenario: Scenario, has_operator: bool) -> None:
        self._has_operator, self._is_operated = has_operator, False
        self._duration_ns = round(scenario.duration * 1e9)
        self._longest_ns = MAX_STEPS * scenario.controller.period_ns
        self._waits = [point.wait for point in scenario.approach.hold_points] if scenario.approach else []
        self._start_ns: int | None = None
        self._restart_ns: int | None = None
        self._status: ControllerStatus | None = None
        self.stands_by = False
        """Whether the run waits for its operator."""

    def start(self, stamp_ns: int) -> None:
        """Only the first call counts."""
        if self._start_ns is None:
            self._start_ns = stamp_ns

    def follow(self, status: ControllerStatus) -> None:
        if not self._has_operator:
            return
        before, self._status = self._status, status
        starts_idle = before is None and status.reason_code == Reason.WAITING
        self._is_operated |= starts_idle or status.reason_code in _TAKING_OVER
        stood_by, is_moving = self.stands_by, status.mode in (Mode.APPROACH, Mode.FINAL_APPROACH)
        self.stands_by = not is_moving and (self._is_operated or self.awaits_operator(status))
        was_asked = status.reason_code in _GOING_ON and before and before.reason_code != status.reason_code
        if is_moving and (stood_by or was_asked):
            self._restart_ns = status.stamp_ns

    def awaits_operator(self, status: ControllerStatus) -> bool:
        if status.reason_code == Reason.GOAL_REACHED:
            return True
        waits = self._waits[status.hold_point - 1 : status.hold_point]
        return status.reason_code == Reason.HOLD_POINT_REACHED and waits == ["operator"]

    @property
    def due_ns(self) -> int:
        """When `duration` is up."""
        return (self._restart_ns or self._start_ns or 0) + self._duration_ns

    @property
    def end_ns(self) -> int:
        """When the run ends at the latest. Even one that stands by must not fill the disk."""
        return max(self.due_ns, (self._start_ns or 0) + self._longest_ns) if self.stands_by else self.due_ns
