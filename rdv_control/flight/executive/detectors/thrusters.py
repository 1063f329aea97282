"""What the actuators' declared faults leave possible."""

from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.machine import ModeState
from rdv_control.flight.executive.table import Guard
from rdv_control.scenario import Mission
from rdv_control.signals import Mode, Reason, ThrusterHealth


class ThrusterDetector(Detector):
    def __init__(self, mission: Mission) -> None:
        self._names = [thruster.name for thruster in mission.chaser.thrusters]
        self._wheels = mission.chaser.wheel_names

    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        has_failed = any(inputs.state.thruster_health) or inputs.state.failed_wheels
        if not (has_failed and (fault := self._disabling_fault(inputs))):
            return
        findings.guards[Guard.THRUSTERS_UNFIT] = fault
        geometry, turning_m = inputs.report.geometry, inputs.report.turning_m
        if geometry and geometry.is_in_corridor and turning_m:
            is_lined_up = mode.mode == Mode.FINAL_APPROACH and findings.is_fresh
            # A vehicle that began to turn round now would meet the port side on.
            if is_lined_up and geometry.gap_m < turning_m and Guard.IN_CONTACT not in findings.guards:
                cause = (
                    f"{fault}; braking is lost, with no room to turn round, so it goes on to a soft contact"
                )
                findings.guards[Guard.COMMITTED] = findings.alarms[Reason.BRAKING_LOST] = cause
            fault += "; braking is lost, so it turns round to leave"
        findings.alarms[Reason.THRUSTER_FAULT] = fault

    def _disabling_fault(self, inputs: Inputs) -> str | None:
        health = inputs.state.thruster_health
        if ThrusterHealth.STUCK_OPEN in health:
            stuck = (
                n for n, state in zip(self._names, health, strict=True) if state == ThrusterHealth.STUCK_OPEN
            )
            return f"thruster {', '.join(stuck)} is stuck open"
        if inputs.limits.is_complete and inputs.limits.spares_target:
            return None
        names = {
            "thruster": [name for name, state in zip(self._names, health, strict=True) if state],
            "wheel": [self._wheels[i] for i in inputs.state.failed_wheels],
        }
        failed = " and ".join(f"{kind} {', '.join(each)}" for kind, each in names.items() if each)
        plume = "" if inputs.limits.spares_target else " unless its exhaust strikes the target"
        return f"without {failed}, the vehicle cannot be pushed and turned every way{plume}"
