"""Aborts when a user's law has failed. The built-in ones have already taken over."""

from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.machine import ModeState
from rdv_control.flight.executive.table import FLYING
from rdv_control.signals import Reason


class LawDetector(Detector):
    def __init__(self) -> None:
        self._fault = ""

    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        # The next docking makes the law anew, and must not be aborted for the old one's fault.
        if inputs.law_fault and (mode.mode in FLYING or inputs.law_fault != self._fault):
            findings.alarms[Reason.LAW_FAULT] = inputs.law_fault
        self._fault = inputs.law_fault
