"""What a laboratory knows of a flight: its commands, its tracker's poses and its wheels' speeds."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from rdv_control.analysis.table import Table
from rdv_control.analysis.wheel_log import WheelLog
from rdv_control.scenario import Mission
from rdv_control.signals import Measurement, ThrusterCommand
from rdv_control.signals.measurements import WHEELS

CHASER_POSE, TARGET_POSE, COMMAND = "chaser/motion_capture", "target/motion_capture", "thruster_command"
TELEMETRY = "telemetry.npz"
_POSE = ["x", "y", "z", "qw", "qx", "qy", "qz"]


class Telemetry:
    """Give it each signal as it comes. What is not finite, or not later than the one before, is dropped."""

    def __init__(self, mission: Mission) -> None:
        names = [thruster.name for thruster in mission.chaser.thrusters]
        self.commands = Table(
            [*(f"{key}_{name}" for key in ("force", "on_time") for name in names), "is_free"]
        )
        """`is_free` is 0 while the ports are latched or the driver is disarmed."""
        self.poses = {topic: Table(_POSE) for topic in (CHASER_POSE, TARGET_POSE)}
        self.wheels = WheelLog(mission) if mission.chaser.wheels else None
        self.is_armed = True
        self.clock_offset_s = 0.0
        """By how much the tracker's stamps lead the commands', if they are plainly of another clock."""
        self.gaps: list[str] = []
        """What could not be read, in sentences."""

    @property
    def tables(self) -> dict[str, Table]:
        """By the name of each one's array in the file."""
        return {
            "commands": self.commands,
            "chaser": self.poses[CHASER_POSE],
            "target": self.poses[TARGET_POSE],
            **({"wheels": self.wheels.momenta} if self.wheels else {}),
        }

    def write(self, path: Path) -> None:
        arrays: dict[str, Any] = {name: table.rows(0, len(table)) for name, table in self.tables.items()}
        with path.open("wb") as file:
            np.savez(file, **arrays)

    def add_command(self, command: ThrusterCommand) -> None:
        is_free = self.is_armed and not command.is_latched
        row = [command.stamp_ns / 1e9, *command.force_n.tolist(), *command.on_time_s.tolist(), is_free]
        if math.isfinite(sum(row)):
            self.commands.append_row(row)

    def add_sample(self, sample: Measurement) -> None:
        if sample.topic == WHEELS and self.wheels:
            self.wheels.add(sample)
        if sample.topic in self.poses and sample.position_m is not None and sample.attitude is not None:
            row = [sample.stamp_ns / 1e9, *sample.position_m.tolist(), *sample.attitude.tolist()]
            if math.isfinite(sum(row)):
                self.poses[sample.topic].append_row(row)
