"""The errors that do not average out of a sensor's reports: bias, drift and jumps."""

import math

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import from_rotation_vector, multiply
from rdv_control.scenario.flaws import (
    DockingCameraFlaws,
    GnssFlaws,
    GyroFlaws,
    PoseFlaws,
    SensorFlaws,
    StarTrackerFlaws,
)
from rdv_control.scenario.model import Fault
from rdv_control.signals import Measurement


class SlowErrors:
    """One sensor's bias, if `is_biased`, and its first-order Gauss-Markov drift."""

    def __init__(
        self, flaws: SensorFlaws, is_biased: bool, period_s: float, random: np.random.Generator
    ) -> None:
        self._bias, self._velocity_bias_m_s = np.zeros((2, 3))
        self._sigma = self._sigma_per_m = self._sigma_deg = 0.0
        match flaws:
            case GnssFlaws():
                self._bias[:], self._velocity_bias_m_s[:] = flaws.position_bias, flaws.velocity_bias
                self._sigma = flaws.position_drift
            case StarTrackerFlaws():
                self._sigma_deg = flaws.drift_deg
            case GyroFlaws():
                self._bias[:], self._sigma = flaws.bias_deg, flaws.drift_deg
            case PoseFlaws():
                self._bias[:] = flaws.position_bias
                self._sigma, self._sigma_deg = flaws.position_drift, flaws.attitude_drift_deg
        if isinstance(flaws, DockingCameraFlaws):
            self._sigma_per_m = flaws.position_drift_per_m
        if not is_biased:
            self._bias[:] = self._velocity_bias_m_s[:] = 0.0
        self._random, self._kept = random, math.exp(-period_s / flaws.drift_time)
        self._drift = random.standard_normal((2, 3))  # In sigmas; stationary from the start.

    def wander(self) -> None:
        """Once for each sample, seen or not."""
        fresh = math.sqrt(1.0 - self._kept**2) * self._random.standard_normal((2, 3))
        self._drift = self._kept * self._drift + fresh

    def added_to(self, report: Measurement) -> Measurement:
        if report.velocity_m_s is not None:
            report = report._replace(velocity_m_s=report.velocity_m_s + self._velocity_bias_m_s)
        sigma = self._sigma
        if self._sigma_per_m and report.position_m is not None:
            sigma += self._sigma_per_m * math.hypot(*report.position_m)
        return _displaced(report, self._bias + sigma * self._drift[0], self._sigma_deg * self._drift[1])


def jumped(report: Measurement, jump: Fault) -> Measurement:
    return _displaced(
        report, np.array(jump.offset or (0, 0, 0), float), np.array(jump.turn_deg or (0, 0, 0), float)
    )


def _displaced(report: Measurement, offset: Array, turn_deg: Array) -> Measurement:
    """The offset is of a position, in m, or of a rate, in deg/s. The turn is in the measured frame."""
    topic, stamp_ns, position_m, velocity_m_s, attitude, rate_rad_s = report
    if position_m is not None:
        position_m = position_m + offset
    if rate_rad_s is not None:
        rate_rad_s = rate_rad_s + np.radians(offset)
    if attitude is not None:
        attitude = multiply(attitude, from_rotation_vector(np.radians(turn_deg)))
    return Measurement(topic, stamp_ns, position_m, velocity_m_s, attitude, rate_rad_s)
