"""Whether the wheels can hold the momentum that the job brings, where no thruster can take it out."""

import math

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.allocation.jets import WHEEL_SHARE
from rdv_control.flight.allocation.wheels import couples
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import multiply, unrotate
from rdv_control.plant.bodies import CHASER, RATE, initial_states
from rdv_control.preflight.bounds import fastest_orbit_rad_s, fastest_tumble_rad_s
from rdv_control.preflight.finding import Finding, rounded_up
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Scenario
from rdv_control.scenario.steps import FlyAround
from rdv_control.signals import Level

_USABLE = 0.65  # Of the capacity. Guidance turns with the rest.
_DIRECTIONS = 2000


def momentum(
    scenario: Scenario, authority: Authority, time_s: float = 0.0, delta_v_m_s: float = 0.0
) -> Finding | None:
    """For a job that is planned to take so long, and so much delta-v."""
    if not (chaser := scenario.chaser).wheels:
        return None
    jets, found = authority.jets, couples(authority.jets)
    rows = [
        row
        for row in np.flatnonzero(jets.axes >= 3).tolist()
        if not {(row, 1.0), (row, -1.0)} <= found.keys()
    ]
    if not (axes := (jets.axes[rows] - 3).tolist()):
        return Finding("wheels", Level.OK, "the thrusters can unload them about every axis")
    # The least that they hold in any direction is the least of their support function.
    ways = np.random.default_rng(0).normal(size=(_DIRECTIONS, len(axes)))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    held_n_m_s = WHEEL_SHARE * float((np.abs(ways @ chaser.wheel_axes[axes]) @ chaser.max_momenta).min())
    needs = _needs_n_m_s(
        scenario, authority, time_s or scenario.duration, delta_v_m_s * chaser.mass, held_n_m_s
    )
    needed_n_m_s = sum(needs.values())
    text = (
        f"no thruster can unload them about {', '.join('xyz'[axis] for axis in axes)}; they hold "
        f"{held_n_m_s:.3g} N m s, and the job may bring {needed_n_m_s:.3g}"
    )
    if needed_n_m_s <= _USABLE * held_n_m_s:
        return Finding("wheels", Level.OK, text)
    factor = rounded_up(needed_n_m_s / (_USABLE * held_n_m_s))
    text += (
        f", mostly from {max(needs, key=needs.__getitem__)}, so one may saturate; give them {factor:g} times "
        "the max_momentum, or add thrusters that give a torque"
    )
    return Finding("wheels", Level.WARN, text)


def _needs_n_m_s(
    scenario: Scenario, authority: Authority, time_s: float, impulse_n_s: float, held_n_m_s: float
) -> dict[str, float]:
    """By its source. Each may lie in any direction, so they add."""
    chaser, spread = scenario.chaser, scenario.dispersions
    inertia, is_free = chaser.inertia_matrix, scenario.is_free[3:]
    start = (
        inertia @ initial_states(scenario)[CHASER, RATE] + chaser.wheel_axes @ chaser.start_momenta
    ) * is_free
    laps_rad_s = [math.tau / step.period for step in scenario.job if isinstance(step, FlyAround)]
    rate_rad_s = fastest_orbit_rad_s(scenario) + max(
        [fastest_tumble_rad_s(scenario) * scenario.docks, *laps_rad_s]
    )
    askew = math.hypot(spread.centre_of_mass_fraction, math.radians(spread.thruster_direction_deg))
    lever_m = math.hypot(askew * authority.jets.arm_m, spread.thruster_position)
    lever_m += held_n_m_s / max(float(authority.endurance[:3].min()), 1e-300)
    return {
        "the start's rate and momentum": math.hypot(*start),
        "turning with the target": rate_rad_s * float(inertia.diagonal()[is_free].max()),
        "thrust that misses the centre of mass": lever_m * impulse_n_s,
        "the gravity gradient": _gradient_n_m(scenario, inertia) * time_s,
    }


def _gradient_n_m(scenario: Scenario, inertia: Array) -> float:
    """The greater of those at the start's attitude and at the end's."""
    if not scenario.environment.gravity_gradient:
        return 0.0
    last = CorridorShape(scenario).docked_attitude if scenario.approach else np.eye(4)[0]
    attitudes = [
        multiply(scenario.target.attitude.quaternion, each)
        for each in (scenario.initial.attitude.quaternion, last)
    ]
    ups = [unrotate(attitude, np.eye(3)[0]) for attitude in attitudes]
    return 3 * fastest_orbit_rad_s(scenario) ** 2 * max(math.hypot(*np.cross(up, inertia @ up)) for up in ups)
