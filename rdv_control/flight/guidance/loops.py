"""Closed paths round the target. A place on one is given by its phase."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from rdv_control.flight.guidance.translation import Kinematics
from rdv_control.flight.model import relative_acceleration
from rdv_control.maths.compiled import Array


class Loop(ABC):
    """An orbit is as the relative model takes it."""

    @abstractmethod
    def at(self, phase_rad: float, orbit: Array) -> Kinematics: ...

    @abstractmethod
    def rate_rad_s(self, orbit: Array) -> float:
        """Of the phase."""

    @abstractmethod
    def phase_rad(self, position_m: Array, orbit: Array) -> float:
        """Of about the nearest place."""


class Circle(Loop):
    """About the target's centre, at a steady pace in LVLH. It takes thrust all the way."""

    def __init__(self, radius_m: float, period_s: float, normal: Array) -> None:
        self._radius_m, self._rate_rad_s, self.normal = radius_m, 2 * math.pi / period_s, normal
        first = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
        self._axes = np.array([first, np.cross(normal, first)]) / np.linalg.norm(first)

    def at(self, phase_rad: float, orbit: Array) -> Kinematics:
        cosine, sine, rate = math.cos(phase_rad), math.sin(phase_rad), self._rate_rad_s
        position_m, along_m = self._radius_m * np.array([[cosine, sine], [-sine, cosine]]) @ self._axes
        return position_m, rate * along_m, -(rate**2) * position_m

    def rate_rad_s(self, orbit: Array) -> float:
        return self._rate_rad_s

    def phase_rad(self, position_m: Array, orbit: Array) -> float:
        first_m, second_m = (self._axes @ position_m).tolist()
        return math.atan2(second_m, first_m)

    def distance_m(self, position_m: Array) -> float:
        return math.hypot(math.hypot(*self._axes @ position_m) - self._radius_m, position_m @ self.normal)


@dataclass(frozen=True)
class Ellipse(Loop):
    """A periodic solution of the Tschauner-Hempel equations, so it takes no thrust.

    The radial and the cross-track motion are a quarter turn apart, so it is never on the target's track.
    """

    radial_m: float
    cross_track_m: float
    """Its sign says to which side the chaser is when it is ahead."""
    centre_m: float = 0.0
    """Along the track."""

    def at(self, phase_rad: float, orbit: Array) -> Kinematics:
        radius_m, climb_m_s, rate, mu = orbit.tolist()
        stretch = mu / (radius_m**3 * rate**2)  # The radius over the semi-latus rectum.
        growth_1_s, cosine, sine = stretch * climb_m_s / radius_m, math.cos(phase_rad), math.sin(phase_rad)
        radial_m, across_m = self.radial_m, self.cross_track_m
        along_m = radial_m * cosine + self.centre_m
        position_m = np.array(
            [radial_m * sine, radial_m * cosine + stretch * along_m, stretch * across_m * cosine]
        )
        velocity_m_s = np.array(
            [
                radial_m * rate * cosine,
                growth_1_s * along_m - (1 + stretch) * radial_m * rate * sine,
                across_m * (growth_1_s * cosine - stretch * rate * sine),
            ]
        )
        return position_m, velocity_m_s, relative_acceleration(position_m, velocity_m_s, orbit)

    def rate_rad_s(self, orbit: Array) -> float:
        return float(orbit[2])

    def phase_rad(self, position_m: Array, orbit: Array) -> float:
        return math.atan2(position_m[0] / self.radial_m, position_m[2] / self.cross_track_m)
