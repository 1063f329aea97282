"""Turns guidance's report into events, and times the holds."""

import math

from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.machine import ModeState
from rdv_control.flight.executive.table import PASSING_FAULTS, Guard
from rdv_control.scenario import Mission
from rdv_control.signals import Mode, Reason

_SHORTEST_HOLD_S = 30.0
_SETTLING_S = 15.0  # For the estimate, once a search has found the port.


class ProgressDetector(Detector):
    def __init__(self, mission: Mission) -> None:
        self._settings = mission.settings
        self._began_s = self._troubled_s = 0.0
        """Of the present run of faults: its start, and its latest."""
        self._searched_s = -math.inf

    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        report, time_s, alarms = inputs.report, inputs.time_s, findings.alarms
        if inputs.now is not None:
            if report.danger:
                alarms[Reason.OFF_COURSE] = report.danger
            if (late_s := report.progress.late_s) > 0:
                alarms[Reason.OUT_OF_TIME] = (
                    f"{mode.step_label}, would end {late_s:.0f} s past its within, or the duration"
                    if mode.has_steps
                    else f"the soonest docking is {late_s:.0f} s past the duration"
                )
            if report.is_lined_up:
                alarms[Reason.LINED_UP] = "lined up, and the estimate is good enough"
        if mode.mode != Mode.HOLD:
            self._began_s = self._troubled_s = time_s
        elif not alarms.keys().isdisjoint(PASSING_FAULTS):
            self._troubled_s = time_s
            # It takes up to a final approach's time to back off and line up again.
            if report.progress.is_searching:
                self._searched_s = time_s
            timeout_s = self._settings.hold_timeout or max(_SHORTEST_HOLD_S, report.final_s)
            if time_s > max(self._began_s + timeout_s, self._searched_s + _SETTLING_S):
                findings.guards[Guard.HOLD_EXPIRED] = ""
        elif time_s - self._troubled_s > self._settings.calm_time:
            self._began_s = time_s
            if inputs.now is not None and report.progress.is_at_rest:
                alarms[Reason.CAUSE_CLEARED] = "the cause of the hold has cleared"
