"""From sensors and commands to the relative state."""

from rdv_control.flight.navigation.exact import ChaserEstimator, TargetEstimator

__all__ = ["ChaserEstimator", "TargetEstimator"]
