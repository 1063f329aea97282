"""Samples split into readings of one vector or attitude each, and what a state predicts for them."""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.flight.navigation.filters.dynamics import attitude_of, inertial_rate, turned
from rdv_control.flight.navigation.filters.layout import (
    ATTITUDE,
    CAMERA_MOUNT,
    CAMERA_SCALE,
    CENTRE,
    CLOCK,
    CLOCKED,
    GYRO_BIAS,
    POSITION,
    POSITION_BIAS,
    RATE,
    TAIL,
    TARGET_TIME,
    TARGET_TURN,
    VELOCITY,
)
from rdv_control.flight.navigation.filters.vehicle import Vehicle
from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.rotations import (
    between,
    from_rotation_vector,
    inverse,
    multiply,
    rotate,
    to_matrix,
    to_rotation_vector,
    unrotate,
)
from rdv_control.maths.vectors import minus, norm, plus, product, skew
from rdv_control.scenario import Mission
from rdv_control.scenario.model import DockingCamera, Gnss, Gyro, MotionCapture, StarTracker

PORT_POSITION, PORT_ATTITUDE = -1, -2
"""The camera's kinds of reading. Any other kind is the slot of the state that it reads."""

TRACKED_ATTITUDE, TRACKED_POSITION = "target/attitude by the camera", "target/position by the camera"
"""The topics of a target that sends nothing, as its estimator makes them from the chaser's."""

FINEST = 2e-5
"""m, m/s, rad, rad/s: no sensor is trusted beyond this, not even a perfect one."""


class Channel(NamedTuple):
    """One field of one sensor."""

    topic: str
    field: str
    kind: int
    stated_sigma: float
    period_s: float
    latency_s: float
    sigma_per_m: float = 0.0
    wanders: bool = False
    """Its slow error is the one that the filter estimates."""
    may_be_constant: bool = False
    """It is on a target that stands still."""
    is_filtered: bool = True
    """If not, it is only screened: the target's filter has it, for a target that sends nothing."""
    starts_filter: bool = False
    clock: int = 0
    """The slot of its clock's offset; zero if the filter has none for it."""

    @property
    def is_noisy(self) -> bool:
        return self.stated_sigma > 0

    def heading(self, index: int) -> tuple[float, ...]:
        """The columns of its readings from CHANNEL to VALUE."""
        sigma = max(self.stated_sigma, FINEST)
        return tuple(map(float, (index, self.kind, sigma, self.sigma_per_m, self.wanders, self.clock, 0)))


Reading = list[float]
"""A row of a table for kernels. A vector is padded to four numbers.

WANDERS and CLOCK_SLOT are as in its Channel, and REPEATS marks a value that is the same as the last.
"""

TIME, CHANNEL, KIND, SIGMA, SIGMA_PER_M, WANDERS, CLOCK_SLOT, REPEATS, VALUE = range(9)
WIDTH = VALUE + 4


def channels(mission: Mission, topic: str) -> list[Channel]:
    """A sensor's. Attitude comes first, as the camera's position depends on it."""
    if topic in (TRACKED_ATTITUDE, TRACKED_POSITION):
        return [_tracked_channel(mission, topic)]
    body, _, name = topic.partition("/")
    spec = getattr(mission.sensors, name, None)
    fields: list[tuple[str, int, float]]
    match spec:
        case Gnss():
            fields = [
                ("position_m", POSITION, spec.position_sigma),
                ("velocity_m_s", VELOCITY, spec.velocity_sigma),
            ]
        case StarTracker():
            fields = [("attitude", ATTITUDE, math.radians(spec.sigma_deg))]
        case Gyro():
            fields = [("rate_rad_s", RATE, math.radians(spec.sigma_deg))]
        case MotionCapture():
            # The marker's offset is taken off with the measured attitude, whose noise it magnifies.
            sigma_rad, lever_m = (
                math.radians(spec.attitude_sigma_deg),
                math.hypot(*getattr(mission, body).marker_offset),
            )
            fields = [
                ("attitude", ATTITUDE, sigma_rad),
                ("position_m", POSITION, math.hypot(spec.position_sigma, sigma_rad * lever_m)),
            ]
        case DockingCamera():
            fields = [
                ("attitude", PORT_ATTITUDE, math.radians(spec.attitude_sigma_deg)),
                ("position_m", PORT_POSITION, spec.position_sigma),
            ]
        case _:  # Odometry: the pose says it all, and a simulator's twist often lags.
            fields = [("attitude", ATTITUDE, 0.0), ("position_m", POSITION, 0.0)]
    timing = (1 / spec.rate, spec.latency) if spec else (mission.controller.period_s, 0.0)
    per_m = getattr(spec, "position_sigma_per_m", 0.0)
    wandering = "gnss" if mission.sensors and mission.sensors.gnss else "motion_capture"
    is_fixed = body == "target" and not mission.in_orbit and not any(mission.target.rate_deg)
    unfiltered: tuple[int, ...] = ()
    starting = POSITION, ATTITUDE
    if not mission.target.cooperative:
        unfiltered, starting = (POSITION, VELOCITY, PORT_ATTITUDE), (PORT_POSITION, ATTITUDE)
    return [
        Channel(
            topic,
            field,
            kind,
            sigma,
            *timing,
            per_m * (kind == PORT_POSITION),
            kind == POSITION and name == wandering,
            is_fixed,
            kind not in unfiltered,
            kind in starting,
            CLOCK + CLOCKED.index(name) if body == "chaser" and name in CLOCKED else 0,
        )
        for field, kind, sigma in fields
    ]


def pose_sensors(mission: Mission) -> tuple[str, str]:
    """Those that give the chaser's inertial position, and its attitude."""
    has_both = mission.sensors and mission.sensors.gnss and mission.sensors.star_tracker
    return ("gnss", "star_tracker") if has_both else ("motion_capture", "motion_capture")


