"""What is odd in a scenario, but flies."""

from collections.abc import Iterator

import numpy as np

from rdv_control.scenario.model import Scenario
from rdv_control.scenario.poles import lowest_rate_hz, spell_pole
from rdv_control.scenario.tle import epoch_of
from rdv_control.scenario.vehicles import why_impossible

_MARS_ATMOSPHERE_M = 80_000
_FRESH_DAYS = 30
_INWARD = 0.5  # The cosine of the angle between a port's axis and the way to its body's origin.


def scenario_warnings(scenario: Scenario) -> list[str]:
    """Each as `key: what is odd`."""
    return list(_warnings(scenario))


def _warnings(scenario: Scenario) -> Iterator[str]:
    for name, body in (("target", scenario.target), ("chaser", scenario.chaser)):
        if why := why_impossible(body.inertia_matrix, slack=1e-3):  # a flat plate, rounded, is real
            yield f"{name}.inertia: no real body has it, as {why}; it is flown as given"
        if (port := body.port) and np.dot(port.axis, port.position) < -_INWARD * np.linalg.norm(
            port.position
        ):
            yield f"{name}.port.axis: it points back through the {name}, and not out; is its sign wrong?"
    orbit = scenario.orbit
    if orbit != "none" and orbit.body == "mars" and orbit.altitude < _MARS_ATMOSPHERE_M:
        yield f"orbit.altitude: {orbit.altitude:g} m is deep in Mars's atmosphere; is it in kilometres?"
    if orbit != "none" and orbit.tle and orbit.epoch:
        days = abs((orbit.epoch - epoch_of(orbit.tle)).days)
        if days > _FRESH_DAYS:
            yield f"orbit.epoch: it is {days} days from the tle's own, so the real satellite may be far away"
    controller, approach = scenario.controller, scenario.approach
    pole = max(controller.poles or (), key=lowest_rate_hz, default=None)
    if pole and 2 * lowest_rate_hz(pole) > controller.rate:
        yield (
            f"controller.poles: {spell_pole(pole)} is within a factor of two of instability at "
            f"{controller.rate:g} Hz; expect ringing"
        )
    if approach and scenario.target.shape and not approach.clearance:
        yield "target.shape: nothing keeps the chaser off it; add approach.clearance"
    if approach and approach.contact.closing_speed[1] > approach.max_speed:
        yield f"approach.contact.closing_speed: only the part below max_speed, {approach.max_speed:g}, counts"
    if scenario.planar and approach and scenario.chaser.port and scenario.target.port:
        step_m = (
            scenario.initial.position[2] + scenario.chaser.port.position[2] - scenario.target.port.position[2]
        )
        if abs(step_m) > approach.contact.lateral_offset:
            yield (
                f"chaser.port.position: with initial.position, it is {abs(step_m):.3g} m "
                f"{'above' if step_m > 0 else 'below'} the target's port; a planar job ignores that, but "
                "real ports would miss"
            )
    for key in ("j2", "gravity_gradient", "drag"):
        if getattr(scenario.environment, key) and not scenario.in_orbit:
            yield f"environment.{key}: it has no effect with orbit: none"
    for i, fault in enumerate(scenario.faults):
        if fault.at is not None and fault.at >= scenario.duration:
            yield f"faults[{i}].at: the run ends before {fault.at:g} s, so this fault never happens"
