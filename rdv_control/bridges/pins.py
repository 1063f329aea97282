"""Which GPIO pin opens which valve: config/valves.yaml."""

from typing import NamedTuple

from rdv_control.bridges.duty import require_limits
from rdv_control.bridges.wiring import WiringFile
from rdv_control.errors import RdvError
from rdv_control.scenario import Mission
from rdv_control.scenario.problems import show

_GPIO_NUMBERS = range(54)


class ValvePin(NamedTuple):
    number: int
    active_high: bool
    thruster: int
    """Its index in the scenario."""
    sign: int
    """-1 for the valve that makes a two-way thruster pull."""


class Pinout(NamedTuple):
    valves: tuple[ValvePin, ...]
    heartbeat: int | None
    latch: int | None


def load_pinout(source: str, mission: Mission) -> Pinout:
    require_limits(mission)
    thrusters = mission.chaser.thrusters
    if throttled := [thruster.name for thruster in thrusters if thruster.min_on_time is None]:
        raise RdvError(f"a pin switches an on/off valve: give {', '.join(throttled)} a min_on_time")
    file = WiringFile(source, "valves.yaml", ["pins", "active_high", "heartbeat_pin", "latch_pin"], mission)
    entries, polarity = file.each_thruster("pins"), file.data.get("active_high")
    levels = file.each_thruster("active_high") if isinstance(polarity, dict) else [polarity] * len(entries)
    valves = []
    for index, (thruster, entry, level) in enumerate(zip(thrusters, entries, levels, strict=True)):
        if not isinstance(level, bool):  # No default: the wrong one opens every valve.
            raise file.refusal(("active_high",), f"got {show(level)}; write true if a high pin opens a valve")
        path = ("pins", thruster.name)
        if thruster.bidirectional and not (isinstance(entry, list) and len(entry) == 2):
            raise file.refusal(path, f"got {show(entry)}; a two-way thruster takes [push pin, pull pin]")
        for number, sign in zip(entry if thruster.bidirectional else [entry], (1, -1), strict=False):
            valves.append(ValvePin(file.output(path, number, _GPIO_NUMBERS), level, index, sign))
    heartbeat, latch = (
        None if file.data.get(key) is None else file.output((key,), file.data[key], _GPIO_NUMBERS)
        for key in ("heartbeat_pin", "latch_pin")
    )
    return Pinout(tuple(valves), heartbeat, latch)
