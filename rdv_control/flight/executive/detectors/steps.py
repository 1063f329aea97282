"""The end of each step, the release of the latch, and the end of the job."""

from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.machine import ModeState
from rdv_control.scenario.steps import GoTo, Undock
from rdv_control.signals import Mode, Reason


class StepDetector(Detector):
    def __init__(self) -> None:
        self._latched_s: float | None = None

    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        step, time_s, alarms = mode.current, inputs.time_s, findings.alarms
        if mode.mode != Mode.DOCKED:
            self._latched_s = None
        elif self._latched_s is None:
            self._latched_s = time_s
        if step is None and mode.mode == Mode.APPROACH:
            alarms[Reason.JOB_DONE] = "every step is done"
        elif isinstance(step, Undock) and self._latched_s is not None:
            if time_s - self._latched_s >= step.after and inputs.now is not None:
                alarms[Reason.UNDOCK_DUE] = f"{mode.step_label}: the latch is released"
        elif inputs.now is not None and inputs.report.is_step_done:
            if isinstance(step, GoTo) and step.wait == "operator":
                alarms[Reason.GOAL_REACHED] = f"{mode.step_label}, is at its goal, until resume"
            elif mode.step + 1 == len(mode.steps):
                alarms[Reason.JOB_DONE] = "every step is done"
            else:
                alarms[Reason.STEP_DONE] = f"{mode.step_label}, is done"
