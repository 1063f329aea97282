"""What a filter assumes about its vehicle: the nominal model, and how far from it the truth may be."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdv_control.flight.navigation.filters import layout
from rdv_control.maths.compiled import Array
from rdv_control.maths.orbits import BODIES
from rdv_control.scenario import Mission

# One sigma of each: about that of the default dispersions.
_MASS_FRACTION = 0.02
_INERTIA_FRACTION, _UNKNOWN_INERTIA_FRACTION = 0.03, 0.14  # The second is of a target that sends nothing.
_PRODUCT_OF_INERTIA_FRACTION = 0.01
_THRUST_FRACTION = 0.03
_CENTRE_FRACTION = 0.007
_SCATTER_FRACTION = 0.015  # Of a pulse, in every direction. It stands in for a misaligned nozzle too.
_GYRO_BIAS_WALK = 1e-3  # Of the bias's own sigma, in a second.
_CAMERA_MOUNT_RAD = np.radians(0.5)
_CAMERA_SCALE, _CLOCK_S = 0.002, 0.002  # If they are set up rightly; `calibration` allows that they are not.
_DROOP_FRACTION = 0.04
_COMMAND_DELAY_S, _EARLIEST_S = 0.02, 0.2
_DEAD_TIME_SHARE, _SHORTEST_PULSE_S = 0.5, 0.008  # Of the shortest pulse, or of this if that is less.
_TIMING_S = 0.0006, 0.0012  # Of a pulse's length: the least that is learnt, and the one to start from.
_GNSS_WANDER = 2.0


class _Drift(NamedTuple):
    """An unmodelled acceleration: its sigma at the start, and that of its random walk over a second."""

    sigma: float
    walk: float


_OBLATENESS = _Drift(2e-2, 3e-4)
_DIFFERENTIAL_DRAG = _Drift(2e-5, 1e-6)
_GRAVITY_GRADIENT = _Drift(3e-6, 1e-7)
_FLOOR = _Drift(5e-4, 2e-5)  # An air bearing's friction, in m/s^2 and rad/s^2 alike.
_SLOPE = _Drift(3e-3, 4e-5)  # With the slope and drag of the floor that it travels over.
_PRESSURE = _Drift(0.1, 2e-3)  # Not an acceleration: the fraction of thrust, which falls as a tank empties.
_PRESSURE_RANGE, _DROOP_RANGE = (-0.6, 0.5), (-0.1, 0.4)
_SCALE_RANGE = np.log([0.2, 5.0])
_HELD_RATE = _Drift(2e-5, 5e-7)  # Not an acceleration: rad/s by which a held attitude wanders.
_JITTER = 1e-6  # m/s and rad/s in a second, so that no variance ever reaches zero.

_AREA_ERROR = 0.1  # Of the larger of the two drags, which the other does not share.
_DENSITY_TIME_S = 2500.0  # In which the air's density wanders by its own sigma.
_FINEST_DELAY = 1 / 8  # Of a control period: between the shortest two of the delays that are tried.
_TOO_LONG = 1.4, 2.0, 3.0  # Of the longest that is flown with. These are tried so that they can be named.

UNKNOWN_RATE_RAD_S = 0.5
DELAYS = 16


class Vehicle(NamedTuple):
    """The part that kernels read."""

    wrenches: Array
    """6 x n: force and torque, in body axes, of one newton from each thruster."""
    scatter: Array
    """6 x n: sigma of the acceleration that one newton gives."""
    open_force_n: Array
    """What each thruster gives when stuck open; zero if it has no limit."""
    is_valve: NDArray[np.bool_]
    dead_time_s: Array
    """Each valve's stated one."""
    delays_s: Array
    """DELAYS commands' delays, from none to the longest, that are tried beside the learnt one."""
    bounds: Array
    """A row for each learnt state that has bounds: its slot, its least and its greatest."""
    timing_s: Array
    """Sigmas of a pulse's length: the least, the one to start from, and the greatest."""
    wander: Array
    """The sigma (m) and the correlation time (s) of the slow error of the position sensor."""
    inertia: Array
    inverse_inertia: Array
    """Zero about an axis that cannot be turned: a planar chaser's roll and pitch, and a held target's."""
    walk: Array
    """The variance that each state gains in a second."""
    ports: Array
    """2 x 7: the poses of the chaser's and the target's, each with x along its outward axis."""
    strengths: Array
    """Of J2 and drag, as `Strengths` has them."""
    stored: Array
    """The wheels' momentum, as `stored` has it. The estimator keeps it up to date."""
    mass_kg: float
    period_s: float
    mu_m3_s2: float
    """Zero in free space."""
    is_chaser: bool
    follows_lvlh: bool


