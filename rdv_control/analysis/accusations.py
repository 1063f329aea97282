"""What the flight side blamed, and which of that a simulation knows to have been healthy."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from rdv_control.analysis.fuel import spending
from rdv_control.analysis.motion import motion_blocks, norm
from rdv_control.analysis.record import Record
from rdv_control.analysis.summary import Accusation
from rdv_control.maths.ports import OFFSET
from rdv_control.scenario import Mission
from rdv_control.scenario.hidden import Fault
from rdv_control.signals import (
    ControllerStatus,
    Reason,
    RelativeState,
    SensorHealth,
    ThrusterHealth,
    sensor_topics,
)

_OF_THRUSTERS: dict[int, str] = {
    ThrusterHealth.STUCK_CLOSED: "stuck_closed",
    ThrusterHealth.STUCK_OPEN: "stuck_open",
}
_OF_SENSORS: dict[int, str] = {SensorHealth.FROZEN: "frozen", SensorHealth.REJECTED: "rejected"}
_OF_REASONS = {Reason.NO_RESPONSE: ("gas", "no_response"), Reason.RUNAWAY: ("wiring", "runaway")}
_FAILED = "failed"  # Of a wheel, which is not told stuck from coasting.
_GROUNDS = {"rejected": ("jump", "outliers", "frozen")}
"""The modes of fault that bear a charge out, where they are other than the one of its name."""
_AFTERMATH_S = 10.0  # A fault that has ended may still be found for this long.
_WEAK = 0.5  # Of the stated thrust.
_MOST_CHARGES = 1000  # So that memory stays flat if a verdict keeps changing.


class _Charge(NamedTuple):
    time_s: float
    part: str
    fault: str


class Accusations:
    """Show it what the flight side publishes. It notes each charge when it is first made."""

    def __init__(self, mission: Mission) -> None:
        self._thrusters = [thruster.name for thruster in mission.chaser.thrusters]
        self._topics = sensor_topics(mission)
        self._wheels = mission.chaser.wheel_names
        self._health: tuple[tuple[int, ...], ...] = (), (), ()
        self._standing: list[tuple[str, str]] = []
        self._reason = Reason.UNKNOWN
        self._charges: list[_Charge] = []

    def see_estimate(self, state: RelativeState) -> None:
        if (health := (state.thruster_health, state.sensor_health, state.failed_wheels)) == self._health:
            return
        standing = [
            (part, faults[value])
            for parts, values, faults in zip(
                (self._thrusters, self._topics), health[:2], (_OF_THRUSTERS, _OF_SENSORS), strict=True
            )
            for part, value in zip(parts, values, strict=False)
            if value in faults
        ]
        standing += [
            (f"wheel {name}", _FAILED) for i, name in enumerate(self._wheels) if i in state.failed_wheels
        ]
        for charge in standing:
            if charge not in self._standing:
                self._note(state.stamp_ns, *charge)
        self._health, self._standing = health, standing

    def see_status(self, status: ControllerStatus) -> None:
        if status.reason_code != self._reason and status.reason_code in _OF_REASONS:
            self._note(status.stamp_ns, *_OF_REASONS[status.reason_code])
        self._reason = status.reason_code

    def _note(self, stamp_ns: int, part: str, fault: str) -> None:
        if len(self._charges) < _MOST_CHARGES:
            self._charges.append(_Charge(stamp_ns / 1e9, part, fault))

    def false_ones(self, record: Record) -> list[Accusation]:
        """By the record's true scenario. A charge that was repeated is given once."""
        if not self._charges:
            return []
        start_s, found = record.span_s[0], dict[tuple[str, str], Accusation]()
        windows = [(fault, _onset_s(record, fault)) for fault in record.true_scenario.faults]
        for time_s, part, charge in sorted(self._charges):
            faults = [
                fault
                for fault, onset_s in windows
                if onset_s <= time_s <= onset_s + (fault.lasts or math.inf) + _AFTERMATH_S
            ]
            if not any(_grounds(record, faults, _Charge(time_s - start_s, part, charge))):
                found.setdefault((part, charge), Accusation(time=time_s - start_s, part=part, fault=charge))
        return list(found.values())


def _onset_s(record: Record, fault: Fault) -> float:
    """On the record's clock. Infinite for a range that was never reached."""
    if fault.at is not None:
        return record.span_s[0] + fault.at
    assert fault.at_range is not None
    for motion in motion_blocks(record):
        if (times_s := motion.time_s[norm(motion.ports[OFFSET]) <= fault.at_range]).size:
            return float(times_s[0])
    return math.inf


def _grounds(record: Record, faults: list[Fault], charge: _Charge) -> Iterator[bool]:
    """Whether each thing that would bear the charge out was so. `faults` are those in force."""
    if charge.fault == "no_response":
        yield any(fault.mode == "stuck_closed" for fault in faults)
        yield _is_starved(record, charge.time_s)
    elif charge.fault == "runaway":  # Its message names the tracker's axes too.
        yield any(fault.turn_deg is not None for fault in faults)
        for _, flaws in record.true_scenario.environment.sensors or ():
            turn_deg = math.hypot(*getattr(flaws, "mounting_deg", ()))
            yield turn_deg > record.scenario.settings.runaway_angle_deg / 2
    elif charge.fault == _FAILED:
        yield any(fault.wheel and charge.part == f"wheel {fault.wheel}" for fault in faults)
    else:
        body, _, sensor = charge.part.partition("/")
        for fault in faults:
            is_its = fault.thruster == charge.part or (fault.sensor == sensor and fault.body in (None, body))
            yield is_its and fault.mode in _GROUNDS.get(charge.fault, (charge.fault,))


def _is_starved(record: Record, time_s: float) -> bool:
    """Whether the thrusters truly gave far less than they were asked for."""
    scenario = record.true_scenario
    share = min(scenario.environment.throttle_gains or (1.0,))
    if valves := scenario.environment.valves:
        share *= valves.thrust_scale * (1 - valves.blowdown * min(time_s / scenario.duration, 1.0))
        if valves.dead_time > scenario.settings.max_dead_time:
            return True
    tank = scenario.chaser.propellant
    used_kg = spending(record).propellant_kg if tank else None
    return share < _WEAK or bool(tank and used_kg and math.isclose(used_kg, tank.mass, rel_tol=1e-3))
