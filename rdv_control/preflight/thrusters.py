"""Whether the thrusters are fine enough, strong enough and redundant enough."""

import math

import numpy as np
from transforms3d.quaternions import quat2mat

from rdv_control.flight.allocation import Authority
from rdv_control.flight.allocation.authority import reach
from rdv_control.flight.guidance.limits import SHARE
from rdv_control.flight.guidance.state import tumble as tumble_change
from rdv_control.flight.planning.propagation import tumble_ahead
from rdv_control.maths.compiled import Array
from rdv_control.plant.bodies import initial_states
from rdv_control.plant.geometry import Ports
from rdv_control.preflight.bounds import fastest_orbit_rad_s, greatest_push_m_s2
from rdv_control.preflight.finding import Finding, rounded_down, rounded_up
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Scenario
from rdv_control.signals import Level

_FINE_TRIM = 0.2  # Of a pulse: a finer difference needs thrusts that match well, or are learnt.
_BLUR_DEG = 90.0  # Of spin from one look or pulse to the next.
_SHARP_DEG = 3.0
_TUMBLE_SAMPLES = 15
_BOUND_SAMPLES = 20 * (_TUMBLE_SAMPLES - 1) + 1


def impulse_bit(scenario: Scenario, authority: Authority) -> Finding:
    """What the shortest pulse of the coarsest valve does to each rate that contact limits."""
    assert scenario.approach is not None
    jets, chaser, contact = authority.jets, scenario.chaser, scenario.approach.contact
    if not jets.bit_n_s.any():
        return Finding("impulse bit", Level.OK, "no thruster has a shortest pulse")
    to_port = quat2mat(scenario.port_poses[0][3:]).T
    speeds = to_port @ jets.bit_impulses[:3] / chaser.mass
    rates = np.degrees(to_port @ np.linalg.solve(chaser.inertia_matrix, jets.bit_impulses[3:]))
    window_m_s = min(contact.closing_speed[1], scenario.approach.max_speed) - contact.closing_speed[0]
    steps = [
        ("closing speed", "m/s", np.abs(speeds[0]).max(), window_m_s / 2),
        ("lateral speed", "m/s", np.hypot(*speeds[1:]).max(), contact.lateral_speed),
        ("tilt rate", "deg/s", np.hypot(*rates[1:]).max(), contact.tilt_rate_deg),
        ("roll rate", "deg/s", np.abs(rates[0]).max(), contact.roll_rate_deg),
    ]
    name, unit, step, allowed = max(steps, key=lambda entry: entry[2] / entry[3])
    text = f"the shortest pulse changes the {name} by {step:.2g} {unit}, and contact allows {allowed:.2g}"
    if step <= allowed:
        return Finding("impulse bit", Level.OK, text)
    # Never a refusal: the difference of two opposed pulses has no least size.
    text += ", so docking relies on opposed pulses that cancel"
    if _FINE_TRIM * step > allowed:
        text += (
            f" to {100 * allowed / step:.2g} % of one; if they do not, divide min_on_time or max_force by "
            f"{rounded_up(_FINE_TRIM * step / allowed):g}"
        )
    return Finding("impulse bit", Level.WARN, text)


