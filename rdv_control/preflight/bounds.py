"""What no guidance can beat. A job is refused only by these, never by the margins that ours flies with."""

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.maths.orbits import BODIES
from rdv_control.scenario import Scenario


def greatest_push_m_s2(scenario: Scenario, authority: Authority) -> float:
    """At the best attitude, whatever the torque, and with an empty tank."""
    jets, chaser, valves = authority.jets, scenario.chaser, scenario.environment.valves
    if not np.isfinite(jets.ceiling_n).all():
        return np.inf
    forces_n = jets.matrix[jets.axes < 3] * jets.ceiling_n
    each_axis_n = np.maximum(forces_n.clip(min=0).sum(axis=1), -forces_n.clip(max=0).sum(axis=1))
    force_n = float(min(np.linalg.norm(each_axis_n), jets.ceiling_n[~jets.is_wheel].sum()))
    dry_kg = chaser.mass - (chaser.propellant.mass if chaser.propellant else 0.0)
    return force_n * max(valves.thrust_scale if valves else 1.0, 1.0) / dry_kg


def fastest_orbit_rad_s(scenario: Scenario) -> float:
    """LVLH's rate at perigee. Gravity pulls the vehicles apart by at most twice its square for each metre."""
    if (orbit := scenario.orbit) == "none":
        return 0.0
    body = BODIES[orbit.body]
    return float(np.sqrt(body.mu_m3_s2 * (1 + orbit.eccentricity) / (body.radius_m + orbit.altitude) ** 3))


def fastest_tumble_rad_s(scenario: Scenario) -> float:
    """The target's: all of its angular momentum about its lightest axis."""
    inertia = scenario.target.inertia_matrix
    momentum = np.linalg.norm(inertia @ np.radians(scenario.target.rate_deg))
    return float(momentum / np.linalg.eigvalsh(inertia)[0])
