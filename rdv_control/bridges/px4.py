"""Thruster commands as the fields of PX4's ActuatorMotors. The wiring is config/px4.yaml."""

import numpy as np
from numpy.typing import NDArray

from rdv_control.bridges.duty import duty, require_limits
from rdv_control.bridges.wiring import WiringFile
from rdv_control.scenario import Mission
from rdv_control.signals import ThrusterCommand

_MOTORS = range(1, 13)


class Motors:
    def __init__(self, source: str, mission: Mission) -> None:
        require_limits(mission)
        self._mission = mission
        file = WiringFile(source, "px4.yaml", ["motors"], mission)
        wired = list(zip(mission.chaser.thrusters, file.each_thruster("motors"), strict=True))
        self._slots = [file.output(("motors", t.name), motor, _MOTORS) - 1 for t, motor in wired]
        self.reversible_flags = sum(1 << int(motor - 1) for t, motor in wired if t.bidirectional)

    def control(self, command: ThrusterCommand | None) -> NDArray[np.float32]:
        """NaN is PX4's word for a stopped motor: the unused ones, and all of them without a command."""
        control = np.full(len(_MOTORS), np.nan, np.float32)
        if command is not None:
            control[self._slots] = duty(command, self._mission)
        return control
