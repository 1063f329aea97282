"""From sensors and commands to the relative state and the health of the thrusters."""

from rdv_control.flight.navigation.chaser import ChaserEstimator
from rdv_control.flight.navigation.target import TargetEstimator

__all__ = ["ChaserEstimator", "TargetEstimator"]
