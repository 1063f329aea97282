"""Follows the thrusters' driver. One that never reports, such as a simulator, counts as armed."""

from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.machine import ModeState
from rdv_control.flight.executive.table import Guard
from rdv_control.scenario import Mission
from rdv_control.signals import Mode, Reason, Request

_DISARMED = "the driver is disarmed: call arm first"


class ArmingDetector(Detector):
    def __init__(self, mission: Mission) -> None:
        self._grace_s = mission.settings.link_timeout
        self._is_armed: bool | None = None
        self._was_disarmed = False
        self._idle_s = 0.0

    def hear(self, report: Request, findings: Findings) -> None:
        if report == Request.ARM:
            self._is_armed = True
            findings.guards.pop(Guard.DISARMED, None)
        elif report == Request.DISARM:
            self._was_disarmed |= self._is_armed is not False
            self._is_armed = False
            findings.guards[Guard.DISARMED] = _DISARMED

    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        is_disarmed = self._is_armed is False
        if is_disarmed:
            findings.guards[Guard.DISARMED], findings.withholds_thrust = _DISARMED, True
        if mode.mode == Mode.IDLE:
            # A request to dock can overtake the news that the driver was armed, so that is waited for.
            self._idle_s = inputs.time_s
        elif self._was_disarmed or (is_disarmed and inputs.time_s - self._idle_s > self._grace_s):
            never_fired = Guard.NEVER_FIRED in findings.guards
            cause = _DISARMED if never_fired else "the driver was disarmed: nothing fires until resume"
            findings.alarms[Reason.DISARMED] = cause
        self._was_disarmed = False
