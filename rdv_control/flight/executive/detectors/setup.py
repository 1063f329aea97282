"""Nothing fires before the poses are known to fit the job."""

from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.machine import ModeState
from rdv_control.flight.executive.table import Guard
from rdv_control.flight.navigation.screening.setup import explain
from rdv_control.scenario import Mission
from rdv_control.signals import Reason, Setup


class SetupDetector(Detector):
    def __init__(self, mission: Mission) -> None:
        self._settings = mission.settings

    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        setup = inputs.state.setup
        # An estimator that is restarted in flight checks again, and braking must not wait for that.
        if setup == Setup.GOOD or Guard.NEVER_FIRED not in findings.guards:
            return
        findings.withholds_thrust = True
        if setup != Setup.UNCHECKED:
            findings.guards[Guard.POSES_UNFIT] = cause = explain(Setup(setup), self._settings)
            findings.alarms[Reason.SETUP_FAULT] = f"refused to fly: {cause}"
