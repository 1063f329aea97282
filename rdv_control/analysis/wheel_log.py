"""The wheels' momenta, from samples of their speeds."""

import numpy as np

from rdv_control.analysis.table import Table
from rdv_control.scenario import Mission
from rdv_control.signals import Measurement


class WheelLog:
    """Give it each sample of the wheels' speeds."""

    def __init__(self, mission: Mission) -> None:
        self._inertias = mission.chaser.spin_inertias
        self.momenta = Table([f"wheel_{name}" for name in mission.chaser.wheel_names])
        """N m s."""

    def add(self, sample: Measurement) -> None:
        speeds_rad_s = sample.rate_rad_s
        if (
            speeds_rad_s is not None
            and len(speeds_rad_s) == len(self._inertias)
            and np.isfinite(speeds_rad_s).all()
        ):
            self.momenta.append(sample.stamp_ns / 1e9, speeds_rad_s * self._inertias)
