"""How real valves, floors and sensors fall short of their description. Only the plant may know."""

from typing import Annotated

from pydantic import Field

from rdv_control.scenario.values import (
    Angle,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Real,
    Record,
    Vector,
    list_of,
)

_ZERO = (0.0, 0.0, 0.0)
_Scale = Annotated[Number, Field(ge=0, le=1000)]
_Lag = Annotated[Number, Field(ge=0, le=60)]


class ValveFlaws(Record):
    """Of all the thrusters, their driver and their gas supply."""

    dead_time: Annotated[Number, Field(ge=0, le=10)] = 0.0
    """How late an on/off valve opens, beyond its own dead_time, s."""
    timing_step: NonNegative = 0.0
    """On-times are rounded to this, s; exact if 0."""
    command_delay: NonNegative = 0.0
    """From a command to its pulses, s."""
    droop: Fraction = 0.0
    """The fraction of its force that a thruster loses for each other that is open."""
    blowdown: Fraction = 0.0
    """The fraction of the force that is lost, linearly, over the duration."""
    thrust_scale: _Scale = 1.0
    """The true force, as a multiple of the stated one."""


class Floor(Record):
    """Under a planar chaser."""

    slope: Annotated[tuple[Real, Real], list_of("accelerations: x, y", 2, 2)] = (0.0, 0.0)
    """Gravity's pull along the world's x and y, m/s^2."""
    # The bound keeps its time constant at ten or more of Runge-Kutta's steps.
    drag: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """Deceleration for each m/s of speed, 1/s."""


class SensorFlaws(Record):
    noise_scale: _Scale = 1.0
    """The true white noise, as a multiple of the stated sigmas."""
    stamp_lag: _Lag = 0.0
    """How long after it was taken a sample is stamped, s."""
    stamp_jitter: _Lag = 0.0
    """The most that a uniform draw adds to each sample's stamp_lag, s."""
    drift_time: Positive = 60.0
    """The correlation time of its drifts, s."""


class GnssFlaws(SensorFlaws):
    """The biases are of the chaser's receiver alone."""

    position_bias: Vector = _ZERO
    """In inertial axes, m."""
    velocity_bias: Vector = _ZERO
    """In inertial axes, m/s."""
    position_drift: NonNegative = 0.0
    """Sigma of the position's drift, m."""


class StarTrackerFlaws(SensorFlaws):
    """The mounting error is of the chaser's tracker alone."""

    mounting_deg: Vector = _ZERO
    """Its turn from the body's axes, a rotation vector, deg."""
    drift_deg: Angle = 0.0
    """Sigma of the attitude's drift, deg."""


class GyroFlaws(SensorFlaws):
    """The bias and the mounting error are of the chaser's gyro alone."""

    bias_deg: Vector = _ZERO
    """Added to the bias that is drawn for the run, deg/s."""
    mounting_deg: Vector = _ZERO
    """Its turn from the body's axes, a rotation vector, deg."""
    drift_deg: NonNegative = 0.0
    """Sigma of the rate's drift, deg/s."""


class PoseFlaws(SensorFlaws):
    position_bias: Vector = _ZERO
    """In the axes that it reports in, m."""
    mounting_deg: Vector = _ZERO
    """A camera's turn from its port's axes, or the markers' from the body's: a rotation vector, deg."""
    position_drift: NonNegative = 0.0
    """Sigma of the position's drift, m."""
    attitude_drift_deg: Angle = 0.0
    """Sigma of the attitude's drift, deg."""


class DockingCameraFlaws(PoseFlaws):
    """Of the camera in the chaser's port."""

    position_drift_per_m: NonNegative = 0.0
    """Growth of position_drift with range, m/m."""
    range_error_fraction: Annotated[Number, Field(gt=-1, lt=1)] = 0.0
    """The fraction by which it reads every range too long."""


class MotionCaptureFlaws(PoseFlaws):
    """The bias, the mounting error and the marker's offset are the chaser's alone."""

    marker_offset: Vector = _ZERO
    """Added to the chaser's own marker_offset, in body axes, m."""


class FlawedSensors(Record):
    """By their names in sensors."""

    gnss: GnssFlaws | None = None
    """The receivers' flaws."""
    star_tracker: StarTrackerFlaws | None = None
    """The star trackers' flaws."""
    gyro: GyroFlaws | None = None
    """The gyros' flaws."""
    docking_camera: DockingCameraFlaws | None = None
    """The camera's flaws."""
    motion_capture: MotionCaptureFlaws | None = None
    """The tracker's flaws."""
