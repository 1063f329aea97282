"""Flaws and faults that do not suit the vehicle, its sensors or its job."""

import math

from rdv_control.scenario.limits import MAX_FAULTS, MAX_SPIN_DEG_S
from rdv_control.scenario.model import Dispersions, Environment, Fault, Scenario
from rdv_control.scenario.problems import KeyPath, Problem, Problems, suggest

_MODES = {
    "thruster": ("stuck_closed", "stuck_open"),
    "wheel": ("stuck", "coasting"),
    "sensor": ("dropout", "outliers", "frozen", "jump"),
}
_JUMP_KEYS = {
    "gnss": ("offset",),
    "star_tracker": ("turn_deg",),
    "gyro": ("offset",),
    "docking_camera": ("offset", "turn_deg"),
    "motion_capture": ("offset", "turn_deg"),
}


def _sections(scenario: Scenario) -> dict[str, Environment | Dispersions]:
    return {"environment": scenario.environment, "dispersions": scenario.dispersions}


def check_valves(scenario: Scenario) -> Problems:
    is_on_off = any(thruster.min_on_time is not None for thruster in scenario.chaser.thrusters)
    period_s = scenario.controller.period_s
    for key, section in _sections(scenario).items():
        if section.valves is None:
            continue
        if section.valves.dead_time and not is_on_off:
            message = "only an on/off valve has one, and every thruster is throttled; use command_delay"
            yield Problem((key, "valves", "dead_time"), message)
        if section.valves.timing_step > period_s:
            message = f"longer than a control period; give at most {period_s:g} s"
            yield Problem((key, "valves", "timing_step"), message)


def check_floor(scenario: Scenario) -> Problems:
    for key, section in _sections(scenario).items():
        if section.floor is None:
            continue
        if not scenario.planar:
            yield Problem((key, "floor"), "only a planar chaser has one; remove it, or write planar: true")
        elif getattr(scenario, "orbit", "none") != "none":  # Unread while another section has a mistake.
            yield Problem((key, "floor"), "there is none in orbit; remove it, or write orbit: none")


def check_sensors(scenario: Scenario) -> Problems:
    for key, section in _sections(scenario).items():
        for name, flaws in section.sensors or ():
            if flaws and not getattr(scenario.sensors, name, None):
                message = f"there is no {name}; add it to sensors, or remove its flaws"
                yield Problem((key, "sensors", name), message)


def check_faults(scenario: Scenario) -> Problems:
    for i, fault in enumerate(scenario.faults):
        yield from _fault(fault, ("faults", i), scenario)


def check_silent_faults(scenario: Scenario) -> Problems:
    for i, fault in enumerate(scenario.faults):
        yield from _silent_fault(fault, ("faults", i), scenario)


def check_random_faults(scenario: Scenario) -> Problems:
    """Each must be a valid fault, whatever is drawn."""
    thrusters, faults = scenario.chaser.thrusters, scenario.dispersions.faults or ()
    least_able = min(thrusters, key=lambda thruster: thruster.max_force is not None).name
    for i, random in enumerate(faults):
        path, fault = ("dispersions", "faults", i), random.as_fault(0.0, least_able)
        yield from _fault(fault, path, scenario)
        yield from _silent_fault(fault, path, scenario)
        for key, span in (("at", random.at), ("at_range", random.at_range)):
            if span and span[0] > span[1]:
                yield Problem((*path, key), f"{span[0]:g} is above {span[1]:g}; write [least, greatest]")
    if faults and len(faults) + len(scenario.faults) > MAX_FAULTS:
        yield Problem(("dispersions", "faults"), f"with faults, there are over {MAX_FAULTS}; remove some")


def check_random_spins(scenario: Scenario) -> Problems:
    spread = scenario.dispersions
    if spread.target_rate_deg and scenario.target.motion == "lvlh":
        message = "a target that holds LVLH has no rate of its own; remove it, or write motion: free"
        yield Problem(("dispersions", "target_rate_deg"), message)
    for key, body in (("target_rate_deg", scenario.target), ("start_rate_deg", scenario.initial)):
        # Twice the width, for a Gaussian's tails.
        if (width := getattr(spread, key)) and math.hypot(*body.rate_deg) + 2 * width > MAX_SPIN_DEG_S:
            yield Problem(("dispersions", key), f"a spin could pass {MAX_SPIN_DEG_S} deg/s; lower it")


def _fault(fault: Fault, path: KeyPath, scenario: Scenario) -> Problems:
    if (fault.at is None) == (fault.at_range is None):
        yield Problem(path, "a fault has one start; give either at (s) or at_range (m)")
    if len(subjects := [subject for subject in _MODES if getattr(fault, subject)]) != 1:
        yield Problem(path, "a fault has one subject; give either thruster, wheel or sensor")
        return
    subject, modes = subjects[0], _MODES[subjects[0]]
    if fault.mode not in modes:
        choice = f"{', '.join(modes[:-1])} or {modes[-1]}"
        yield Problem((*path, "mode"), f"{fault.mode} is no fault of a {subject}; give {choice}")
    check = {"thruster": _thruster_fault, "wheel": _wheel_fault, "sensor": _sensor_fault}[subject]
    yield from check(fault, path, scenario)
    if fault.body and not fault.sensor:
        yield Problem((*path, "body"), "only a sensor's fault has one; remove it")
    yield from _jump(fault, path)


def _silent_fault(fault: Fault, path: KeyPath, scenario: Scenario) -> Problems:
    is_silent = fault.body == "target" and not scenario.target.cooperative
    if is_silent and fault.sensor not in (None, "docking_camera"):
        message = f"a target that is not cooperative has no {fault.sensor}; write chaser, or remove the fault"
        yield Problem((*path, "body"), message)


def _sensor_fault(fault: Fault, path: KeyPath, scenario: Scenario) -> Problems:
    if not getattr(scenario.sensors, str(fault.sensor), None):
        message = f"there is no {fault.sensor}; add it to sensors, or remove the fault"
        yield Problem((*path, "sensor"), message)
    if fault.sensor == "docking_camera" and fault.body == "target":
        yield Problem((*path, "body"), "the target has no docking_camera; remove body")


def _thruster_fault(fault: Fault, path: KeyPath, scenario: Scenario) -> Problems:
    name, thrusters = str(fault.thruster), {each.name: each for each in scenario.chaser.thrusters}
    if name not in thrusters:
        yield Problem((*path, "thruster"), f"there is no thruster {name!r}; {suggest(name, thrusters)}")
    elif fault.mode == "stuck_open" and thrusters[name].max_force is None:
        message = f"stuck_open means full thrust; give the thruster {name!r} a max_force"
        yield Problem((*path, "mode"), message)


def _wheel_fault(fault: Fault, path: KeyPath, scenario: Scenario) -> Problems:
    if (name := str(fault.wheel)) not in (names := scenario.chaser.wheel_names):
        mend = suggest(name, names) if names else "add chaser.wheels, or remove the fault"
        yield Problem((*path, "wheel"), f"there is no wheel {name!r}; {mend}")


def _jump(fault: Fault, path: KeyPath) -> Problems:
    given = [key for key in ("offset", "turn_deg") if getattr(fault, key) is not None]
    if fault.mode != "jump":
        for key in given:
            yield Problem((*path, key), "only a jump has one; remove it, or write mode: jump")
    elif fault.sensor:
        suited = _JUMP_KEYS[fault.sensor]
        if not given:
            yield Problem(path, f"a jump needs its size; add {' or '.join(suited)}")
        for key in given:
            if key not in suited:
                yield Problem((*path, key), f"it does not suit a {fault.sensor}; give {suited[0]}")
