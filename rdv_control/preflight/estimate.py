"""The start of a scenario as perfect navigation would give it, for checks that run the flight code."""

import numpy as np

from rdv_control.maths.orbits import lvlh_attitude, polar_motion
from rdv_control.maths.rotations import unrotate
from rdv_control.plant.bodies import POSITION, RATE, TARGET, VELOCITY, initial_states
from rdv_control.scenario import Scenario
from rdv_control.signals import RelativeState


def perfect_estimate(scenario: Scenario) -> RelativeState:
    target, start = initial_states(scenario)[TARGET], scenario.initial
    pole = np.array([0.0, 0.0, 1.0])
    if scenario.in_orbit:
        pole = unrotate(lvlh_attitude(target[POSITION], target[VELOCITY]), pole)
    return RelativeState(
        stamp_ns=0,
        valid=True,
        position_m=np.array(start.position, float),
        velocity_m_s=np.array(start.velocity, float),
        attitude=start.attitude.quaternion,
        rate_rad_s=np.radians(start.rate_deg),
        target_attitude=scenario.target.attitude.quaternion,
        target_rate_rad_s=target[RATE],
        orbit=polar_motion(target[POSITION], target[VELOCITY]) if scenario.in_orbit else np.zeros(3),
        disturbance=np.zeros(6),
        covariance=np.zeros((12, 12)),
        port_sigma=np.zeros(4),
        fix_age_s=0.0,
        thruster_health=(),
        pole=pole,
    )
