"""The keys of flaws.py as half-widths, for dispersions. One that is left out is 0, whatever its default."""

from rdv_control.scenario.flaws import (
    DockingCameraFlaws,
    GnssFlaws,
    GyroFlaws,
    MotionCaptureFlaws,
    SensorFlaws,
    StarTrackerFlaws,
    ValveFlaws,
)
from rdv_control.scenario.values import NonNegative, Record


class ValveSpread(ValveFlaws):
    """Half-widths about environment.valves."""

    thrust_scale: NonNegative = 0.0
    """Of the true force, as a multiple of the stated one."""


class SensorSpread(SensorFlaws):
    noise_scale: NonNegative = 0.0
    """Of the true white noise, as a multiple of the stated sigmas."""
    drift_time: NonNegative = 0.0
    """Of the correlation time of its drifts, s."""


class GnssSpread(SensorSpread, GnssFlaws):
    """Half-widths about environment.sensors.gnss."""


class StarTrackerSpread(SensorSpread, StarTrackerFlaws):
    """Half-widths about environment.sensors.star_tracker."""


class GyroSpread(SensorSpread, GyroFlaws):
    """Half-widths about environment.sensors.gyro."""


class DockingCameraSpread(SensorSpread, DockingCameraFlaws):
    """Half-widths about environment.sensors.docking_camera."""


class MotionCaptureSpread(SensorSpread, MotionCaptureFlaws):
    """Half-widths about environment.sensors.motion_capture."""


class SensorSpreads(Record):
    """By their names in sensors."""

    gnss: GnssSpread | None = None
    """Of the receivers' flaws."""
    star_tracker: StarTrackerSpread | None = None
    """Of the star trackers' flaws."""
    gyro: GyroSpread | None = None
    """Of the gyros' flaws."""
    docking_camera: DockingCameraSpread | None = None
    """Of the camera's flaws."""
    motion_capture: MotionCaptureSpread | None = None
    """Of the tracker's flaws."""
