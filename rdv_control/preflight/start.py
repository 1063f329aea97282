"""Whether the start keeps the rules, and leaves room to stop."""

import math

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.guidance.limits import Limits
from rdv_control.maths.drift import drift_path_m
from rdv_control.plant import Referee
from rdv_control.plant.bodies import initial_states
from rdv_control.plant.geometry import Ports
from rdv_control.plant.start import first_drift_m
from rdv_control.preflight.bounds import fastest_orbit_rad_s, fastest_tumble_rad_s, greatest_push_m_s2
from rdv_control.preflight.drift import Drifts
from rdv_control.preflight.finding import Finding
from rdv_control.rules import Rulebook
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Scenario
from rdv_control.signals import Level, Truth

_SAMPLES = 200
_SHORT_ARC_RAD = 0.2  # Of orbit, within which gravity adds under 1 % to the effect of thrust.
_GRAVITY_ALLOWANCE = 1.01


def start(scenario: Scenario, authority: Authority) -> Finding:
    states, referee = initial_states(scenario), Referee(scenario)
    view, corridor = Ports(scenario).view(*states), CorridorShape(scenario)
    referee.see(Truth(0, states[0], states[1], np.zeros(0)))
    if referee.violation:
        mend = "start further out" if view.inside else "change the start"
        if not view.inside and first_drift_m(scenario) < (radius_m := corridor.rules.keep_out_radius):
            mend = Drifts(scenario, authority, is_start=True).mend(scenario.start_position_m, radius_m)
        return Finding("start", Level.ERROR, f"the chaser starts {referee.violation}; {mend}")
    velocity_m_s, limits = np.array(scenario.initial.velocity), Limits(scenario, authority, authority)
    speed_m_s = math.hypot(*velocity_m_s)
    text = f"the chaser starts {view.range_m:.4g} m from the port, at {speed_m_s:.2g} m/s"
    if not speed_m_s:
        return Finding("start", Level.OK, text)
    if crash := _unavoidable(scenario, authority, corridor):
        return Finding("start", Level.ERROR, f"{text}, and no thrust can keep it from {crash}; start slower")

    stopping_m = limits.stopping_m(speed_m_s, limits.braking_m_s2)
    path_m = scenario.start_position_m + np.outer(
        np.linspace(0, stopping_m, _SAMPLES), velocity_m_s / speed_m_s
    )
    is_lined_up = view.lateral_m < corridor.radius_m(view.gap_m) and view.speed_m_s < corridor.rules.max_speed
    is_closing = not (view.inside or is_lined_up) and scenario.start_position_m @ velocity_m_s < 0
    zones = Rulebook(scenario).hard_zones
    if is_closing and np.linalg.norm(path_m, axis=1).min() < corridor.touching_radius_m:
        place = "into the keep-out sphere"
    elif breach := zones.breach(path_m[zones.clearance_m(path_m).argmin()]):
        place = breach
    else:
        return Finding("start", Level.OK, text)
    text += f", and needs {stopping_m:.3g} m to stop, which may take it {place}; start slower"
    return Finding("start", Level.WARN, text)


def _unavoidable(scenario: Scenario, authority: Authority, corridor: CorridorShape) -> str | None:
    """The rule that is broken, at some instant, everywhere that thrust could have taken the chaser."""
    push_m_s2 = _GRAVITY_ALLOWANCE * greatest_push_m_s2(scenario, authority)
    if floor := scenario.environment.floor:
        push_m_s2 += math.hypot(*floor.slope) + floor.drag * math.hypot(*scenario.initial.velocity)
    if not math.isfinite(push_m_s2):
        return None
    (target, chaser), orbit_rad_s = initial_states(scenario), fastest_orbit_rad_s(scenario)
    speed_m_s, rules, zones = (
        math.dist(chaser[3:6], target[3:6]),
        corridor.rules,
        Rulebook(scenario).hard_zones,
    )
    span_s = min(speed_m_s / push_m_s2, _SHORT_ARC_RAD / orbit_rad_s if orbit_rad_s else math.inf)
    times_s = np.linspace(0, min(span_s, scenario.duration), _SAMPLES)
    path_m = drift_path_m(scenario.mu_m3_s2, target, chaser, times_s, scenario.true_strengths)
    if scenario.planar:
        path_m[:, 2] = 0.0
    tide_m_s2 = 2 * orbit_rad_s**2 * np.linalg.norm(path_m, axis=1).max()
    sweep_m_s = (fastest_tumble_rad_s(scenario) + orbit_rad_s) * rules.keep_out_radius
    for time_s, position_m in zip(times_s, path_m.tolist(), strict=True):
        reach_m = push_m_s2 * time_s**2 / 2
        if zones.clearance_m(position_m) < -reach_m:
            return "leaving the keep-in box or entering an obstacle"
        is_inside = math.hypot(*position_m) + reach_m + corridor.lever_m < rules.keep_out_radius
        if is_inside and speed_m_s - (push_m_s2 + tide_m_s2) * time_s - sweep_m_s > rules.max_speed:
            return "entering the keep-out sphere too fast"
    return None
