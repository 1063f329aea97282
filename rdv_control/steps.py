"""The steps of a job, to build one in code. Each takes the keys that it has in a scenario file."""

from rdv_control.scenario.steps import Dock, FlyAround, GoTo, Repeat, SafetyEllipse, Undock

__all__ = ["Dock", "FlyAround", "GoTo", "Repeat", "SafetyEllipse", "Undock"]
