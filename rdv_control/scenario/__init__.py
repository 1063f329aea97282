"""The scenario file: typed, validated, immutable."""

from rdv_control.scenario.loading import load_scenario
from rdv_control.scenario.model import Mission, Scenario

__all__ = ["Mission", "Scenario", "load_scenario"]
