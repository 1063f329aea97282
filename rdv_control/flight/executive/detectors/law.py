"""Aborts when a user's law has failed. The built-in ones have already taken over."""

from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.machine import ModeState
from rdv_control.signals import Reason


class LawDetector(Detector):
    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        if inputs.law_fault:
            findings.alarms[Reason.LAW_FAULT] = inputs.law_fault
