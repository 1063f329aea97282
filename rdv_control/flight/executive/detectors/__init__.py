"""Detectors run at every step, in every mode, with or without an estimate. They only report."""

from rdv_control.flight.executive.detectors.arming import ArmingDetector
from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.detectors.capture import CaptureDetector
from rdv_control.flight.executive.detectors.hold_points import HoldPointDetector
from rdv_control.flight.executive.detectors.law import LawDetector
from rdv_control.flight.executive.detectors.links import ClockDetector, LinkDetector
from rdv_control.flight.executive.detectors.navigation import NavigationDetector
from rdv_control.flight.executive.detectors.progress import ProgressDetector
from rdv_control.flight.executive.detectors.propellant import PropellantDetector
from rdv_control.flight.executive.detectors.runaway import RunawayDetector
from rdv_control.flight.executive.detectors.safety import SafetyDetector
from rdv_control.flight.executive.detectors.setup import SetupDetector
from rdv_control.flight.executive.detectors.steps import StepDetector
from rdv_control.flight.executive.detectors.thrusters import ThrusterDetector
from rdv_control.scenario import Mission
from rdv_control.signals import Journal

__all__ = ["Detector", "Findings", "Inputs", "all_detectors"]


def all_detectors(mission: Mission, journal: Journal) -> list[Detector]:
    """Each may use the findings of those before it. Alarms are applied in this order too."""
    return [
        SetupDetector(mission),
        ArmingDetector(mission),
        ClockDetector(),
        LinkDetector(mission),
        NavigationDetector(mission),
        CaptureDetector(mission, journal),
        ThrusterDetector(mission),
        PropellantDetector(mission),
        LawDetector(),
        RunawayDetector(mission),
        SafetyDetector(mission),
        ProgressDetector(mission),
        HoldPointDetector(mission),
        StepDetector(),
    ]
