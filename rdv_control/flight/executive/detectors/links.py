"""The clock, and the other flight nodes."""

from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.machine import ModeState
from rdv_control.scenario import Mission
from rdv_control.signals import Reason, Request


class ClockDetector(Detector):
    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        if inputs.step_s < 0:
            findings.alarms[Reason.CLOCK_JUMP] = "the clock jumped back"


class LinkDetector(Detector):
    """A node that fell silent may have lost what it knew. Far from the target there is time to learn it."""

    def __init__(self, mission: Mission) -> None:
        self._period_s = mission.controller.period_s
        self._timeout_s = max(mission.settings.link_timeout, 3.5 * self._period_s)
        self._has_restarted = False

    def hear(self, report: Request, findings: Findings) -> None:
        self._has_restarted |= report == Request.RESTART

    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        has_restarted, self._has_restarted = self._has_restarted, False
        if not (inputs.report.geometry and inputs.report.geometry.is_near):
            return
        if has_restarted:
            findings.alarms[Reason.NODE_RESTARTED] = "a flight node was restarted"
        if inputs.step_s > self._timeout_s:
            findings.alarms[Reason.LINK_LOST] = f"there was no estimate for {inputs.step_s:.1f} s"
        elif inputs.unanswered * self._period_s > self._timeout_s:
            findings.alarms[Reason.LINK_LOST] = "the allocator stopped answering"
