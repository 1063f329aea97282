"""The chaser's true motion relative to the target, from the two bodies' inertial states."""

import math

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.maths.orbits import lvlh_attitude
from rdv_control.maths.rotations import between, unrotate
from rdv_control.maths.vectors import cross
from rdv_control.plant.bodies import ATTITUDE, POSITION, RATE, VELOCITY
from rdv_control.signals.chaser_state import ChaserState


def true_state(target: Array, chaser: Array, in_orbit: bool) -> ChaserState:
    apart_m, drift_m_s = chaser[POSITION] - target[POSITION], chaser[VELOCITY] - target[VELOCITY]
    frame = np.array([1.0, 0.0, 0.0, 0.0])
    if in_orbit:
        frame = lvlh_attitude(target[POSITION], target[VELOCITY])
        spin_rad_s = cross(target[POSITION], target[VELOCITY]) / (target[POSITION] @ target[POSITION])
        drift_m_s -= cross(spin_rad_s, apart_m)
    attitude = between(target[ATTITUDE], chaser[ATTITUDE])
    return ChaserState(
        unrotate(frame, apart_m),
        unrotate(frame, drift_m_s),
        attitude,
        chaser[RATE] - unrotate(attitude, target[RATE]),
        between(frame, target[ATTITUDE]),
    )


def range_and_speed(target: Array, chaser: Array, in_orbit: bool, planar: bool) -> tuple[float, float]:
    """Between the centres of mass, in LVLH: m and m/s. A planar job ignores heights."""
    state, axes = true_state(target, chaser, in_orbit), 2 if planar else 3
    return math.hypot(*state.position_m[:axes]), math.hypot(*state.velocity_m_s[:axes])
