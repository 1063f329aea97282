"""The truth: dynamics, thrusters, sensors, faults and contact."""

from rdv_control.plant.plant import Plant
from rdv_control.plant.referee import Referee

__all__ = ["Plant", "Referee"]