def chaser_model(mission: Mission) -> tuple[Vehicle, Array]:
    """The chaser relative to the target, and the sigma of each state before any measurement."""
    chaser = mission.chaser
    sigma, walk = _uncertainty(mission, chaser.inertia_matrix, len(chaser.thrusters), _DIFFERENTIAL_DRAG)
    arms_m = np.linalg.norm([thruster.position for thruster in chaser.thrusters], axis=1)
    sigma[layout.CENTRE : layout.CAMERA_MOUNT] = _CENTRE_FRACTION * arms_m.mean()
    if mission.sensors and mission.sensors.docking_camera:
        sigma[layout.CAMERA_MOUNT : layout.MASS] = _CAMERA_MOUNT_RAD
        sigma[layout.CAMERA_SCALE] = _CAMERA_SCALE
    fitted = [name for name, spec in mission.sensors or () if spec]
    for slot, sensor in enumerate(layout.CLOCKED, layout.CLOCK):
        # A lone sensor's offset is one with the command delay, which stands for both.
        sigma[slot] = _CLOCK_S * (sensor in fitted and len(fitted) > 1)
    along_track, drag_m_s2 = layout.ACCELERATION + 1, _drag_sigma_m_s2(mission)
    sigma[along_track] = np.hypot(sigma[along_track], drag_m_s2)
    walk[along_track] = np.hypot(walk[along_track], drag_m_s2 / np.sqrt(_DENSITY_TIME_S))
    sigma[layout.POSITION_BIAS : layout.TARGET_TURN] *= np.sqrt(2)
    if mission.planar:
        (
            sigma[layout.ACCELERATION : layout.ACCELERATION + 2],
            walk[layout.ACCELERATION : layout.ACCELERATION + 2],
        ) = _SLOPE
    valves = _valve_model(mission, sigma, walk)
    sigma[layout.MASS] = _MASS_FRACTION
    sigma[layout.THRUST :] = _THRUST_FRACTION

    wrenches, inverse = chaser.wrench_matrix.copy(), chaser.inverse_inertia
    reach = np.full((3, len(arms_m)), 1 / chaser.mass)
    if mission.planar:
        wrenches[2] = reach[2] = 0.0
        inverse = np.diag([0.0, 0.0, 1 / chaser.inertia_matrix[2, 2]])
        sigma[layout.RATE : layout.RATE + 2] = _JITTER
        for covariance in (sigma, walk):
            covariance[layout.ANGULAR_ACCELERATION : layout.ANGULAR_ACCELERATION + 2] = 0.0
    vehicle = _vehicle(mission, chaser.inertia_matrix, inverse, sigma, walk)._replace(
        **valves,
        wrenches=wrenches,
        scatter=_SCATTER_FRACTION * np.vstack([reach, np.outer(np.diag(inverse), arms_m)]),
        open_force_n=np.nan_to_num(chaser.max_forces, posinf=0.0),
        mass_kg=float(chaser.mass),
        is_chaser=True,
    )
    return vehicle, sigma


