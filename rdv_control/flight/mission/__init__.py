"""Runs the job's manoeuvres in order. This is the only code that knows which comes next."""

from rdv_control.flight.mission.base import GuidanceReport, Sequencer, Task
from rdv_control.flight.mission.docking import DockingSequencer
from rdv_control.flight.mission.regulation import RegulationSequencer

__all__ = ["DockingSequencer", "GuidanceReport", "RegulationSequencer", "Sequencer", "Task"]
