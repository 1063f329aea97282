"""Keeps the referee on the job that is being flown, and sets its verdicts beside the flight's own account."""

from rdv_control.analysis.record import Record
from rdv_control.analysis.steps import flown_steps
from rdv_control.analysis.summary import StepResult
from rdv_control.plant import Referee
from rdv_control.plant.job import JobReferee
from rdv_control.scenario import Mission
from rdv_control.signals import ControllerStatus, Mode, Reason

_PLANNED_HOLDS = (Reason.HOLD_POINT_REACHED, Reason.GOAL_REACHED, Reason.JOB_DONE)


class Jobs:
    """The statuses tell the referee which job it is and when it is interrupted, never what is done."""

    def __init__(self, mission: Mission, referee: Referee) -> None:
        self._steps, self._referee = mission.job, referee
        self._job = 0
        self._judged: dict[int, JobReferee | None] = {0: referee.job}
        self.is_assigned = False
        """The steps were given in flight, so the referee does not know them."""
        self.done_ns: int | None = None
        """Since when the flight side holds at the end of its job."""

    def follow(self, status: ControllerStatus, waits_for_operator: bool) -> None:
        if status.job != self._job:
            self._begin(status)
        if status.reason_code != Reason.JOB_DONE:
            self.done_ns = None
        elif self.done_ns is None:
            self.done_ns = status.stamp_ns
        if self._referee.job and (waits_for_operator or _is_interrupted(status)):
            self._referee.job.excuse()

    def _begin(self, status: ControllerStatus) -> None:
        names = [step.key for step in self._steps[status.step - 1 : status.step]]
        differs = status.step_count != len(self._steps) or (status.step > 0 and names != [status.step_name])
        self._job, self.is_assigned = status.job, status.reason_code == Reason.JOB_REQUESTED or differs
        if self.is_assigned:
            self._referee.set_steps_aside()
        elif status.step == 1:  # Further on, a request to dock has only resumed the job.
            self._referee.begin_steps(status.stamp_ns)
        self._judged[self._job] = self._referee.job

    def results(self, record: Record) -> list[StepResult]:
        """Each step that was flown, and then those of the scenario's that were left."""
        steps = flown_steps(record)
        if job := self._referee.job:
            reached = max((each.step for each in steps if self._judged.get(each.job) is job), default=0)
            left = enumerate(job.steps[reached:], reached + 1)
            steps += [StepResult(job=self._job, step=number, name=step.key) for number, step in left]
        for each in steps:
            if (job := self._judged.get(each.job)) and each.step <= len(job.steps):
                _add_verdict(each, job)
        return steps


def _is_interrupted(status: ControllerStatus) -> bool:
    if status.mode == Mode.DOCKED:
        return status.reason_code in (Reason.HOLD_REQUESTED, Reason.ABORT_REQUESTED)
    return status.mode == Mode.ABORT or (
        status.mode == Mode.HOLD and status.reason_code not in _PLANNED_HOLDS
    )


def _add_verdict(result: StepResult, job: JobReferee) -> None:
    result.within = job.steps[result.step - 1].within
    if result.step <= len(job.verdicts):
        result.done_after, result.flaw, is_excused = job.verdicts[result.step - 1]
        result.verdict = "done" if not result.flaw else "interrupted" if is_excused else "broken"
    elif result.step == len(job.verdicts) + 1:
        result.verdict = "not done"
    else:
        result.verdict = "not reached" if result.start is None else "not checked"
