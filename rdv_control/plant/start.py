"""How much room a scenario's start has, by each rule that a start can break."""

import math

import numpy as np

from rdv_control.maths.drift import closest_drift_m
from rdv_control.plant.bodies import CHASER, TARGET, initial_states
from rdv_control.plant.gaps import Gaps, needed_clearance_m
from rdv_control.plant.geometry import Ports
from rdv_control.plant.instruments import camera_ports, target_port_in_chaser_port
from rdv_control.plant.relative import range_and_speed
from rdv_control.scenario import Scenario
from rdv_control.scenario.rules import corridor_radius_m
from rdv_control.scenario.zones import Zones


def first_sight(scenario: Scenario) -> tuple[float, float]:
    """The target's port from the docking camera, as mounted: its range (m) and its angle off axis (deg)."""
    flaws = scenario.environment.sensors and scenario.environment.sensors.docking_camera
    ports = camera_ports(scenario, np.radians(flaws.mounting_deg) if flaws else np.zeros(3))
    x, y, z = target_port_in_chaser_port(initial_states(scenario), ports[TARGET], ports[CHASER])[:3].tolist()
    return math.hypot(x, y, z), math.degrees(math.atan2(math.hypot(y, z), x))


def first_drift_m(scenario: Scenario) -> float:
    """How close the chaser would coast to the target. Infinite where passive safety does not apply."""
    rule = scenario.approach.passive_safety if scenario.approach else None
    if rule is None or math.hypot(*scenario.initial.position) <= rule.beyond:
        return math.inf
    target, chaser = initial_states(scenario)
    return float(closest_drift_m(scenario.mu_m3_s2, target, chaser, rule.horizon, scenario.true_strengths)[0])


def start_room(scenario: Scenario) -> dict[str, float]:
    """By what each rule asks, as a share of its limit or of the keep-out radius. Negative if broken."""
    room = {}
    if scenario.approach:
        radius_m = scenario.approach.keep_out_radius
        if (view := Ports(scenario).view(*initial_states(scenario))).inside:
            room["in front of the port"] = view.gap_m / radius_m
            room["in the corridor"] = 1 - view.lateral_m / corridor_radius_m(scenario.approach, view.gap_m)
            room["under the speed limit"] = 1 - view.speed_m_s / scenario.approach.max_speed
        if limit := scenario.approach.speed_by_range:
            target, chaser = initial_states(scenario)
            range_m, speed_m_s = range_and_speed(target, chaser, scenario.in_orbit, scenario.planar)
            room["slow enough for its range"] = 1 - speed_m_s / limit.limit_m_s(range_m)
        if zones := Zones(scenario):
            room["clear of walls and obstacles"] = zones.room_m(scenario.initial.position) / radius_m
        if scenario.approach.clearance and view.range_m:
            gaps, needed_m = Gaps(scenario), needed_clearance_m(scenario.approach.clearance, view.range_m)
            gap_m = gaps.shapes_m(gaps.pose(*initial_states(scenario)), 2 * needed_m)
            room["clear of the target's shape"] = min(gap_m / needed_m, 2.0) - 1
        if scenario.approach.passive_safety:
            room["passively safe"] = first_drift_m(scenario) / radius_m - 1
    if not scenario.target.cooperative and scenario.sensors and (camera := scenario.sensors.docking_camera):
        range_m, angle_deg = first_sight(scenario)
        room["in the camera's range"] = 1 - range_m / camera.max_range
        room["in the camera's view"] = 1 - angle_deg / camera.half_fov_deg
    return room
