"""What each kind of sensor reports, given the truth and its errors in sigmas."""

import math
from collections.abc import Callable

import numpy as np

from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.rotations import between, from_rotation_vector, multiply, rotate, unrotate
from rdv_control.maths.vectors import norm, put, scaled
from rdv_control.plant.bodies import ATTITUDE, CHASER, POSITION, RATE, TARGET, VELOCITY
from rdv_control.scenario import Mission
from rdv_control.scenario.flaws import SensorFlaws
from rdv_control.scenario.model import DockingCamera, Gnss, Gyro, MotionCapture, Sensor, StarTracker
from rdv_control.signals import Measurement

Instrument = Callable[[int, Array, Array], Measurement | None]
"""From a stamp, both bodies' states and two rows of three errors; None when there is nothing to see."""

_NO_BIAS = np.zeros(3)


def instrument(
    topic: str, spec: Sensor | None, flaws: SensorFlaws | None, mission: Mission, random: np.random.Generator
) -> Instrument:
    """The instrument that reports on this topic. Without a specification, exact odometry."""
    body = TARGET if topic.startswith("target/") else CHASER
    own = flaws if body == CHASER else None  # What is fixed would cancel, were it the same on both.
    mounting_rad = np.radians(getattr(own, "mounting_deg", (0.0, 0.0, 0.0)))
    match spec:
        case Gnss():
            return _gnss(topic, body, spec)
        case StarTracker():
            return _mounted(_star_tracker(topic, body, spec), body, np.zeros(3), mounting_rad)
        case Gyro():
            return _mounted(_gyro(topic, body, spec, random), body, np.zeros(3), mounting_rad)
        case MotionCapture():
            told_m = (mission.target, mission.chaser)[body].marker_offset
            marker_m = np.add(told_m, getattr(own, "marker_offset", 0.0))
            return _mounted(_motion_capture(topic, body, spec), body, marker_m, mounting_rad)
        case DockingCamera():
            scale = 1.0 + getattr(own, "range_error_fraction", 0.0)
            return _docking_camera(topic, spec, mission, mounting_rad, scale)
    return _odometry(topic, body)


def _mounted(read: Instrument, body: int, position_m: Array, turn_rad: Array) -> Instrument:
    """The same instrument, reading a frame that is fixed in the body at this place and turn."""
    if not (position_m.any() or turn_rad.any()):
        return read
    turn = from_rotation_vector(turn_rad)

    def read_there(stamp_ns: int, states: Array, errors: Array) -> Measurement | None:
        state, there = states[body], states.copy()
        there[body, POSITION] += rotate(state[ATTITUDE], position_m)
        there[body, ATTITUDE] = multiply(state[ATTITUDE], turn)
        there[body, RATE] = unrotate(turn, state[RATE])
        return read(stamp_ns, there, errors)

    return read_there


def _odometry(topic: str, body: int) -> Instrument:
    def read(stamp_ns: int, states: Array, errors: Array) -> Measurement:
        state = states[body]
        velocity_m_s = unrotate(state[ATTITUDE], state[VELOCITY])
        return Measurement(topic, stamp_ns, state[POSITION], velocity_m_s, state[ATTITUDE], state[RATE])

    return read


def _gnss(topic: str, body: int, spec: Gnss) -> Instrument:
    def read(stamp_ns: int, states: Array, errors: Array) -> Measurement:
        position_m, velocity_m_s = np.empty(3), np.empty(3)
        _read_vector(position_m, states, body, POSITION.start, _NO_BIAS, spec.position_sigma, errors, 0)
        _read_vector(velocity_m_s, states, body, VELOCITY.start, _NO_BIAS, spec.velocity_sigma, errors, 1)
        return Measurement(topic, stamp_ns, position_m, velocity_m_s)

    return read


def _star_tracker(topic: str, body: int, spec: StarTracker) -> Instrument:
    sigma_rad = math.radians(spec.sigma_deg)

    def read(stamp_ns: int, states: Array, errors: Array) -> Measurement:
        _read_attitude(attitude := np.empty(4), states, body, sigma_rad, errors, 0)
        return Measurement(topic, stamp_ns, attitude=attitude)

    return read


def _gyro(topic: str, body: int, spec: Gyro, random: np.random.Generator) -> Instrument:
    sigma_rad_s, bias_rad_s = math.radians(spec.sigma_deg), np.radians(random.normal(0.0, spec.bias_deg, 3))

    def read(stamp_ns: int, states: Array, errors: Array) -> Measurement:
        _read_vector(rate_rad_s := np.empty(3), states, body, RATE.start, bias_rad_s, sigma_rad_s, errors, 0)
        return Measurement(topic, stamp_ns, rate_rad_s=rate_rad_s)

    return read


