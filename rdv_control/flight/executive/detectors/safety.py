"""Turns what the safety monitor found into alarms, and notices an idle chaser that is drifting."""

from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.machine import ModeState
from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.geometry import ApproachGeometry
from rdv_control.maths.ports import VELOCITY
from rdv_control.maths.vectors import norm
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Mission
from rdv_control.signals import Mode, Reason


class SafetyDetector(Detector):
    def __init__(self, mission: Mission) -> None:
        self._slow_m_s = CorridorShape(mission).closing_speed_m_s / 2 if mission.approach else 0.0

    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        cause, now, here = inputs.safety, inputs.now, inputs.report.geometry
        if cause and cause.had_authority:
            findings.alarms[Reason.OVERRULED if cause.keeps_rules else Reason.NO_SAFE_BACKUP] = str(cause)
        elif cause:
            findings.alarms[
                Reason.DRIFTING if cause.keeps_rules and mode.mode == Mode.IDLE else Reason.NO_SAFE_BACKUP
            ] = str(cause)
        if mode.mode == Mode.IDLE and now and here and self._is_drifting(now, here):
            findings.alarms[Reason.DRIFTING] = "drifting near the target while idle"

    def _is_drifting(self, now: GuidanceState, here: ApproachGeometry) -> bool:
        """Early enough for a gentle stop."""
        speed_m_s = norm(now.ports[VELOCITY]) if here.is_in_corridor else here.closing_m_s
        speed_m_s = norm(now.state.velocity_m_s) if here.is_near_zone else speed_m_s
        return (here.is_near or here.is_near_zone) and speed_m_s > self._slow_m_s + now.uncertainty_m_s
