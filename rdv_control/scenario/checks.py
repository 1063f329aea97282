"""Mistakes that lie between keys, each of which is valid alone."""

import math
from collections.abc import Callable, Collection

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.errors import ScenarioError
from rdv_control.maths.spanning import missing_direction
from rdv_control.scenario.flaw_checks import (
    check_faults,
    check_floor,
    check_random_faults,
    check_random_spins,
    check_sensors,
    check_silent_faults,
    check_valves,
)
from rdv_control.scenario.limits import MAX_SAMPLES, MAX_SPIN_DEG_S, MAX_STEPS
from rdv_control.scenario.model import Scenario, Sensors
from rdv_control.scenario.poles import check_poles
from rdv_control.scenario.problems import KeyPath, Problem, Problems
from rdv_control.scenario.route_checks import check_box, check_hold_points, check_passive_safety
from rdv_control.scenario.shape_checks import check_shapes
from rdv_control.scenario.step_checks import check_docking_keys, check_steps

_SQUARE_WITHIN_DEG = 1.0
_IN_PLANE = 1e-6  # m, m/s, deg/s or rad
_LEAST_HUB = 0.1  # Of the inertia, about any axis.
_WRENCH_AXES = [f"{kind} {{}}{axis}" for kind in ("force along", "torque about") for axis in "xyz"]


def _fitted(sensors: Sensors | None) -> dict[str, float]:
    """The rate of each sensor that is there, Hz."""
    return {name: sensor.rate for name, sensor in sensors or () if sensor}


def _square_ports(scenario: Scenario) -> Problems:
    for name in ("target", "chaser"):
        if port := getattr(scenario, name).port:
            angle_deg = math.degrees(math.acos(np.clip(np.dot(port.axis, port.up), -1, 1)))
            if abs(angle_deg - 90) > _SQUARE_WITHIN_DEG:
                message = f"it is {angle_deg:.3g} degrees from axis; give a direction square to axis"
                yield Problem((name, "port", "up"), message)


def _target_motion(scenario: Scenario) -> Problems:
    if scenario.target.motion == "lvlh" and any(scenario.target.rate_deg):
        message = "a target that holds LVLH has no rate of its own; remove it, or write motion: free"
        yield Problem(("target", "rate_deg"), message)


def _spin(scenario: Scenario) -> Problems:
    for section in ("target", "initial"):
        if (spin_deg_s := math.hypot(*getattr(scenario, section).rate_deg)) > MAX_SPIN_DEG_S:
            message = f"a spin of {spin_deg_s:.4g} deg/s, past the limit of {MAX_SPIN_DEG_S}; lower it"
            yield Problem((section, "rate_deg"), message)


def _thrusters(scenario: Scenario) -> Problems:
    names = [thruster.name for thruster in scenario.chaser.thrusters]
    for i, thruster in enumerate(scenario.chaser.thrusters):
        path = ("chaser", "thrusters", i)
        if (first := names.index(thruster.name)) < i:
            message = f"{thruster.name!r} is also the name of thrusters[{first}]; give each its own"
            yield Problem((*path, "name"), message)
        if thruster.min_on_time is not None and thruster.max_force is None:
            yield Problem(
                (*path, "min_on_time"), "an on/off valve needs its full thrust; add max_force, in N"
            )
        if thruster.dead_time and thruster.min_on_time is None:
            yield Problem((*path, "dead_time"), "only an on/off valve has one; add min_on_time, in s")


def _wheels(scenario: Scenario) -> Problems:
    chaser = scenario.chaser
    for i, wheel in enumerate(chaser.wheels or ()):
        path = ("chaser", "wheels", i)
        if (first := chaser.wheel_names.index(wheel.name)) < i:
            message = f"{wheel.name!r} is also the name of wheels[{first}]; give each its own"
            yield Problem((*path, "name"), message)
        if abs(wheel.momentum) > wheel.max_momentum:
            yield Problem((*path, "momentum"), f"it is beyond max_momentum, {wheel.max_momentum:g} N m s")
        if scenario.planar and abs(wheel.axis[2]) < _IN_PLANE:
            yield Problem((*path, "axis"), "it lies in the plane, so it cannot turn a planar chaser; give z")
    if chaser.wheels and np.linalg.eigvalsh(chaser.hub_inertia - _LEAST_HUB * chaser.inertia_matrix)[0] < 0:
        message = (
            "their spin inertia is nearly all of chaser.inertia, or more, though that includes them; "
            "lower spin_inertia, or max_momentum, which is in N m s"
        )
        yield Problem(("chaser", "wheels"), message)


def _propellant(scenario: Scenario) -> Problems:
    chaser = scenario.chaser
    if chaser.propellant and chaser.propellant.mass >= chaser.mass:
        message = f"it is a part of chaser.mass, {chaser.mass:g} kg; give less, or add it to chaser.mass"
        yield Problem(("chaser", "propellant", "mass"), message)