def _drag_sigma_m_s2(mission: Mission) -> float:
    """Of the error in the difference of the two drags, at perigee. `density_factor` is two sigmas."""
    if (orbit := mission.orbit) == "none":
        return 0.0
    _, theirs_1_m, ours_1_m = mission.assumed_strengths
    speed_m2_s2 = mission.mu_m3_s2 * (1 + orbit.eccentricity) / (BODIES[orbit.body].radius_m + orbit.altitude)
    by_density_1_m = abs(ours_1_m - theirs_1_m) * (mission.settings.density_factor - 1) / 2
    return float(speed_m2_s2 * np.hypot(by_density_1_m, _AREA_ERROR * max(ours_1_m, theirs_1_m)))


def _valve_model(mission: Mission, sigma: Array, walk: Array) -> dict[str, Any]:
    """Fill in the priors of what all thrusters share. Returns the Vehicle's fields that go with them."""
    chaser, settings = mission.chaser, mission.settings
    is_valve = ~np.isnan(chaser.min_on_times)
    pulse_s = max(np.nan_to_num(chaser.min_on_times).max(), _SHORTEST_PULSE_S) * is_valve.any()
    sigma[layout.PRESSURE], walk[layout.PRESSURE] = _PRESSURE
    sigma[layout.DROOP] = _DROOP_FRACTION
    sigma[layout.DEAD_TIME] = min(_DEAD_TIME_SHARE * pulse_s, settings.max_dead_time / 2)
    period_s = mission.controller.period_s
    longest_s = settings.max_command_delay + period_s
    count = DELAYS - len(_TOO_LONG)
    power = max(np.log(longest_s / (_FINEST_DELAY * period_s)) / np.log(count - 1), 1.0)
    delays_s = longest_s * np.r_[np.linspace(0.0, 1.0, count) ** power, _TOO_LONG]
    sigma[layout.COMMAND_DELAY] = max(_COMMAND_DELAY_S, delays_s[1] / 2)
    for slot in (layout.DEAD_TIME, layout.COMMAND_DELAY):
        walk[slot] = 0.005 * sigma[slot]
    bounds = [
        (layout.PRESSURE, *_PRESSURE_RANGE),
        (layout.DROOP, *_DROOP_RANGE),
        (layout.DEAD_TIME, -settings.max_dead_time, settings.max_dead_time),
        (layout.COMMAND_DELAY, -max(_EARLIEST_S, period_s), delays_s[-1]),
        (layout.CAMERA_SCALE, *_SCALE_RANGE),
    ]
    timing_s = np.array([*_TIMING_S, np.inf])
    return {
        "is_valve": is_valve,
        "dead_time_s": chaser.dead_times,
        "delays_s": delays_s,
        "bounds": np.array(bounds),
        "timing_s": np.minimum(timing_s, settings.max_timing_error),
    }


def target_model(mission: Mission) -> tuple[Vehicle, Array]:
    """The target in the inertial frame, and the sigma of each state before any measurement."""
    inertia = mission.target.inertia_matrix
    sigma, walk = (states[: layout.TARGET_TURN] for states in _uncertainty(mission, inertia, 0, _OBLATENESS))
    if mission.target.motion == "free" and not mission.target.cooperative:
        sigma[layout.INERTIA : layout.POSITION_BIAS] *= _UNKNOWN_INERTIA_FRACTION / _INERTIA_FRACTION
        moments = enumerate(inertia.diagonal(), layout.INERTIA)
        bounds = np.array([(slot, -moment / 2, moment) for slot, moment in moments])
        return _vehicle(mission, inertia, np.linalg.inv(inertia), sigma, walk)._replace(bounds=bounds), sigma
    if mission.target.motion == "free":
        return _vehicle(mission, inertia, np.linalg.inv(inertia), sigma, walk), sigma
    sigma[layout.RATE : layout.MOTION], walk[layout.RATE : layout.MOTION] = _HELD_RATE
    sigma[layout.ANGULAR_ACCELERATION : layout.GYRO_BIAS] = walk[
        layout.ANGULAR_ACCELERATION : layout.GYRO_BIAS
    ] = 0.0
    return _vehicle(mission, inertia, np.zeros((3, 3)), sigma, walk)._replace(
        follows_lvlh=mission.in_orbit
    ), sigma


