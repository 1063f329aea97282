"""Perfect measurements: odometry in, the exact relative state out."""

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.maths.orbits import lvlh_attitude, polar_motion
from rdv_control.maths.rotations import between, rotate, unrotate
from rdv_control.maths.vectors import cross
from rdv_control.scenario import Mission
from rdv_control.signals import Journal, Measurement, RelativeState, TargetState, ThrusterCommand


def _body(sample: Measurement | None) -> tuple[Array, ...]:
    if sample is None:
        return np.eye(3)[0], np.eye(3)[1], np.eye(4)[0], np.zeros(3)
    return sample.position_m, rotate(sample.attitude, sample.velocity_m_s), sample.attitude, sample.rate_rad_s


class TargetEstimator:
    def __init__(self, mission: Mission) -> None:
        self.topics = ("target/odometry",)
        self.journal = Journal("target_estimator")
        self._sample: Measurement | None = None

    def measure(self, sample: Measurement) -> None:
        self._sample = sample

    def step(self, stamp_ns: int) -> TargetState:
        return TargetState(stamp_ns, self._sample is not None, *_body(self._sample), np.zeros((12, 12)))


class ChaserEstimator:
    def __init__(self, mission: Mission) -> None:
        self.topics = ("chaser/odometry",)
        self.journal = Journal("chaser_estimator")
        self._mission = mission
        self._sample: Measurement | None = None

    def measure(self, sample: Measurement) -> None:
        self._sample = sample

    def commanded(self, command: ThrusterCommand) -> None:
        pass

    def step(self, target: TargetState) -> RelativeState:
        position, velocity, attitude, rate = _body(self._sample)
        frame, orbit = np.eye(4)[0], np.zeros(3)
        if self._mission.in_orbit:
            frame = lvlh_attitude(target.position_m, target.velocity_m_s)
            orbit = polar_motion(target.position_m, target.velocity_m_s)
        offset = unrotate(frame, position - target.position_m)
        relative = between(target.attitude, attitude)
        return RelativeState(
            target.stamp_ns,
            target.valid and self._sample is not None,
            offset,
            unrotate(frame, velocity - target.velocity_m_s) - cross(np.array([0, 0, orbit[2]]), offset),
            relative,
            rate - unrotate(relative, target.rate_rad_s),
            between(frame, target.attitude),
            target.rate_rad_s,
            orbit,
            np.zeros(6),
            np.zeros((12, 12)),
            np.zeros(4),
            0.0,
            (0,) * len(self._mission.chaser.thrusters),
        )