def _throttle_gains(scenario: Scenario) -> Problems:
    gains, count = scenario.environment.throttle_gains, len(scenario.chaser.thrusters)
    if gains is not None and len(gains) != count:
        message = f"got a list of {len(gains)}; give one gain for each of the {count} thrusters"
        yield Problem(("environment", "throttle_gains"), message)


def _authority(scenario: Scenario) -> Problems:
    chaser, axes = scenario.chaser, scenario.free_axes
    is_two_way = np.r_[chaser.min_forces < 0, chaser.max_torques > 0]
    missing = missing_direction(chaser.actuator_matrix[axes], is_two_way)
    if missing is None:
        return
    parts = [
        (abs(share), _WRENCH_AXES[axis].format("+" if share > 0 else "-"))
        for axis, share in zip(axes, missing, strict=True)
        if abs(share) > 0.01
    ]
    mix = " with ".join(f"{share:.2g} of {words}" for share, words in parts)
    lacking = parts[0][1] if len(parts) == 1 else f"anything towards {mix}"
    they = "they and the wheels" if chaser.wheels else "they"
    wheel = ", or add a wheel" if np.abs(missing[np.array(axes) >= 3]).max() > 0.01 else ""
    yield Problem(
        ("chaser", "thrusters"),
        f"{they} cannot control the vehicle: none gives {lacking}, in body axes; add or turn a thruster so "
        f"that one does (a thruster only pushes, unless it is bidirectional){wheel}",
    )


def _poles(scenario: Scenario) -> Problems:
    if scenario.controller.poles is not None:
        try:
            check_poles(scenario.controller.poles, 2 * len(scenario.free_axes), scenario.controller.rate)
        except ScenarioError as error:
            yield Problem(("controller", "poles"), str(error))


def _ports_for_approach(scenario: Scenario) -> Problems:
    if scenario.approach is None:
        return
    for name in ("target", "chaser"):
        if getattr(scenario, name).port is None:
            yield Problem((name, "port"), "missing, and approach needs it; add position, axis and up")
    port = scenario.target.port
    reach_m = math.hypot(*port.position[: 2 if scenario.planar else 3]) if port else 0.0
    if reach_m >= scenario.approach.keep_out_radius:
        message = f"the target's port lies outside the sphere; give a radius above {reach_m:.4g} m"
        yield Problem(("approach", "keep_out_radius"), message)


def _closing_speed(scenario: Scenario) -> Problems:
    if scenario.approach is None or "max_speed" not in scenario.approach.model_fields_set:
        return
    path = ("approach", "contact", "closing_speed")
    slowest, fastest = scenario.approach.contact.closing_speed
    if slowest >= fastest:
        yield Problem(path, f"{slowest:g} is not below {fastest:g}; write [slowest, fastest]")
    elif slowest >= (limit := scenario.approach.max_speed):
        yield Problem(path, f"all of it is above max_speed, {limit:g} m/s; lower it, or raise max_speed")


def _speed_by_range(scenario: Scenario) -> Problems:
    """Holds and aborts take their pace from max_speed alone, so the other limit must leave them that."""
    approach = scenario.approach
    if approach and (limit := approach.speed_by_range) and limit.speed < approach.max_speed:
        message = f"{limit.speed:g} m/s is below max_speed, {approach.max_speed:g} m/s; lower max_speed to it"
        yield Problem(("approach", "speed_by_range", "speed"), message)


def _navigation(scenario: Scenario) -> Problems:
    sensors = scenario.sensors
    if sensors and not (sensors.motion_capture or (sensors.gnss and sensors.star_tracker)):
        mend = "give motion_capture, or gnss with star_tracker"
        if hasattr(scenario, "target") and not scenario.target.cooperative:  # Unread if it has a mistake.
            message = f"these cannot find the chaser's own position and attitude; {mend}"
        else:
            message = (
                f"these cannot find both vehicles' positions and attitudes; {mend}, or leave out sensors "
                "for perfect measurements"
            )
        yield Problem(("sensors",), message)


def _sun(scenario: Scenario) -> Problems:
    camera = scenario.sensors and scenario.sensors.docking_camera
    if camera and camera.sun_exclusion_deg and (scenario.orbit == "none" or not scenario.orbit.date):
        message = "without a date, the Sun could be anywhere; add orbit.epoch, or remove it"
        yield Problem(("sensors", "docking_camera", "sun_exclusion_deg"), message)


def _silent_target(scenario: Scenario) -> Problems:
    if not scenario.target.cooperative and not (scenario.sensors and scenario.sensors.docking_camera):
        mend = "add sensors.docking_camera"
        if scenario.sensors is None:
            mend += ", and for the chaser itself motion_capture, or gnss with star_tracker"
        yield Problem(
            ("target", "cooperative"), f"only a camera can track a target that sends nothing; {mend}"
        )


