"""A flight's telemetry, from its bag or from the folder of a simulation."""

from pathlib import Path
from zipfile import BadZipFile
from zlib import error as ZlibError

import numpy as np

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.identification.telemetry import (
    CHASER_POSE,
    COMMAND,
    TARGET_POSE,
    TELEMETRY,
    Telemetry,
)
from rdv_control.errors import RdvError
from rdv_control.scenario import Mission
from rdv_control.signals import Request
from rdv_control.signals.manifest import Manifest
from rdv_control.signals.measurements import WHEELS

_REQUESTS = "controller/manifest"
_CLOCK_PERIODS = 3  # Control periods by which stamps may differ, and still be of one clock.


def read_folder(folder: Path, mission: Mission) -> Telemetry:
    """For one that has no bag."""
    if not (path := folder / TELEMETRY).is_file():
        raise RdvError(
            f"{folder} stores no commands and poses, as it has neither a bag nor {TELEMETRY}: "
            "fly it again with rdv hardware, rdv up or rdv sim"
        )
    telemetry = Telemetry(mission)
    try:
        with np.load(path, allow_pickle=False) as stored:
            if ("wheels" in stored) != bool(telemetry.wheels):
                raise _other_wheels(path)
            tables = [(table, stored[name].astype(float)) for name, table in telemetry.tables.items()]
    except (ValueError, TypeError, KeyError, EOFError, BadZipFile, ZlibError) as error:
        raise RdvError(f"{path} is damaged: {error}") from error
    for table, rows in tables:
        if rows.shape[1:] != (len(table.columns),):
            is_wheels = telemetry.wheels and table is telemetry.wheels.momenta
            raise _other_wheels(path) if is_wheels else _other_vehicle(path, mission)
        for row in rows[np.isfinite(rows).all(axis=1)].tolist():
            table.append_row(row)
    return telemetry


def _other_vehicle(path: Path, mission: Mission) -> RdvError:
    count = len(mission.chaser.thrusters)
    return RdvError(
        f"no command in {path} is for {count} thrusters: give the scenario of the vehicle that flew"
    )


def _other_wheels(path: Path) -> RdvError:
    return RdvError(
        f"the vehicle in {path} has other wheels than chaser.wheels: give the scenario of the one that flew"
    )


def read_bag(bag: Bag, mission: Mission) -> Telemetry:
    """No other topic is decoded, so neither the truth nor the flown scenario plays a part."""
    if absent := bag.lacks(COMMAND, CHASER_POSE):
        raise RdvError(
            f"{bag.path} has no {' and no '.join(absent)}, and the fit needs both commands and poses; "
            f"if one was recorded under another name, give --remap {absent[0]}:=NAME"
        )
    telemetry, count = Telemetry(mission), len(mission.chaser.thrusters)
    leads_s: list[float] = []
    names = mission.chaser.wheel_names
    for topic, signal in bag.signals((COMMAND, CHASER_POSE, TARGET_POSE, WHEELS, _REQUESTS), names):
        if isinstance(signal, Manifest):
            for request in signal.requests:
                if request in (Request.ARM.value, Request.DISARM.value):
                    telemetry.is_armed = request == Request.ARM.value
        elif topic != COMMAND:
            telemetry.add_sample(signal)
            if topic == CHASER_POSE and telemetry.commands:
                leads_s.append(signal.stamp_ns / 1e9 - telemetry.commands.end_s)
        elif len(signal.force_n) == len(signal.on_time_s) == count:
            if len(signal.wheel_torque_n_m) not in (0, len(names)):
                raise _other_wheels(bag.path)
            telemetry.add_command(signal)
    if not telemetry.commands:
        raise _other_vehicle(bag.path, mission)
    speeds, commands = telemetry.wheels.momenta if telemetry.wheels else None, telemetry.commands
    if speeds is not None and not (speeds.start_s < commands.end_s and commands.start_s < speeds.end_s):
        raise RdvError(
            f"{bag.path} has no speeds of {', '.join(names)} stamped during its commands, and the fit needs "
            f"them; if they were recorded under another name, give --remap {WHEELS}:=NAME"
        )
    telemetry.clock_offset_s, telemetry.gaps = _clock_offset_s(leads_s, mission), bag.gaps
    return telemetry


def _clock_offset_s(leads_s: list[float], mission: Mission) -> float:
    """On one clock, a pose is recorded half a period after the latest command on average."""
    if not leads_s or not (mission.sensors and (tracker := mission.sensors.motion_capture)):
        return 0.0
    period_s, (low_s, middle_s, high_s) = mission.controller.period_s, np.percentile(leads_s, [25, 50, 75])
    offset_s, allowed_s = float(middle_s) - period_s / 2 + tracker.latency, _CLOCK_PERIODS * period_s
    # A wide spread shows a bag that is not in the order of arrival.
    return offset_s if high_s - low_s < allowed_s < abs(offset_s) else 0.0
