"""Aborts while enough propellant is left to leave."""

from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.machine import ModeState
from rdv_control.scenario import Mission
from rdv_control.signals import Reason

GAUGE_ERROR = 0.1
"""Of what was used: it is counted from commands, and thrusters may be stronger than stated."""


class PropellantDetector(Detector):
    def __init__(self, mission: Mission) -> None:
        self._tank, self._mass_kg = mission.chaser.propellant, mission.chaser.mass
        self._reserve = mission.settings.propellant_reserve

    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        if self._tank is None:
            return
        used_kg, report = inputs.state.propellant_used_kg, inputs.report
        left_kg = max(self._tank.mass - (1 + GAUGE_ERROR) * used_kg, 0.0)
        reserve_kg, planned_kg = (
            self._tank.needed_kg(self._mass_kg - used_kg, delta_v_m_s)
            for delta_v_m_s in (self._reserve * report.leaving_m_s, report.progress.planned_m_s)
        )
        if left_kg <= max(reserve_kg, planned_kg):
            need = (
                f"leaving may take {reserve_kg:.3g}"
                if left_kg <= reserve_kg
                else f"the plan takes {planned_kg:.3g}"
            )
            findings.alarms[Reason.PROPELLANT_LOW] = (
                f"{left_kg:.3g} kg of propellant is surely left, and {need} kg"
            )
