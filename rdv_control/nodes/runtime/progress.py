"""The line of progress that the plant or the driver logs now and then. Needs no ROS."""

import numpy as np

from rdv_control.signals import ControllerStatus, ThrusterCommand

PROGRESS_S = 10.0
"""Of wall time, between lines."""


class Progress:
    def __init__(self, period_s: float) -> None:
        self._period_s, self._impulse_n_s = period_s, 0.0

    def add(self, command: ThrusterCommand) -> None:
        """One that went to the thrusters."""
        self._impulse_n_s += float(np.abs(command.force_n) @ command.on_time_s.clip(0.0, self._period_s))

    def line(self, status: ControllerStatus) -> str:
        parts = [status.mode.label]
        if status.step:
            parts.append(f"step {status.step} of {status.step_count} ({status.step_name})")
        if status.range_m > 0:  # Else there is no estimate.
            way = "opening" if status.closing_speed_m_s < 0 else "closing"
            parts += [f"range {status.range_m:.2f} m", f"{way} at {abs(status.closing_speed_m_s):.3f} m/s"]
        return ", ".join([*parts, f"{self._impulse_n_s:.1f} N s commanded"])