def _tracked_channel(mission: Mission, topic: str) -> Channel:
    """With the noise of all that goes into it."""
    position, attitude, view_attitude, view_position = (
        next(channel for channel in channels(mission, f"chaser/{name}") if channel.kind == kind)
        for name, kind in zip(
            (*pose_sensors(mission), "docking_camera", "docking_camera"),
            (POSITION, ATTITUDE, PORT_ATTITUDE, PORT_POSITION),
            strict=True,
        )
    )
    latency_s = max(position.latency_s, attitude.latency_s, view_position.latency_s)
    # The chaser's attitude is extrapolated, which about doubles its noise.
    sigma_rad = math.hypot(view_attitude.stated_sigma, 2 * attitude.stated_sigma)
    if topic == TRACKED_ATTITUDE:
        return Channel(
            topic, "attitude", ATTITUDE, sigma_rad, view_attitude.period_s, latency_s, starts_filter=True
        )
    range_m = 2 * mission.approach.keep_out_radius if mission.approach else 1.0
    sigma_m = math.hypot(
        position.stated_sigma,
        view_position.stated_sigma + view_position.sigma_per_m * range_m,
        2 * attitude.stated_sigma * range_m,
        sigma_rad * math.hypot(*mission.port_poses[1][:3]),
    )
    period_s = max(position.period_s, view_position.period_s)
    return Channel(
        topic, "position_m", POSITION, sigma_m, period_s, latency_s, wanders=True, starts_filter=True
    )


@subroutine
def target_attitude(mean: Array, target: Array, time_s: float) -> Array:
    """The published one, moved to this time and corrected by what the camera has shown."""
    published = turned(target[6:10], target[10:13], time_s - target[TARGET_TIME])
    return turned(published, mean[TARGET_TURN : TARGET_TURN + 3], 1.0)


@kernel
def line_of_sight(ports: Array, mean: Array, target: Array) -> Array:
    """From the camera to the target's port, m in inertial axes."""
    camera = rotate(attitude_of(mean), minus(ports[0, :3], mean[CENTRE : CENTRE + 3]))
    return minus(rotate(target[6:10], ports[1, :3]), plus(camera, mean[POSITION:VELOCITY]))


@subroutine
def compare(vehicle: Vehicle, mean: Array, target: Array, reading: Array) -> tuple[Array, Array, float]:
    """The reading less its prediction; the prediction's Jacobian; and the range of a camera's position."""
    residual, jacobian, range_m = _compare_at_stamp(vehicle, mean, target, reading)
    clock = int(reading[CLOCK_SLOT])
    if clock > 0:
        # It shows an earlier instant than its stamp says, so the prediction is run back at its own rate.
        for i in range(3):
            change = 0.0
            for j in range(3):
                change += jacobian[i, POSITION + j] * mean[VELOCITY + j]
                change += jacobian[i, ATTITUDE + j] * mean[RATE + j]
                change += jacobian[i, TARGET_TURN + j] * target[10 + j]
            jacobian[i, clock] = -change
            residual[i] += change * mean[clock]
    return residual, jacobian, range_m


@subroutine
def _compare_at_stamp(
    vehicle: Vehicle, mean: Array, target: Array, reading: Array
) -> tuple[Array, Array, float]:
    time_s, kind, value = reading[TIME], int(reading[KIND]), reading[VALUE:]
    jacobian, attitude = np.zeros((3, len(mean) - TAIL)), attitude_of(mean)
    residual = np.empty(3)
    if kind >= 0:
        rate = inertial_rate(mean, vehicle.follows_lvlh)
        for i in range(3):
            jacobian[i, kind + i] = 1.0
            if kind == RATE:
                jacobian[i, GYRO_BIAS + i] = 1.0
            residual[i] = value[i] - (rate[i] + mean[GYRO_BIAS + i] if kind == RATE else mean[kind + i])
            if reading[WANDERS]:
                jacobian[i, POSITION_BIAS + i] = 1.0
                residual[i] -= mean[POSITION_BIAS + i]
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
            residual[i] -= mean[CAMERA_MOUNT + i]
            jacobian[i, ATTITUDE + i] = jacobian[i, CAMERA_MOUNT + i] = 1.0
            for j in range(3):
                jacobian[i, TARGET_TURN + j] = -to_chaser[i, j]
        return residual, jacobian, 0.0

    sight, centre = rotate(relative, port[:3]), unrotate(attitude, mean[POSITION:VELOCITY])
    seen, expected = rotate(camera[3:], value), np.empty(3)
    for i in range(3):
        sight[i] -= centre[i]
        expected[i] = sight[i] + mean[CENTRE + i] - camera[i]
    expected = unrotate(from_rotation_vector(mean[CAMERA_MOUNT : CAMERA_MOUNT + 3]), expected)
    by_mount = skew(expected)
    to_inertial, by_attitude, by_target = to_matrix(attitude), skew(sight), product(to_chaser, skew(port[:3]))
    scale = np.exp(mean[CAMERA_SCALE])
    for i in range(3):
        residual[i] = seen[i] - scale * expected[i]
        jacobian[i, CAMERA_SCALE], jacobian[i, CENTRE + i] = scale * expected[i], scale
        for j in range(3):
            jacobian[i, CAMERA_MOUNT + j] = scale * by_mount[i, j]
            jacobian[i, POSITION + j] = -scale * to_inertial[j, i]
            jacobian[i, ATTITUDE + j] = scale * by_attitude[i, j]
            jacobian[i, TARGET_TURN + j] = -scale * by_target[i, j]
    return residual, jacobian, norm(expected)