def _tilt_rad(rotation: Rotation) -> float:
    x, y, z = rotation.apply([0.0, 0.0, 1.0])
    return math.atan2(math.hypot(x, y), z)


def _planar_motion(scenario: Scenario) -> Problems:
    if not scenario.planar:
        return
    start, target = scenario.initial, scenario.target
    inertia = target.inertia_matrix
    wobble = math.hypot(*inertia[2, :2]) / inertia[2, 2] if any(target.rate_deg) else 0.0
    departures: list[tuple[KeyPath, float, str]] = [
        (("initial", "velocity"), start.velocity[2], "make z zero"),
        (("initial", "attitude"), _tilt_rad(start.attitude.rotation), "give yaw alone"),
        (("initial", "rate_deg"), math.hypot(*start.rate_deg[:2]), "make x and y zero"),
        (("target", "attitude"), _tilt_rad(target.attitude.rotation), "give yaw alone"),
        (("target", "rate_deg"), math.hypot(*target.rate_deg[:2]), "make x and y zero"),
        (("target", "inertia"), wobble, "make z a principal axis of a spinning target"),
    ]
    for path, size, mend in departures:
        if abs(size) > _IN_PLANE:
            yield Problem(path, f"it leads out of the plane, but planar is true; {mend}")


def _planar_ports(scenario: Scenario) -> Problems:
    ours, theirs = scenario.chaser.port, scenario.target.port
    if not (scenario.planar and scenario.approach and ours and theirs) or any(_square_ports(scenario)):
        return
    if not scenario.approach.has_corridor:
        return
    limits = scenario.approach.contact
    tilt_deg = math.degrees(_tilt_rad(theirs.rotation() * ours.rotation(-1.0).inv()))
    if tilt_deg > math.hypot(limits.tilt_deg, limits.roll_deg):
        message = f"to mate, a planar chaser would have to tilt by {tilt_deg:.3g} degrees; turn axis or up"
        yield Problem(("chaser", "port"), message)


def _length(scenario: Scenario) -> Problems:
    duration, controller = scenario.duration, scenario.controller
    if duration < controller.period_s:
        yield Problem(("duration",), f"shorter than a control step; give at least {controller.period_s:g} s")
    if (steps := duration * controller.rate) > MAX_STEPS:
        message = f"{steps:.3g} control steps, past the limit of {MAX_STEPS}; shorten it, or lower the rate"
        yield Problem(("duration",), message)
        return
    for name, rate_hz in _fitted(scenario.sensors).items():
        if (samples := duration * rate_hz) > MAX_SAMPLES:
            message = f"{samples:.3g} samples, past the limit of {MAX_SAMPLES}; lower it, or shorten duration"
            yield Problem(("sensors", name, "rate"), message)


_SECTIONS_READ: dict[Callable[[Scenario], Problems], set[str]] = {
    _square_ports: {"target", "chaser"},
    _spin: {"target", "initial"},
    _target_motion: {"target"},
    _thrusters: {"chaser"},
    _wheels: {"chaser", "planar"},
    check_shapes: {"approach", "target", "chaser"},
    _propellant: {"chaser"},
    _throttle_gains: {"chaser", "environment"},
    _authority: {"chaser", "planar"},
    _poles: {"controller", "planar"},
    _ports_for_approach: {"approach", "target", "chaser", "planar"},
    _closing_speed: {"approach"},
    _speed_by_range: {"approach"},
    _navigation: {"sensors"},
    _sun: {"sensors", "orbit"},
    _silent_target: {"target", "sensors"},
    check_box: {"approach", "planar"},
    check_hold_points: {"approach", "planar"},
    check_passive_safety: {"approach"},
    check_docking_keys: {"approach", "steps"},
    check_steps: {"steps", "approach", "target", "chaser", "planar", "orbit"},
    check_silent_faults: {"faults", "target"},
    check_faults: {"faults", "chaser", "sensors"},
    check_random_faults: {"dispersions", "faults", "chaser", "sensors", "target"},
    check_random_spins: {"dispersions", "target", "initial"},
    check_valves: {"environment", "dispersions", "chaser", "controller"},
    check_floor: {"environment", "dispersions", "planar"},
    check_sensors: {"environment", "dispersions", "sensors"},
    _planar_motion: {"planar", "initial", "target"},
    _planar_ports: {"planar", "approach", "target", "chaser"},
    _length: {"duration", "controller", "sensors"},
}


def cross_check(scenario: Scenario, broken: Collection[str] = ()) -> Problems:
    """Every such mistake that can be told without reading the `broken` top-level keys."""
    for check, sections in _SECTIONS_READ.items():
        if sections.isdisjoint(broken):
            yield from check(scenario)
