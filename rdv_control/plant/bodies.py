"""The state of the two bodies: a row of 13 for each, the target's first, laid out as in `Truth`."""

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.orbits import lvlh_attitude, polar_motion
from rdv_control.maths.rotations import multiply, rotate, unrotate
from rdv_control.maths.triples import conjugate, quadruple, triple, turn
from rdv_control.maths.vectors import cross, put, vector
from rdv_control.plant.environment import acceleration, as_tuple, surroundings
from rdv_control.scenario import Scenario

TARGET, CHASER = 0, 1
POSITION, VELOCITY, ATTITUDE, RATE = slice(0, 3), slice(3, 6), slice(6, 10), slice(10, 13)


def initial_states(scenario: Scenario) -> Array:
    """2 x 13: where the scenario starts."""
    states = np.zeros((2, 13))
    target, chaser = states
    start, orbit = scenario.initial, scenario.orbit
    lvlh, lvlh_rate = np.eye(4)[0], np.zeros(3)
    if orbit != "none":
        target[POSITION], target[VELOCITY] = orbit.start_state()
        lvlh = lvlh_attitude(target[POSITION], target[VELOCITY])
        lvlh_rate[2] = polar_motion(target[POSITION], target[VELOCITY])[2]

    target[ATTITUDE] = multiply(lvlh, scenario.target.attitude.quaternion)
    if scenario.target.motion == "free":
        target[RATE] = np.radians(scenario.target.rate_deg)
    elif scenario.in_orbit:
        hold_in_lvlh(target, scenario.target.attitude.quaternion, surroundings(scenario)[TARGET])

    position_m, attitude = np.array(start.position, float), start.attitude.quaternion
    chaser[POSITION] = target[POSITION] + rotate(lvlh, position_m)
    chaser[VELOCITY] = target[VELOCITY] + rotate(lvlh, start.velocity + cross(lvlh_rate, position_m))
    chaser[ATTITUDE] = multiply(target[ATTITUDE], attitude)
    chaser[RATE] = np.radians(start.rate_deg) + unrotate(attitude, target[RATE])
    return states


@kernel
def hold_in_lvlh(state: Array, attitude_in_lvlh: Array, around: Array) -> None:
    """Give a body in orbit this attitude in its LVLH frame, and the rate of that frame."""
    position_m, velocity_m_s = state[:3], state[3:6]
    lvlh = lvlh_attitude(position_m, velocity_m_s)
    radius_m, _, anomaly_rate = polar_motion(position_m, velocity_m_s)
    # A pull out of the orbit's plane, such as J2's, rolls that plane about the radius.
    pull_m_s2 = acceleration(triple(state, 0), triple(state, 3), as_tuple(around))
    roll_rate = turn(conjugate(quadruple(lvlh, 0)), pull_m_s2)[2] / (radius_m * anomaly_rate)
    put(state, 6, multiply(lvlh, attitude_in_lvlh))
    put(state, 10, unrotate(attitude_in_lvlh, vector(roll_rate, 0.0, anomaly_rate)))
