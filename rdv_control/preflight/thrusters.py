"""Whether the thrusters are fine enough, strong enough and redundant enough."""

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.allocation.authority import reach
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.limits import SHARE
from rdv_control.flight.guidance.planning.propagation import tumble_ahead
from rdv_control.flight.guidance.state import tumble as tumble_change
from rdv_control.maths.rotations import to_matrix
from rdv_control.preflight.finding import Finding
from rdv_control.scenario import Scenario
from rdv_control.signals import Level

_FINEST_TRIM = 0.2  # Of a pulse: opposed pulses cancel no better than their thrusts match.
_TUMBLE_SAMPLES = 15


def impulse_bit(scenario: Scenario, authority: Authority) -> Finding:
    """What the shortest pulse of the coarsest valve does to each rate that contact limits."""
    assert scenario.approach is not None
    jets, chaser, contact = authority.jets, scenario.chaser, scenario.approach.contact
    if not jets.bit_n_s.any():
        return Finding("impulse bit", Level.OK, "no thruster has a shortest pulse")
    impulses = np.zeros((6, len(jets.bit_n_s)))
    impulses[jets.axes] = jets.matrix * jets.bit_n_s
    to_port = to_matrix(scenario.port_poses[0][3:].copy()).T
    speeds = to_port @ impulses[:3] / chaser.mass
    rates = np.degrees(to_port @ np.linalg.solve(chaser.inertia_matrix, impulses[3:]))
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
    can_trim = jets.min_on_s.max() * (1 + _FINEST_TRIM) <= jets.frame_s
    if can_trim and _FINEST_TRIM * step <= allowed:
        return Finding("impulse bit", Level.WARN, f"{text}, so docking relies on opposed pulses that cancel")
    return Finding("impulse bit", Level.ERROR, f"{text}; lower min_on_time or max_force, or widen the limit")


def tumble(scenario: Scenario, authority: Authority) -> Finding:
    """The thrust that it takes to turn with the target at the corridor's mouth, where it is greatest."""
    target, chaser, corridor = scenario.target, scenario.chaser, Corridor(scenario)
    if not any(target.rate_deg):
        return Finding("tumble", Level.OK, "the target does not tumble")
    times_s = np.linspace(0, scenario.duration, _TUMBLE_SAMPLES)
    rates = tumble_ahead(
        (target.inertia_matrix, target.inverse_inertia), np.eye(4)[0], np.radians(target.rate_deg), times_s
    )[:, 4:].tolist()
    to_chaser = to_matrix(corridor.docked_attitude).T
    mouth_m = to_chaser @ to_matrix(corridor.frame) @ (corridor.docked_m + corridor.length_m * np.eye(3)[0])
    inertia, shares = chaser.inertia_matrix, []
    for target_rate in map(np.array, rates):
        rate = to_chaser @ target_rate
        change = to_chaser @ tumble_change(target_rate, target.inertia_matrix, target.inverse_inertia)
        force = chaser.mass * (np.cross(rate, np.cross(rate, mouth_m)) + np.cross(change, mouth_m))
        wrench = np.r_[force, inertia @ change + np.cross(rate, inertia @ rate)][authority.jets.axes]
        size = np.linalg.norm(wrench)
        shares.append(size / reach(authority.jets, wrench / size) if size else 0.0)
    text = (
        f"turning with the target at {np.linalg.norm(target.rate_deg):.3g} deg/s takes up to "
        f"{100 * max(shares):.1f} % of the thrust at the corridor's mouth"
    )
    if min(shares) > 1:
        return Finding("tumble", Level.ERROR, f"{text}; add thrust, or shrink keep_out_radius")
    if max(shares) > SHARE:
        return Finding("tumble", Level.WARN, f"{text}, and guidance plans with {100 * SHARE:g} % at most")
    return Finding("tumble", Level.OK, text)
