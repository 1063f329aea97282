"""A summary of what was flown."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from rdv_control.analysis.drift import orbit_period_s
from rdv_control.analysis.report.page import Html, caption, number, section, table
from rdv_control.scenario import Scenario
from rdv_control.scenario.model import Body, Thruster

_MOST_KINDS = 6


def vehicles_section(scenario: Scenario, is_dispersed: bool) -> Html | None:
    chaser, target, tank = scenario.chaser, scenario.target, scenario.chaser.propellant
    wheels = [
        f"{number(w.max_torque, 'N m')}, holding {number(w.max_momentum, 'N m s')}"
        for w in chaser.wheels or ()
    ]
    sensors = [f"{name.replace('_', ' ')} at {s.rate:g} Hz" for name, s in scenario.sensors or () if s]
    rows = [
        ["Chaser", _body(chaser)],
        ["Thrusters", _counted(map(_kind, chaser.thrusters))],
        *([["Wheels", _counted(wheels)]] if wheels else []),
        ["Propellant", f"{number(tank.mass, 'kg')}, at an Isp of {tank.isp:g} s" if tank else "not modelled"],
        ["Sensors", ", ".join(sensors) or "perfect measurements"],
        ["Control", f"{scenario.controller.rate:g} Hz, in {'a plane' if scenario.planar else 'six axes'}"],
        ["Target", f"{_body(target)}; {_target_motion(scenario)}"],
        ["Orbit", _orbit(scenario)],
    ]
    note = (
        caption("These are the nominal values. The truth was dispersed about them.") if is_dispersed else None
    )
    return section("Vehicles", table(["Part", "Summary"], rows), note)


def _counted(parts: Iterable[str]) -> str:
    kinds = [f"{count} of {kind}" for kind, count in Counter(parts).most_common()]
    if len(kinds) > _MOST_KINDS:
        kinds[_MOST_KINDS - 1 :] = [f"{len(kinds) - _MOST_KINDS + 1} more kinds"]
    return "; ".join(kinds)


def _listed(values: Iterable[float]) -> str:
    return f"[{', '.join(f'{value:.4g}' for value in values)}]"


def _body(body: Body) -> str:
    moments = " / ".join(map(number, np.linalg.eigvalsh(body.inertia_matrix)))
    text = f"{number(body.mass, 'kg')}; principal moments {moments} kg m²"
    return f"{text}; port at {_listed(body.port.position)} m" if body.port else text


def _kind(thruster: Thruster) -> str:
    force = number(thruster.max_force, "N") if thruster.max_force else "unlimited force"
    valve = "throttled" if thruster.min_on_time is None else f"shortest pulse {thruster.min_on_time:g} s"
    return ", ".join([force, *["two-way"] * thruster.bidirectional, valve])


def _target_motion(scenario: Scenario) -> str:
    target, text = scenario.target, "holds its attitude"
    if target.motion == "free":
        text = f"turns freely, at {number(float(np.linalg.norm(target.rate_deg)), 'deg/s')} at the start"
    return text if target.cooperative else f"{text}; sends nothing"


def _orbit(scenario: Scenario) -> str:
    if (orbit := scenario.orbit) == "none":
        return "free space"
    return (
        f"{orbit.body.capitalize()}; lowest altitude {number(orbit.altitude / 1000, 'km')}, eccentricity "
        f"{orbit.eccentricity:.4g}, inclination {orbit.inclination_deg:.4g} deg, "
        f"period {number(orbit_period_s(scenario), 's')}"
        + (f"; from {orbit.date:%Y-%m-%d %H:%M:%S} UTC" if orbit.date else "")
        + ", by its TLE" * bool(orbit.tle)
    )
