"""Samples split into readings of one vector or attitude each, and what a state predicts for them."""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.flight.navigation.filters.dynamics import attitude_of, inertial_rate, turned
from rdv_control.flight.navigation.filters.layout import (
    ATTITUDE,
    CENTRE,
    GYRO_BIAS,
    POSITION,
    RATE,
    TAIL,
    TARGET_TIME,
    TARGET_TURN,
    VELOCITY,
)
from rdv_control.flight.navigation.filters.vehicle import Vehicle
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.rotations import (
    between,
    inverse,
    multiply,
    rotate,
    to_matrix,
    to_rotation_vector,
    unrotate,
)
from rdv_control.maths.vectors import product, skew
from rdv_control.scenario import Mission

PORT_POSITION, PORT_ATTITUDE = -1, -2
"""The camera's kinds of reading. Any other kind is the slot of the state that it reads."""

_FINEST = 2e-5  # m, m/s, rad, rad/s: no sensor is trusted beyond this, not even a perfect one.


class Channel(NamedTuple):
    """One field of one sensor."""

    field: str
    kind: int
    sigma: float
    sigma_per_m: float = 0.0


Reading = list[float]
"""A row of a table for kernels. Its source indexes the estimator's topics, and a vector is padded."""

TIME, SOURCE, KIND, SIGMA, SIGMA_PER_M, VALUE = range(6)
WIDTH = VALUE + 4


def channels(mission: Mission) -> dict[str, list[Channel]]:
    """By sensor. Attitude comes first, as the camera's position depends on it."""

    def attitude(sigma_deg: float, kind: int = ATTITUDE) -> Channel:
        return Channel("attitude", kind, max(math.radians(sigma_deg), _FINEST))

    def position(sigma_m: float, kind: int = POSITION, per_m: float = 0.0) -> Channel:
        return Channel("position_m", kind, max(sigma_m, _FINEST), float(per_m))

    sensors = mission.sensors
    if sensors is None:  # The pose says it all, and a simulator's twist often lags.
        return {"odometry": [attitude(0.0), position(0.0)]}
    found = {}
    if gnss := sensors.gnss:
        velocity = Channel("velocity_m_s", VELOCITY, max(gnss.velocity_sigma, _FINEST))
        found["gnss"] = [position(gnss.position_sigma), velocity]
    if sensors.star_tracker:
        found["star_tracker"] = [attitude(sensors.star_tracker.sigma_deg)]
    if sensors.gyro:
        found["gyro"] = [Channel("rate_rad_s", RATE, max(math.radians(sensors.gyro.sigma_deg), _FINEST))]
    if capture := sensors.motion_capture:
        found["motion_capture"] = [attitude(capture.attitude_sigma_deg), position(capture.position_sigma)]
    if camera := sensors.docking_camera:
        found["docking_camera"] = [
            attitude(camera.attitude_sigma_deg, PORT_ATTITUDE),
            position(camera.position_sigma, PORT_POSITION, camera.position_sigma_per_m),
        ]
    return found


@kernel
def target_attitude(mean: Array, target: Array, time_s: float) -> Array:
    """The published one, moved to this time and corrected by what the camera has shown."""
    published = turned(target[6:10], target[10:13], time_s - target[TARGET_TIME])
    return turned(published, mean[TARGET_TURN : TARGET_TURN + 3], np.float64(1.0))


@kernel
def compare(
    vehicle: Vehicle, mean: Array, target: Array, time_s: float, kind: int, value: Array
) -> tuple[Array, Array, float]:
    """The reading less its prediction; the prediction's Jacobian; and the range of a camera's position."""
    jacobian, attitude = np.zeros((3, len(mean) - TAIL)), attitude_of(mean)
    residual, range_m2 = np.empty(3), 0.0
    if kind >= 0:
        rate = inertial_rate(mean, vehicle.follows_lvlh)
        for i in range(3):
            jacobian[i, kind + i] = 1.0
            if kind == RATE:
                jacobian[i, GYRO_BIAS + i] = 1.0
            residual[i] = value[i] - (rate[i] + mean[GYRO_BIAS + i] if kind == RATE else mean[kind + i])
        if kind == ATTITUDE:
            residual = to_rotation_vector(between(attitude, value))
        return residual, jacobian, 0.0

    camera, port = vehicle.ports[0], vehicle.ports[1]
    relative = between(attitude, target_attitude(mean, target, time_s))
    to_chaser = to_matrix(relative)
    if kind == PORT_ATTITUDE:
        # Once round: target to its port, to the camera, to the chaser. What is left is the error.
        residual = to_rotation_vector(
            multiply(multiply(relative, port[3:]), inverse(multiply(camera[3:], value)))
        )
        for i in range(3):
            jacobian[i, ATTITUDE + i] = 1.0
            for j in range(3):
                jacobian[i, TARGET_TURN + j] = -to_chaser[i, j]
        return residual, jacobian, 0.0

    sight, centre = rotate(relative, port[:3]), unrotate(attitude, mean[POSITION:VELOCITY])
    seen = rotate(camera[3:], value)
    for i in range(3):
        sight[i] -= centre[i]
        residual[i] = seen[i] + camera[i] - mean[CENTRE + i] - sight[i]
        jacobian[i, CENTRE + i] = 1.0
        range_m2 += (sight[i] - camera[i]) ** 2
    to_inertial, by_attitude, by_target = to_matrix(attitude), skew(sight), product(to_chaser, skew(port[:3]))
    for i in range(3):
        for j in range(3):
            jacobian[i, POSITION + j] = -to_inertial[j, i]
            jacobian[i, ATTITUDE + j] = by_attitude[i, j]
            jacobian[i, TARGET_TURN + j] = -by_target[i, j]
    return residual, jacobian, np.sqrt(range_m2)
