"""The two estimators as one linear filter about the docked pose, with their own priors and process noise.

Every vector is in the docked chaser's body axes. The orbit and the target's tumble turn those axes slowly
beside the filter and the loop, so the terms that they add are left out.
"""

import math
from collections.abc import Iterator

import numpy as np
from transforms3d.quaternions import quat2mat

from rdv_control.flight.navigation.filters import layout
from rdv_control.flight.navigation.filters.vehicle import chaser_model, target_model
from rdv_control.maths.compiled import Array
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Mission
from rdv_control.scenario.model import Sensor

SIZE = 39
(
    POSITION,
    ATTITUDE,
    VELOCITY,
    RATE,
    ACCELERATION,
    ANGULAR_ACCELERATION,
    GYRO_BIAS,
    POSITION_BIAS,
    CAMERA_MOUNT,
    TARGET_ATTITUDE,
    TARGET_RATE,
    TARGET_ANGULAR_ACCELERATION,
    TARGET_GYRO_BIAS,
) = np.split(np.eye(SIZE), SIZE // 3)
"""Each is 3 x SIZE, and picks its part of the state. Sums of them are Jacobians."""

_UNMEASURED = 0.1  # m, rad, and each in a second: a prior that the first samples outweigh.
_FINEST = 1e-6  # Of any sensor, so that one without noise leaves the covariance positive.


class Navigation:
    def __init__(self, mission: Mission, corridor: CorridorShape) -> None:
        self._mission = mission
        self.to_corridor: Array = quat2mat(mission.port_poses[0][3:]).T
        self.docked_m: Array = self.to_corridor.T @ corridor.docked_m
        """The chaser's centre of mass from the target's."""
        self.arm_m = corridor.arm_m
        self.vehicle, sigma = chaser_model(mission)
        target, target_sigma = target_model(mission)

        # A tumble that is predicted with the wrong inertia is an unmodelled angular acceleration.
        inertia_error = target_sigma[layout.INERTIA] / target.inertia[0, 0]
        target_sigma[layout.ANGULAR_ACCELERATION : layout.ANGULAR_ACCELERATION + 3] += (
            inertia_error * math.radians(math.hypot(*mission.target.rate_deg)) ** 2
        )
        sigma[: layout.MOTION] = np.where(np.repeat([1, 1, 1, 0], 3), _UNMEASURED, sigma[: layout.MOTION])
        if not mission.target.cooperative:  # Its filter takes the camera's attitude on trust.
            sigma[layout.CAMERA_MOUNT : layout.CAMERA_MOUNT + 3] = 0.0
        ours = (layout.POSITION, layout.ATTITUDE, layout.VELOCITY, layout.RATE, layout.ACCELERATION)
        more = (layout.ANGULAR_ACCELERATION, layout.GYRO_BIAS, layout.POSITION_BIAS, layout.CAMERA_MOUNT)
        theirs = (layout.ATTITUDE, layout.RATE, layout.ANGULAR_ACCELERATION, layout.GYRO_BIAS)
        self.prior: Array = np.r_[_triples(sigma, ours + more), _triples(target_sigma, theirs)] ** 2
        """The variance of each state before any measurement."""
        self._walk = np.r_[_triples(self.vehicle.walk, ours + more), _triples(target.walk, theirs)]
        in_truth = POSITION + ATTITUDE + VELOCITY + RATE + GYRO_BIAS + TARGET_ATTITUDE + TARGET_GYRO_BIAS
        in_truth += TARGET_RATE * (mission.target.motion == "free")
        self.true_prior: Array = self.prior * in_truth.sum(axis=0) * (mission.sensors is not None)
        """The same without the errors that the filter allows for, and that noise alone does not make."""

    def transition(self, span_s: float) -> Array:
        rates = POSITION.T @ VELOCITY + ATTITUDE.T @ RATE + TARGET_ATTITUDE.T @ TARGET_RATE
        rates += VELOCITY.T @ ACCELERATION + RATE.T @ ANGULAR_ACCELERATION
        rates += TARGET_RATE.T @ TARGET_ANGULAR_ACCELERATION
        forgotten = 1 - math.exp(-max(span_s, 0.0) / self.vehicle.wander[1])
        moved = np.eye(SIZE) + rates * span_s + rates @ rates * span_s**2 / 2
        return moved - forgotten * POSITION_BIAS.T @ POSITION_BIAS

    def process_noise(self, span_s: float) -> Array:
        """What the filter adds while nothing fires."""
        wander_m, memory_s = self.vehicle.wander
        renewed = wander_m**2 * (1 - math.exp(-2 * span_s / memory_s))
        return np.diag(self._walk * span_s + renewed * POSITION_BIAS.sum(axis=0))

    def port_motion(self) -> Array:
        """12 x SIZE: the Jacobian of the rows of `port_motion` at contact, in body axes."""
        by_arm, by_port = np.cross(np.eye(3), self.arm_m), np.cross(np.eye(3), self.docked_m + self.arm_m)
        return np.vstack(
            [
                POSITION - by_arm @ ATTITUDE + by_port @ TARGET_ATTITUDE,
                VELOCITY - by_arm @ RATE + by_port @ TARGET_RATE,
                ATTITUDE - TARGET_ATTITUDE,
                RATE - TARGET_RATE,
            ]
        )

    def measurements(self, span_s: float) -> "Measurements":
        return Measurements(self, self._mission, span_s)


class Measurements:
    """Each sensor's samples over a span, as one that holds as much information and is as old."""

    def __init__(self, navigation: Navigation, mission: Mission, span_s: float) -> None:
        self._span_s, self._camera = span_s, mission.sensors.docking_camera if mission.sensors else None
        rows, variances = [np.zeros((0, SIZE))], [np.zeros(0)]
        for sensor, jacobian, sigma in _readings(mission):
            rows.append(jacobian @ navigation.transition(-self._age_s(sensor)))
            variances.append(self._variances(sensor, sigma))
        self._jacobian, self._steady = np.vstack(rows), np.concatenate(variances)
        if self._camera:
            back = navigation.transition(-self._age_s(self._camera))
            self._at_contact = navigation.port_motion()[:3] @ back
            # From further off, a turn of the camera also sweeps its line of sight.
            self._per_m = np.cross(np.eye(3), navigation.to_corridor[0]) @ (ATTITUDE + CAMERA_MOUNT) @ back

    def at(self, gap_m: float) -> tuple[Array, Array]:
        """Their Jacobian, and their variances."""
        if (camera := self._camera) is None:
            return self._jacobian, self._steady
        if gap_m > camera.max_range:
            return self._jacobian[:-3], self._steady[:-3]
        sigma_m = camera.position_sigma + camera.position_sigma_per_m * gap_m
        jacobian = np.vstack([self._jacobian, self._at_contact + gap_m * self._per_m])
        return jacobian, np.concatenate([self._steady, self._variances(camera, sigma_m)])

    def _age_s(self, sensor: Sensor) -> float:
        return sensor.latency + max(self._span_s - 1 / sensor.rate, 0.0) / 2

    def _variances(self, sensor: Sensor, sigma: float) -> Array:
        return np.full(3, max(sigma, _FINEST) ** 2 / (sensor.rate * self._span_s))


def _readings(mission: Mission) -> Iterator[tuple[Sensor, Array, float]]:
    """Each one's sensor, Jacobian and sigma. The camera's attitude is last, and its position is left out."""
    if (sensors := mission.sensors) is None:
        return
    bodies = [(ATTITUDE, RATE + GYRO_BIAS), (TARGET_ATTITUDE, TARGET_RATE + TARGET_GYRO_BIAS)]
    gnss, tracker, of_two = sensors.gnss, sensors.motion_capture, math.sqrt(2)
    for attitude, rate in bodies[: 1 + mission.target.cooperative]:
        if sensors.star_tracker:
            yield sensors.star_tracker, attitude, math.radians(sensors.star_tracker.sigma_deg)
        if sensors.gyro:
            yield sensors.gyro, rate, math.radians(sensors.gyro.sigma_deg)
        if tracker:
            yield tracker, attitude, math.radians(tracker.attitude_sigma_deg)
    if gnss and mission.target.cooperative:
        yield gnss, POSITION + POSITION_BIAS, of_two * gnss.position_sigma
        yield gnss, VELOCITY, of_two * gnss.velocity_sigma
    if tracker and mission.target.cooperative:
        yield tracker, POSITION + POSITION_BIAS * (gnss is None), of_two * tracker.position_sigma
    if camera := sensors.docking_camera:
        yield camera, ATTITUDE + CAMERA_MOUNT - TARGET_ATTITUDE, math.radians(camera.attitude_sigma_deg)


def _triples(values: Array, slots: tuple[int, ...]) -> Array:
    return np.concatenate([values[slot : slot + 3] for slot in slots])
