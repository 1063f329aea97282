"""Whether the job can be done from this start, in this time, with these sensors."""

import math

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.control import design
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import multiply, rotate
from rdv_control.plant import Referee
from rdv_control.plant.bodies import initial_states
from rdv_control.plant.geometry import Ports
from rdv_control.preflight.finding import Finding
from rdv_control.scenario import Scenario
from rdv_control.scenario.rules import CONVERGED_ATTITUDE, CONVERGED_DISTANCE_M
from rdv_control.signals import Level, Truth

_HURRIED = 0.6  # Of the duration.


def start(scenario: Scenario, authority: Authority) -> Finding:
    """It must keep the rules, and leave room to stop."""
    states, referee = initial_states(scenario), Referee(scenario)
    referee.see(Truth(0, states[0], states[1], np.zeros(0)))
    if referee.violation:
        return Finding("start", Level.ERROR, f"the chaser starts {referee.violation}; start further out")
    view, corridor = Ports(scenario).view(*states), Corridor(scenario)
    initial, limits = scenario.initial, Limits(scenario, authority, authority)
    speed_m_s = math.hypot(*initial.velocity)
    text = f"the chaser starts {view.range_m:.3g} m from the port, at {speed_m_s:.2g} m/s"
    is_lined_up = view.lateral_m < corridor.radius_m(view.gap_m) and view.speed_m_s < corridor.rules.max_speed
    if view.inside or is_lined_up or np.dot(scenario.start_position_m, initial.velocity) >= 0:
        return Finding("start", Level.OK, text)
    stopping_m = speed_m_s**2 / (2 * limits.braking_m_s2) + 2 * speed_m_s * limits.reaction_s
    text += f", and needs {stopping_m:.2g} m to stop"

    def nearest_m(point_m: Array) -> float:
        heading = np.array(initial.velocity) / speed_m_s
        return float(np.linalg.norm(point_m + np.clip(-point_m @ heading, 0, stopping_m) * heading))

    centre_m, arm_m = (
        np.array(scenario.start_position_m),
        rotate(_attitude(scenario), scenario.port_poses[0][:3]),
    )
    if nearest_m(centre_m + arm_m) < corridor.rules.keep_out_radius:
        text += ", which takes it into the keep-out sphere; start slower or further out"
        return Finding("start", Level.ERROR, text)
    if nearest_m(centre_m) < corridor.touching_radius_m:
        return Finding("start", Level.WARN, f"{text}, at the very edge of the keep-out sphere")
    return Finding("start", Level.OK, text)


def time(scenario: Scenario, authority: Authority) -> Finding:
    """A bound that no pilot can beat: straight in, at full thrust outside the sphere and the limit inside."""
    corridor, view = Corridor(scenario), Ports(scenario).view(*initial_states(scenario))
    rules = corridor.rules
    inside_m = view.gap_m if view.inside else rules.keep_out_radius - float(np.linalg.norm(corridor.port_m))
    outside_m = max(math.hypot(*scenario.start_position_m) - corridor.touching_radius_m, 0.0)
    speed_m_s = math.hypot(*scenario.initial.velocity)
    push_m_s2 = float(authority.jets.ceiling_n.sum() / scenario.chaser.mass)
    outside_s = 0.0
    if math.isfinite(push_m_s2):
        outside_s = (math.sqrt(speed_m_s**2 + 2 * push_m_s2 * outside_m) - speed_m_s) / push_m_s2
    least_s = inside_m / rules.max_speed + outside_s
    text = f"no docking can take under {least_s:.0f} s, and the duration is {scenario.duration:g} s"
    if least_s > _HURRIED * scenario.duration:
        level = Level.ERROR if least_s > scenario.duration else Level.WARN
        return Finding("time", level, f"{text}; lengthen it, or raise max_speed")
    return Finding("time", Level.OK, text)


def sensing(scenario: Scenario, _: Authority) -> Finding:
    assert scenario.approach is not None
    sensors, allowed_m = scenario.sensors, scenario.approach.contact.lateral_offset
    if sensors is None:
        return Finding("sensing", Level.OK, "measurements are perfect")
    fitted = {name: sensor for name, sensor in sensors if hasattr(sensor, "position_sigma")}
    name, sensor = min(fitted.items(), key=lambda entry: entry[1].position_sigma)
    text = f"{name} measures to {sensor.position_sigma:g} m, and contact allows {allowed_m:g} m"
    if sensor.position_sigma > allowed_m:
        return Finding("sensing", Level.WARN, f"{text}; expect an abort, unless filtering makes it up")
    return Finding("sensing", Level.OK, text)


def overshoot(scenario: Scenario, authority: Authority) -> Finding:
    """Each axis moves alone, so each has a closed form. With bounded thrust, it must also brake in time."""
    initial, tuning = scenario.initial, Tuning(scenario, authority, scenario.controller.poles)
    position_m, velocity_m_s = np.array(scenario.start_position_m, float), np.array(initial.velocity, float)
    thrusters = scenario.chaser.wrench_matrix
    pairs = design.assign_pairs(tuning, position_m, velocity_m_s, thrusters, _attitude(scenario))
    braking_m_s2, crossings = authority.acceleration[:3].min(), []
    for axis, at_m, speed_m_s, pair in zip(
        "xyz"[: tuning.translations], position_m, velocity_m_s, pairs, strict=False
    ):
        unbraked_m = speed_m_s**2 / (2 * braking_m_s2) - abs(at_m) if at_m * speed_m_s < 0 else 0.0
        if (past_m := max(design.overshoot(at_m, speed_m_s, pair), unbraked_m)) > 1e-4:
            crossings.append(f"{axis} by {past_m:.2g} m")
    if not crossings:
        return Finding("overshoot", Level.OK, "this start will not overshoot: no axis crosses zero")
    text = f"this start will overshoot in {', '.join(crossings)}; start slower, or use faster, real poles"
    return Finding("overshoot", Level.WARN, text)


def settling(scenario: Scenario, authority: Authority) -> Finding:
    initial, decay_1_s = scenario.initial, Tuning(scenario, authority, scenario.controller.poles).decay_1_s
    errors = np.array([math.hypot(*scenario.start_position_m), math.hypot(*initial.attitude.quaternion[1:])])
    errors += [math.hypot(*initial.velocity), math.radians(math.hypot(*initial.rate_deg)) / 2] / decay_1_s
    needed_s = (np.log(np.maximum(errors / [CONVERGED_DISTANCE_M, CONVERGED_ATTITUDE], 1)) / decay_1_s).max()
    text = f"the poles take about {needed_s:.0f} s to settle, and the duration is {scenario.duration:g} s"
    return Finding("time", Level.OK if needed_s < scenario.duration else Level.WARN, text)


def _attitude(scenario: Scenario) -> Array:
    """The chaser's at the start, to LVLH."""
    return multiply(scenario.target.attitude.quaternion, scenario.initial.attitude.quaternion)
