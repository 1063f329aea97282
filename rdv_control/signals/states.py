"""Where the vehicles are, as estimated and in truth."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from rdv_control.maths.compiled import Array

NO_GAINS = np.zeros(0)
NO_WHEELS = np.zeros(0)
NO_SHRINKAGE = np.zeros(4)
ORBIT_NORMAL = np.array([0.0, 0.0, 1.0])
AS_STATED = np.zeros((3, 3))
"""In place of an inertia that is not estimated."""


class ThrusterHealth(IntEnum):
    HEALTHY = 0
    STUCK_CLOSED = 1
    STUCK_OPEN = 2


class SensorHealth(IntEnum):
    HEALTHY = 0
    SILENT = 1
    FROZEN = 2
    """It repeats one value under fresh stamps."""
    REJECTED = 3
    """It reports what the vehicle could not have done."""
    MISTIMED = 4
    """Its samples come, with stamps that cannot be put on the flight clock."""
    MALFORMED = 5
    """Its samples come, with values that are no reading, such as NaN."""


class Setup(IntEnum):
    """Whether motion capture's poses fit the job, and if not, the likely cause."""

    GOOD = 0
    UNCHECKED = 1
    UNITS = 2
    UP_AXIS = 3
    QUATERNION_ORDER = 4
    NOT_LEVEL = 5
    NOISE = 6


class TargetState(NamedTuple):
    stamp_ns: int
    valid: bool
    """False, with meaningless but finite fields, until the estimator has what it needs."""
    position_m: Array
    """Inertial."""
    velocity_m_s: Array
    """Inertial."""
    attitude: Array
    """Body to inertial."""
    rate_rad_s: Array
    """Inertial, in body axes."""
    covariance: Array
    """12 x 12: position, velocity, attitude (a small turn in body axes) and rate."""
    sensor_health: tuple[int, ...] = ()
    """A SensorHealth for each of the target's `sensor_topics`."""
    target_inertia: Array = AS_STATED
    """3 x 3, kg m^2: as its tumble shows it, if it is not cooperative."""


class RelativeState(NamedTuple):
    """The paper's p, v, q and omega, and all else that the controller needs to know."""

    stamp_ns: int
    valid: bool
    """False, with meaningless but finite fields, until the estimator has what it needs."""
    position_m: Array
    """The chaser's centre of mass from the target's, in LVLH."""
    velocity_m_s: Array
    """As seen in that turning frame."""
    attitude: Array
    """Chaser body to target body."""
    rate_rad_s: Array
    """The chaser's relative to the target's, in chaser axes."""
    target_attitude: Array
    """Target body to LVLH."""
    target_rate_rad_s: Array
    """Inertial, in target axes."""
    orbit: Array
    """The target's `polar_motion`; zeros in free space."""
    disturbance: Array
    """What model and commands leave unexplained: m/s^2 in LVLH (3), then rad/s^2 in chaser axes (3)."""
    covariance: Array
    """12 x 12: position, velocity, attitude (a small turn in chaser axes) and rate."""
    port_sigma: Array
    """One sigma, on the worst axis, of each row of `port_motion`: m, m/s, rad, rad/s."""
    fix_age_s: float
    """Since the last accepted sample of the sensor that docking relies on: the camera if there is one.

    Infinite before the first."""
    thruster_health: tuple[int, ...]
    """A ThrusterHealth for each thruster."""
    sensor_health: tuple[int, ...] = ()
    """A SensorHealth for each of the mission's `sensor_topics`. Empty says that all are healthy."""
    setup: int = Setup.GOOD
    fault_suspected: bool = False
    """A thruster fault is the likeliest explanation of the motion, and is not yet declared."""
    dead_time_s: float = 0.0
    """What the valves' dead time was found to be, beyond the stated one."""
    timing_step_s: float = 0.0
    """The step to which their driver was found to round on-times; zero for none."""
    target_inertia: Array = AS_STATED
    """As in TargetState."""
    propellant_used_kg: float = 0.0
    """By the commands. Zero without a tank."""
    thrust_gains: Array = NO_GAINS
    """Each valve's thrust as it was found to be, over the stated one. Empty says that all are one."""
    command_delay_s: float = 0.0
    """From a command to its thrust, as it was found to be."""
    thrust_excess: float = 0.0
    """The fraction by which the thrusters together were found stronger than stated; negative if weaker."""
    suspected_open: tuple[int, ...] = ()
    """The thrusters, counted from zero, that are likely to be stuck open and are not yet declared so."""
    pole: Array = ORBIT_NORMAL
    """The central body's north pole in LVLH, as a unit vector. J2 acts about it."""
    contact_shrinkage: Array = NO_SHRINKAGE
    """The share of each `port_sigma` that will be gone by contact, as the camera is finer there."""
    wheel_momentum_n_m_s: Array = NO_WHEELS
    """Of each wheel, by its speed."""
    failed_wheels: tuple[int, ...] = ()
    """Those, counted from zero, that were found not to follow their commands."""


class Truth(NamedTuple):
    """A row of trajectory.csv. Never for the flight side."""

    stamp_ns: int
    target: Array
    """13: inertial position and velocity, attitude (body to inertial), rate in body axes."""
    chaser: Array
    thrust_n: Array
    """The mean force that each thruster gave from this row to the next."""
    latched: bool = False
    """Where a job goes on after a contact: from the row of the first touch until the release."""
    wheel_momentum_n_m_s: Array = NO_WHEELS
    """Of each wheel: its spin inertia times its speed in the body."""
