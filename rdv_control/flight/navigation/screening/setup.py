"""Before the first pulse: do motion capture's poses fit the job?"""

import math
from collections import deque

import numpy as np

from rdv_control.flight.navigation.filters.readings import FINEST
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import between, tilt, to_rotation_vector
from rdv_control.scenario import Mission
from rdv_control.scenario.settings import Settings
from rdv_control.signals import Measurement, Setup

TOPICS = ("target/motion_capture", "chaser/motion_capture")

_SAMPLES, _SAMPLING_S = (8, 24), 0.5
_QUARTILE = 1.21  # Of chi-squared with three degrees of freedom. Outliers hardly move it.
_WRONG_UNIT = 25.0  # Times the stated noise. An inch is 39.
_THOUSANDFOLD = 900.0
_SAME_ATTITUDE_RAD = math.radians(20)


def explain(setup: Setup, settings: Settings) -> str:
    """The likely cause of a failed check, and its mend."""
    return {
        Setup.UNITS: "the tracker's positions are far too large; they look like millimetres, so send metres",
        Setup.UP_AXIS: (
            "the tracker's up axis does not seem to be z; if it is y, turn the poses, and if the bodies are "
            f"really over {settings.max_height_difference:g} m apart in height, give their marker_offset"
        ),
        Setup.QUATERNION_ORDER: (
            "the tracker's quaternions seem to be in the wrong order, xyzw for wxyz; mend that, or give "
            "target.attitude as the target really stands"
        ),
        Setup.NOT_LEVEL: (
            f"a tracked body is over {settings.max_tilt_deg:g} degrees from level; define it with z up"
        ),
        Setup.NOISE: (
            f"the tracker's noise is over {settings.max_noise_scale:g} times what the scenario states; "
            "calibrate it, or state its real sigmas"
        ),
    }[setup]


class SetupCheck:
    """It judges the latest poses alone, so a tracker that is put right passes."""

    def __init__(self, mission: Mission) -> None:
        assert mission.sensors and mission.sensors.motion_capture
        self._mission, self._settings, spec = mission, mission.settings, mission.sensors.motion_capture
        self._sigma_m = max(spec.position_sigma, FINEST)
        self._sigma_rad = max(math.radians(spec.attitude_sigma_deg), FINEST)
        self._count = int(np.clip(_SAMPLING_S * spec.rate, *_SAMPLES))
        self._samples = {topic: deque[Measurement](maxlen=self._count) for topic in TOPICS}
        ours, theirs = (
            np.array(b.port.position if b.port else (0, 0, 0)) for b in (mission.chaser, mission.target)
        )
        self._height_m = float(theirs[2] - ours[2])
        # No start is nearer than docked, so in millimetres none is nearer than a thousand times that.
        self._furthest_m = _THOUSANDFOLD * float(np.linalg.norm(ours) + np.linalg.norm(theirs)) or math.inf

    def add(self, sample: Measurement) -> None:
        if sample.topic in self._samples:
            self._samples[sample.topic].append(sample)

    def verdict(self) -> Setup:
        if any(len(samples) < self._count for samples in self._samples.values()):
            return Setup.UNCHECKED
        positions_m = np.array([[s.position_m for s in samples] for samples in self._samples.values()])
        quaternions = np.array([[s.attitude for s in samples] for samples in self._samples.values()])
        turns_rad = np.array(
            [[to_rotation_vector(between(body[0], q)) for q in body] for body in quaternions]
        )
        position_scale = max(map(_white_sigma, positions_m)) / self._sigma_m
        attitude_scale = max(map(_white_sigma, turns_rad)) / self._sigma_rad
        offset_m, largest = np.median(positions_m[1] - positions_m[0], axis=0), self._settings.max_noise_scale
        is_too_far = not self._mission.in_orbit and np.linalg.norm(offset_m) > self._furthest_m
        if is_too_far or (
            position_scale > max(_WRONG_UNIT, largest)
            and attitude_scale <= largest
            and self._sigma_m > FINEST
        ):
            return Setup.UNITS
        # The sample nearest the median turn is no outlier.
        typical = np.linalg.norm(turns_rad - np.median(turns_rad, axis=1, keepdims=True), axis=2).argmin(
            axis=1
        )
        if fault := self._axes_fault(quaternions[[0, 1], typical], float(offset_m[2])):
            return fault
        return Setup.NOISE if max(position_scale, attitude_scale) > largest else Setup.GOOD

    def _axes_fault(self, attitudes: Array, height_m: float) -> Setup | None:
        """From the target's attitude and the chaser's."""
        mission = self._mission
        if mission.planar and abs(height_m - self._height_m) > self._settings.max_height_difference:
            return Setup.UP_AXIS
        reordered = np.roll(attitudes, 1, axis=1), np.roll(attitudes, -1, axis=1)
        if mission.planar and not self._is_level(attitudes):
            if self._is_level(attitudes[:, [0, 1, 3, 2]]):
                return Setup.UP_AXIS
            return Setup.QUATERNION_ORDER if any(map(self._is_level, reordered)) else Setup.NOT_LEVEL
        # In the wrong order, no turn reads as half a turn, which is level too.
        is_fixed = not mission.in_orbit and not any(mission.target.rate_deg)
        if is_fixed and not self._is_as_stated(attitudes[0]):
            for other in reordered:
                if self._is_as_stated(other[0]) and (not mission.planar or self._is_level(other)):
                    return Setup.QUATERNION_ORDER
        return None

    def _is_level(self, attitudes: Array) -> bool:
        return all(math.degrees(tilt(q.copy())) <= self._settings.max_tilt_deg for q in attitudes)

    def _is_as_stated(self, target_attitude: Array) -> bool:
        cosine = float(abs(target_attitude @ self._mission.target.attitude.quaternion))
        return cosine > math.cos(_SAME_ATTITUDE_RAD / 2)


def _white_sigma(values: Array) -> float:
    """Of each column, from second differences, which smooth motion hardly enters."""
    bends = np.diff(values, 2, axis=0)
    squares = ((bends - np.median(bends, axis=0)) ** 2).sum(axis=1)
    return math.sqrt(np.quantile(squares, 0.25) / (6 * _QUARTILE))
