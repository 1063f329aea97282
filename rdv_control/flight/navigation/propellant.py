"""The propellant that has been used, counted from the commands."""

import math

import numpy as np

from rdv_control.scenario import Mission
from rdv_control.signals import ThrusterCommand

_CHECKPOINT_STEP = 0.005  # Of the tank.


class PropellantGauge:
    """Without a tank it stays at zero."""

    def __init__(self, mission: Mission) -> None:
        self._tank, self._period_s = mission.chaser.propellant, mission.controller.period_s
        self._open_n_s = np.nan_to_num(mission.chaser.max_forces, posinf=0.0) * self._period_s
        self.used_kg = 0.0

    def count(self, command: ThrusterCommand, thruster_health: tuple[int, ...]) -> None:
        if tank := self._tank:
            asked_n_s = np.abs(command.force_n) * np.minimum(command.on_time_s, self._period_s)
            impulse_n_s = np.choose(np.array(thruster_health), [asked_n_s, 0.0, self._open_n_s]).sum()
            self.used_kg = min(self.used_kg + impulse_n_s / tank.exhaust_speed_m_s, tank.mass)

    @property
    def rounded_kg(self) -> float:
        """Up to a step, so that a checkpoint seldom changes."""
        step_kg = _CHECKPOINT_STEP * self._tank.mass if self._tank else 1.0
        return step_kg * math.ceil(self.used_kg / step_kg - 1e-9)