def tumble(scenario: Scenario, authority: Authority) -> Finding:
    """The thrust that it takes to turn with the target at the corridor's mouth, where it is greatest."""
    target, chaser, corridor = scenario.target, scenario.chaser, CorridorShape(scenario)
    if not any(target.rate_deg):
        return Finding("tumble", Level.OK, "the target does not tumble")
    spin_deg_s, aiming_s = math.hypot(*target.rate_deg), _aiming_s(scenario, authority)
    # Looking ahead over so many turns would also take long, so the start stands for all of a blurred spin.
    is_blurred = spin_deg_s * aiming_s > _BLUR_DEG
    times_s = np.linspace(0, 0 if is_blurred else scenario.duration, _BOUND_SAMPLES)
    rates = tumble_ahead(
        (target.inertia_matrix, target.inverse_inertia), np.eye(4)[0], np.radians(target.rate_deg), times_s
    )[:, 4:].copy()
    to_chaser = quat2mat(corridor.docked_attitude).T
    mouth_m = to_chaser @ quat2mat(corridor.frame) @ (corridor.docked_m + corridor.length_m * np.eye(3)[0])
    inertia, shares = chaser.inertia_matrix, []
    for target_rate in rates[:: _BOUND_SAMPLES // (_TUMBLE_SAMPLES - 1)]:
        rate = to_chaser @ target_rate
        change = to_chaser @ tumble_change(target_rate, target.inertia_matrix, target.inverse_inertia)
        force = chaser.mass * (np.cross(rate, np.cross(rate, mouth_m)) + np.cross(change, mouth_m))
        wrench = np.r_[force, inertia @ change + np.cross(rate, inertia @ rate)][authority.jets.axes]
        size = np.linalg.norm(wrench)
        shares.append(size / max(reach(authority.jets, wrench / size), 1e-9 * size) if size else 0.0)
    text = (
        f"turning with the target at {spin_deg_s:.4g} deg/s takes up to "
        f"{100 * max(shares):.1f} % of the thrust at the corridor's mouth"
    )
    excess = max(*shares, 1e-9) / SHARE  # The thrust grows as the square of the spin.
    slower_deg_s = rounded_down(min(spin_deg_s / math.sqrt(excess), _SHARP_DEG / aiming_s))
    mend = f"wait for a tumble of {slower_deg_s:g} deg/s"
    if is_blurred:
        text = (
            f"at {spin_deg_s:.4g} deg/s the target turns {spin_deg_s * aiming_s:.0f} deg from one sample "
            "or pulse to the next, so no thrust can be aimed while turning with it"
        )
        return Finding("tumble", Level.ERROR, f"{text}; {mend}")
    mend = f"add thrust, to {rounded_up(excess):g} times as much, or {mend}"
    if min(shares) > 1:
        is_hopeless = _least_pull_m_s2(scenario, corridor, rates) > greatest_push_m_s2(scenario, authority)
        level = Level.ERROR if is_hopeless else Level.WARN
        return Finding("tumble", level, f"{text}; {mend}")
    if max(shares) > SHARE:
        return Finding(
            "tumble", Level.WARN, f"{text}, and guidance plans with {100 * SHARE:g} % at most; {mend}"
        )
    return Finding("tumble", Level.OK, text)


def _aiming_s(scenario: Scenario, authority: Authority) -> float:
    """A frame of pulses, or the period of the quickest sensor of attitude or rate if that is longer."""
    periods_s = [1 / sensor.rate for name, sensor in scenario.sensors or () if sensor and name != "gnss"]
    return max(authority.jets.frame_s, min(periods_s, default=0.0))


def _least_pull_m_s2(scenario: Scenario, corridor: CorridorShape, rates: Array) -> float:
    """Towards the spin axis, on average over the corridor's outer half, at the best of these rates.

    Everything that could help is counted: the corridor's side nearest the axis, Coriolis at the speed limit,
    a run-up at that limit, the change of the tumble, and gravity.
    """
    target, rules = scenario.target, corridor.rules
    view, radius_m = Ports(scenario).view(*initial_states(scenario)), rules.keep_out_radius
    # Beyond this gap, the corridor's edge may be outside the sphere.
    end_m = (radius_m - float(np.linalg.norm(corridor.port_m)) - corridor.radius_m(0.0)) / (
        1 + corridor.slope
    )
    if (end_m := min(end_m, view.gap_m) if view.inside else end_m) <= 0:
        return 0.0
    gaps_m = np.linspace(end_m / 2, end_m, _TUMBLE_SAMPLES)
    points_m = (corridor.port_m + np.outer(gaps_m, [1, 0, 0])) @ quat2mat(corridor.frame).T
    aside_m = np.array([corridor.radius_m(gap_m) for gap_m in gaps_m]) + corridor.lever_m
    spins = np.linalg.norm(rates, axis=1)
    arms_m = np.linalg.norm(np.cross(rates[:, None], points_m), axis=2) / spins[:, None] - aside_m
    changes = [tumble_change(rate, target.inertia_matrix, target.inverse_inertia) for rate in rates]
    helps_m_s2 = 2 * spins * rules.max_speed + 4 * rules.max_speed**2 / end_m
    helps_m_s2 += (np.linalg.norm(changes, axis=1) + 2 * fastest_orbit_rad_s(scenario) ** 2) * radius_m
    return float((spins**2 * arms_m.min(axis=1) - helps_m_s2).min())
