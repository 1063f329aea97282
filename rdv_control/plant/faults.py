"""When each of the scenario's faults is in force."""

import math
from dataclasses import dataclass

from rdv_control.scenario.model import Fault
from rdv_control.signals import Journal, Level


@dataclass
class _Window:
    fault: Fault
    start_ns: float = math.inf
    end_ns: float = math.inf
    begun: bool = False
    ended: bool = False

    def open_at(self, start_ns: int) -> None:
        self.start_ns = start_ns
        if self.fault.lasts is not None:
            self.end_ns = start_ns + round(self.fault.lasts * 1e9)


class Faults:
    def __init__(self, faults: tuple[Fault, ...], journal: Journal) -> None:
        self._journal = journal
        self.parts = {fault.thruster or fault.sensor for fault in faults}
        """The thrusters and sensors that ever fail."""
        self._windows = [_Window(fault) for fault in faults]
        for window in self._windows:
            if window.fault.at is not None:
                window.open_at(round(window.fault.at * 1e9))

    def update(self, stamp_ns: int, range_m: float) -> None:
        """At each row: start the faults that wait for this port-to-port range, and note every change."""
        for window in self._windows:
            fault = window.fault
            if fault.at_range is not None and window.start_ns == math.inf and range_m <= fault.at_range:
                window.open_at(stamp_ns)
            if not window.begun and stamp_ns >= window.start_ns:
                window.begun = True
                self._journal.note(stamp_ns, Level.WARN, f"fault begins: {_describe(fault)}")
            if not window.ended and stamp_ns >= window.end_ns:
                window.ended = True
                self._journal.note(stamp_ns, Level.OK, f"fault ends: {_describe(fault)}")

    def active(self, part: str, mode: str, stamp_ns: int, ahead_ns: int = 0) -> bool:
        """Whether this thruster or wheel has this fault at the stamp, or is known to within `ahead_ns`."""
        for window in self._windows:
            fault = window.fault
            if window.start_ns - ahead_ns <= stamp_ns < window.end_ns and (
                fault.mode == mode and part == (fault.thruster or fault.wheel)
            ):
                return True
        return False

    def of_sensor(self, body: str, sensor: str, stamp_ns: int) -> list[Fault]:
        """Those that this vehicle's sensor has at the stamp."""
        return [
            window.fault
            for window in self._windows
            if window.start_ns <= stamp_ns < window.end_ns
            and window.fault.sensor == sensor
            and window.fault.body in (None, body)
        ]


def _describe(fault: Fault) -> str:
    part = f"wheel {fault.wheel}" if fault.wheel else fault.thruster or fault.sensor
    return " ".join(filter(None, (fault.body, part, fault.mode.replace("_", " "))))