def _uncertainty(mission: Mission, inertia: Array, thrusters: int, in_orbit: _Drift) -> tuple[Array, Array]:
    """Sigmas at the start, and of a second's random walk. The estimator sets position and velocity."""
    sensors = mission.sensors
    push, turn = in_orbit, _GRAVITY_GRADIENT
    if not mission.in_orbit:
        on_floor = mission.planar or (sensors is not None and sensors.motion_capture is not None)
        push, turn = (_FLOOR, _FLOOR) if on_floor else (_DIFFERENTIAL_DRAG, turn)
    bias_rad_s = np.radians(sensors.gyro.bias_deg) if sensors and sensors.gyro else 0.0
    sigma, walk = np.zeros((2, layout.THRUST + thrusters))
    for start, drift in (
        (layout.VELOCITY, _Drift(0.0, _JITTER)),
        (layout.ATTITUDE, _Drift(1.0, 0.0)),
        (layout.RATE, _Drift(UNKNOWN_RATE_RAD_S, _JITTER)),
        (layout.ACCELERATION, push),
        (layout.ANGULAR_ACCELERATION, turn),
        (layout.GYRO_BIAS, _Drift(bias_rad_s, _GYRO_BIAS_WALK * bias_rad_s)),
    ):
        sigma[start : start + 3], walk[start : start + 3] = drift
    if sensors and sensors.gnss:
        # With nothing finer to compare it with, a slow error cannot be told from the position itself.
        wander = mission.settings.gnss_wander
        wander = (
            _GNSS_WANDER * bool(sensors.docking_camera or sensors.motion_capture)
            if wander is None
            else wander
        )
        sigma[layout.POSITION_BIAS : layout.TARGET_TURN] = wander * sensors.gnss.position_sigma
    elif sensors and sensors.motion_capture:
        sigma[layout.POSITION_BIAS : layout.TARGET_TURN] = (
            mission.settings.tracker_wander * sensors.motion_capture.position_sigma
        )
    moments = np.diag(inertia)
    sigma[layout.INERTIA : layout.POSITION_BIAS] = np.r_[
        _INERTIA_FRACTION * moments, _PRODUCT_OF_INERTIA_FRACTION * np.sqrt(moments * np.roll(moments, -1))
    ]
    return sigma, walk


def _vehicle(
    mission: Mission, inertia: Array, inverse_inertia: ArrayLike, sigma: Array, walk: Array
) -> Vehicle:
    """One without thrusters."""
    bodies, sensors, settings = (mission.chaser, mission.target), mission.sensors, mission.settings
    return Vehicle(
        wrenches=np.zeros((6, 0)),
        scatter=np.zeros((6, 0)),
        open_force_n=np.zeros(0),
        is_valve=np.zeros(0, bool),
        dead_time_s=np.zeros(0),
        delays_s=np.zeros(DELAYS),
        bounds=np.zeros((0, 3)),
        timing_s=np.zeros(3),
        wander=np.array(
            [
                sigma[layout.POSITION_BIAS],
                settings.gnss_wander_time if sensors and sensors.gnss else settings.tracker_wander_time,
            ]
        ),
        inertia=np.array(inertia, order="C"),
        inverse_inertia=np.array(inverse_inertia, float, order="C"),
        walk=walk**2,
        ports=np.array([body.port.pose() if body.port else np.eye(7)[3] for body in bodies]),
        strengths=np.array(mission.assumed_strengths, float),
        stored=np.zeros((0, 4)),
        mass_kg=1.0,
        period_s=mission.controller.period_s,
        mu_m3_s2=mission.mu_m3_s2,
        is_chaser=False,
        follows_lvlh=False,
    )
