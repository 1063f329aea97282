"""The sensors. A sigma is the standard deviation of white noise, for each axis and sample."""

from typing import Annotated

from pydantic import Field

from rdv_control.scenario.limits import MAX_SENSOR_RATE_HZ
from rdv_control.scenario.values import Angle, NonNegative, Number, Positive, PositiveAngle, Record


class Sensor(Record):
    rate: Annotated[Number, Field(ge=0.001, le=MAX_SENSOR_RATE_HZ)]
    """Samples a second, Hz."""
    latency: Annotated[Number, Field(ge=0, le=60)] = 0.0
    """From a sample to its arrival, s."""


class Gnss(Sensor):
    """Inertial position and velocity."""

    position_sigma: NonNegative
    """Noise of the position, m."""
    velocity_sigma: NonNegative
    """Noise of the velocity, m/s."""


class StarTracker(Sensor):
    """Inertial attitude."""

    sigma_deg: Angle
    """Noise of the attitude, deg."""


class Gyro(Sensor):
    """Inertial rate, in body axes."""

    sigma_deg: NonNegative
    """Noise of the rate, deg/s."""
    bias_deg: NonNegative = 0.0
    """Sigma of a constant bias, deg/s."""


class DockingCamera(Sensor):
    """The pose of the target's port, seen from the chaser's."""

    max_range: Positive
    """The furthest that it sees the target's port, m."""
    half_fov_deg: PositiveAngle
    """Half the field of view, about the port's axis, deg."""
    position_sigma: NonNegative
    """Noise of the position at zero range, m."""
    position_sigma_per_m: NonNegative = 0.0
    """Growth of that noise with range, m/m."""
    attitude_sigma_deg: Angle
    """Noise of the attitude, deg."""
    sun_exclusion_deg: PositiveAngle | None = None
    """It is blind while the Sun shines within this angle of its axis, deg; never, if left out."""


class MotionCapture(Sensor):
    """The pose of each vehicle in the world frame."""

    position_sigma: NonNegative
    """Noise of the position, m."""
    attitude_sigma_deg: Angle
    """Noise of the attitude, deg."""


class Sensors(Record):
    """Navigation needs motion_capture, or gnss with star_tracker."""

    gnss: Gnss | None = None
    """A receiver on each vehicle."""
    star_tracker: StarTracker | None = None
    """One on each vehicle."""
    gyro: Gyro | None = None
    """One on each vehicle."""
    docking_camera: DockingCamera | None = None
    """In the chaser's port."""
    motion_capture: MotionCapture | None = None
    """A laboratory's tracker, which sees both vehicles."""
