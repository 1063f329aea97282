"""What a filter assumes about its vehicle: the nominal model, and how far from it the truth may be."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.flight.navigation.filters import layout
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission

# One sigma of each: about that of the default dispersions.
_MASS_FRACTION = 0.02
_INERTIA_FRACTION = 0.03
_PRODUCT_OF_INERTIA_FRACTION = 0.01
_THRUST_FRACTION = 0.03
_CENTRE_FRACTION = 0.007
_SCATTER_FRACTION = 0.015  # Of a pulse, in every direction. It stands in for a misaligned nozzle too.
_GYRO_BIAS_WALK = 1e-3  # Of the bias's own sigma, in a second.


class _Drift(NamedTuple):
    """An unmodelled acceleration: its sigma at the start, and that of its random walk over a second."""

    sigma: float
    walk: float


_OBLATENESS = _Drift(2e-2, 3e-4)
_DIFFERENTIAL_DRAG = _Drift(2e-5, 1e-6)
_GRAVITY_GRADIENT = _Drift(3e-6, 1e-7)
_FLOOR = _Drift(5e-4, 2e-5)  # An air bearing's slope and friction, in m/s^2 and rad/s^2 alike.
_HELD_RATE = _Drift(2e-5, 5e-7)  # Not an acceleration: rad/s by which a held attitude wanders.
_JITTER = 1e-6  # m/s and rad/s in a second, so that no variance ever reaches zero.

UNKNOWN_RATE_RAD_S = 0.5


class Vehicle(NamedTuple):
    """The part that kernels read."""

    wrenches: Array
    """6 x n: force and torque, in body axes, of one newton from each thruster."""
    scatter: Array
    """6 x n: sigma of the acceleration that one newton gives."""
    open_force_n: Array
    """What each thruster gives when stuck open; zero if it has no limit."""
    inertia: Array
    inverse_inertia: Array
    """Zero about an axis that cannot be turned: a planar chaser's roll and pitch, and a held target's."""
    walk: Array
    """The variance that each state gains in a second."""
    ports: Array
    """2 x 7: the poses of the chaser's and the target's, each with x along its outward axis."""
    mass_kg: float
    period_s: float
    in_orbit: bool
    is_chaser: bool
    follows_lvlh: bool


def chaser_model(mission: Mission) -> tuple[Vehicle, Array]:
    """The chaser relative to the target, and the sigma of each state before any measurement."""
    chaser = mission.chaser
    sigma, walk = _uncertainty(mission, chaser.inertia_matrix, len(chaser.thrusters), _DIFFERENTIAL_DRAG)
    arms_m = np.linalg.norm([thruster.position for thruster in chaser.thrusters], axis=1)
    sigma[layout.CENTRE : layout.MASS] = _CENTRE_FRACTION * arms_m.mean()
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
    vehicle = _vehicle(mission, chaser.inertia_matrix, inverse, walk)._replace(
        wrenches=wrenches,
        scatter=_SCATTER_FRACTION * np.vstack([reach, np.outer(np.diag(inverse), arms_m)]),
        open_force_n=np.nan_to_num(chaser.max_forces, posinf=0.0),
        mass_kg=float(chaser.mass),
        is_chaser=True,
    )
    return vehicle, sigma


def target_model(mission: Mission) -> tuple[Vehicle, Array]:
    """The target in the inertial frame, and the sigma of each state before any measurement."""
    inertia = mission.target.inertia_matrix
    sigma, walk = (states[: layout.TARGET_TURN] for states in _uncertainty(mission, inertia, 0, _OBLATENESS))
    if mission.target.motion == "free":
        return _vehicle(mission, inertia, np.linalg.inv(inertia), walk), sigma
    sigma[layout.RATE : layout.MOTION], walk[layout.RATE : layout.MOTION] = _HELD_RATE
    sigma[layout.ANGULAR_ACCELERATION : layout.GYRO_BIAS] = walk[
        layout.ANGULAR_ACCELERATION : layout.GYRO_BIAS
    ] = 0.0
    return _vehicle(mission, inertia, np.zeros((3, 3)), walk)._replace(follows_lvlh=mission.in_orbit), sigma


def _uncertainty(mission: Mission, inertia: Array, thrusters: int, in_orbit: _Drift) -> tuple[Array, Array]:
    """Sigmas at the start, and of a second's random walk. The estimator sets position and velocity."""
    sensors = mission.sensors
    push, twist = in_orbit, _GRAVITY_GRADIENT
    if not mission.in_orbit:
        on_floor = mission.planar or (sensors is not None and sensors.motion_capture is not None)
        push, twist = (_FLOOR, _FLOOR) if on_floor else (_DIFFERENTIAL_DRAG, twist)
    bias_rad_s = np.radians(sensors.gyro.bias_deg) if sensors and sensors.gyro else 0.0
    sigma, walk = np.zeros((2, layout.THRUST + thrusters))
    for start, drift in (
        (layout.VELOCITY, _Drift(0.0, _JITTER)),
        (layout.ATTITUDE, _Drift(1.0, 0.0)),
        (layout.RATE, _Drift(UNKNOWN_RATE_RAD_S, _JITTER)),
        (layout.ACCELERATION, push),
        (layout.ANGULAR_ACCELERATION, twist),
        (layout.GYRO_BIAS, _Drift(bias_rad_s, _GYRO_BIAS_WALK * bias_rad_s)),
    ):
        sigma[start : start + 3], walk[start : start + 3] = drift
    moments = np.diag(inertia)
    sigma[layout.INERTIA : layout.TARGET_TURN] = np.r_[
        _INERTIA_FRACTION * moments, _PRODUCT_OF_INERTIA_FRACTION * np.sqrt(moments * np.roll(moments, -1))
    ]
    return sigma, walk


def _vehicle(mission: Mission, inertia: Array, inverse_inertia: ArrayLike, walk: Array) -> Vehicle:
    """One without thrusters."""
    bodies = mission.chaser, mission.target
    return Vehicle(
        wrenches=np.zeros((6, 0)),
        scatter=np.zeros((6, 0)),
        open_force_n=np.zeros(0),
        inertia=np.array(inertia, order="C"),
        inverse_inertia=np.array(inverse_inertia, float, order="C"),
        walk=walk**2,
        ports=np.array([body.port.pose() if body.port else np.eye(7)[3] for body in bodies]),
        mass_kg=1.0,
        period_s=mission.controller.period_s,
        in_orbit=mission.in_orbit,
        is_chaser=False,
        follows_lvlh=False,
    )