def _motion_capture(topic: str, body: int, spec: MotionCapture) -> Instrument:
    sigma_rad = math.radians(spec.attitude_sigma_deg)

    def read(stamp_ns: int, states: Array, errors: Array) -> Measurement:
        position_m, attitude = np.empty(3), np.empty(4)
        _read_vector(position_m, states, body, POSITION.start, _NO_BIAS, spec.position_sigma, errors, 0)
        _read_attitude(attitude, states, body, sigma_rad, errors, 1)
        return Measurement(topic, stamp_ns, position_m, attitude=attitude)

    return read


def camera_ports(mission: Mission, mounting_rad: Array) -> list[Array]:
    """The pose in its body of the target's port, then of the camera."""
    ports = [body.port.pose() if body.port else np.eye(7)[3] for body in (mission.target, mission.chaser)]
    if mounting_rad.any():
        ports[CHASER][3:] = multiply(ports[CHASER][3:], from_rotation_vector(mounting_rad))
    return ports


def _docking_camera(
    topic: str, spec: DockingCamera, mission: Mission, mounting_rad: Array, range_scale: float
) -> Instrument:
    target_port, chaser_port = camera_ports(mission, mounting_rad)
    view = spec.max_range, math.cos(math.radians(spec.half_fov_deg))
    sigmas = spec.position_sigma, spec.position_sigma_per_m, math.radians(spec.attitude_sigma_deg)
    camera = np.array([*view, range_scale, *sigmas], float)

    exclusion_deg = spec.sun_exclusion_deg or 0.0
    sun, boresight = mission.sun if exclusion_deg else None, rotate(chaser_port[3:], np.eye(3)[0])

    def is_blinded(time_s: float, chaser: Array) -> bool:
        if sun is None or sun.is_eclipsed(time_s, chaser[POSITION]):
            return False
        return bool(sun.angle_deg(time_s, rotate(chaser[ATTITUDE], boresight)) < exclusion_deg)

    def read(stamp_ns: int, states: Array, errors: Array) -> Measurement | None:
        if is_blinded(stamp_ns / 1e9, states[CHASER]):
            return None
        position_m, attitude = np.empty(3), np.empty(4)
        is_in_view = _read_camera(position_m, attitude, states, target_port, chaser_port, camera, errors)
        return Measurement(topic, stamp_ns, position_m, attitude=attitude) if is_in_view else None

    return read


@kernel
def _read_vector(
    out: Array, states: Array, body: int, start: int, bias: Array, sigma: float, errors: Array, row: int
) -> None:
    for i in range(3):
        out[i] = states[body, start + i] + bias[i] + sigma * errors[row, i]


@kernel
def _read_attitude(out: Array, states: Array, body: int, sigma_rad: float, errors: Array, row: int) -> None:
    put(out, 0, _turned(states[body, 6:10], sigma_rad, errors[row]))


@kernel
def _read_camera(
    position_m: Array,
    attitude: Array,
    states: Array,
    target_port: Array,
    chaser_port: Array,
    camera: Array,
    errors: Array,
) -> bool:
    """Write the port's pose, and say whether it is in view."""
    furthest_m, edge_of_view, range_scale, sigma_m, sigma_per_m, sigma_rad = camera
    pose = target_port_in_chaser_port(states, target_port, chaser_port)
    range_m = norm(pose[:3])
    for i in range(3):
        position_m[i] = pose[i] * range_scale + (sigma_m + sigma_per_m * range_m) * errors[0, i]
    put(attitude, 0, _turned(pose[3:], sigma_rad, errors[1]))
    return not (range_m > furthest_m or pose[0] < range_m * edge_of_view)


@subroutine
def _turned(attitude: Array, sigma_rad: float, errors: Array) -> Array:
    return multiply(attitude, from_rotation_vector(scaled(errors, sigma_rad)))


@kernel
def target_port_in_chaser_port(states: Array, target_port: Array, chaser_port: Array) -> Array:
    target, chaser = states[TARGET], states[CHASER]
    camera = multiply(chaser[6:10], chaser_port[3:])
    sight, arm = rotate(target[6:10], target_port[:3]), rotate(chaser[6:10], chaser_port[:3])
    for i in range(3):
        sight[i] += target[i] - chaser[i] - arm[i]
    pose = np.empty(7)
    put(pose, 0, unrotate(camera, sight))
    put(pose, 3, between(camera, multiply(target[6:10], target_port[3:])))
    return pose
