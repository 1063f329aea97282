"""Arrival at each hold point, and its wait."""

from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.machine import ModeState
from rdv_control.flight.executive.table import Guard
from rdv_control.scenario import Mission
from rdv_control.scenario.steps import Dock
from rdv_control.signals import Reason


class HoldPointDetector(Detector):
    def __init__(self, mission: Mission) -> None:
        self._points = mission.approach.hold_points if mission.approach else ()

    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        if mode.passed >= len(self._points) or not isinstance(mode.current, Dock):
            return
        name, wait = f"hold point {mode.passed + 1} of {len(self._points)}", self._points[mode.passed].wait
        if wait == "operator":
            findings.guards[Guard.UNTIMED_POINT] = ""
        elif mode.is_at_hold_point and not mode.awaits_operator:
            findings.guards[Guard.TIMED_WAIT] = f"the wait of {wait:g} s at {name} is not over"
            if inputs.now is not None and inputs.report.progress.waited_s > wait:
                findings.alarms[Reason.HOLD_POINT_DONE] = f"the wait at {name} is over"
        if inputs.now is not None and inputs.report.has_arrived:
            until = "until resume" if wait == "operator" else f"for {wait:g} s"
            findings.alarms[Reason.HOLD_POINT_REACHED] = f"at {name}, {until}"
