"""The estimators beside the plant, while a simple pilot who knows the truth flies."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.spatial.transform import Rotation

from rdv_control.flight.navigation import ChaserEstimator, TargetEstimator
from rdv_control.plant import Plant
from rdv_control.plant.dispersions import disperse
from rdv_control.scenario import Scenario, load_scenario
from rdv_control.signals import RelativeState, TargetState, ThrusterCommand


def rotation(quaternion):
    return Rotation.from_quat(quaternion[[1, 2, 3, 0]])


def variant(name, **changes):
    """A shipped scenario with these keys replaced."""
    return Scenario.model_validate(load_scenario(name).model_dump() | changes)


def facing(name, range_m, **changes):
    """A shipped scenario that starts at rest on the target port's axis, with the ports this far apart."""
    scenario = variant(name, **changes)
    ours, theirs = scenario.port_poses
    attitude = rotation(theirs[3:]) * rotation(ours[3:]).inv()
    place = theirs[:3] + rotation(theirs[3:]).apply([range_m, 0, 0]) - attitude.apply(ours[:3].copy())
    initial = {
        "position": rotation(scenario.target.attitude.quaternion).apply(place).tolist(),
        "velocity": [0, 0, 0],
        "attitude": dict(zip("xyzw", attitude.as_quat().tolist(), strict=True)),
    }
    return variant(name, **changes, initial=initial)


class Relative(NamedTuple):
    position_m: np.ndarray
    velocity_m_s: np.ndarray
    attitude: Rotation
    rate_rad_s: np.ndarray
    to_lvlh: Rotation


def true_relative(target, chaser, in_orbit, point_m=(0.0, 0.0, 0.0)):
    """Of a point in the chaser's body, from two rows of truth. It shares no code with the estimators."""
    frame, spin = Rotation.identity(), np.zeros(3)
    if in_orbit:
        spin = np.cross(target[:3], target[3:6]) / (target[:3] @ target[:3])
        x, z = target[:3] / np.linalg.norm(target[:3]), spin / np.linalg.norm(spin)
        frame = Rotation.from_matrix(np.column_stack([x, np.cross(z, x), z]))
    body, to_lvlh = rotation(chaser[6:10]), frame.inv()
    offset = chaser[:3] - target[:3] + body.apply(point_m)
    velocity = chaser[3:6] - target[3:6] + body.apply(np.cross(chaser[10:], point_m)) - np.cross(spin, offset)
    attitude = rotation(target[6:10]).inv() * body
    rate = chaser[10:] - attitude.inv().apply(target[10:].copy())
    return Relative(to_lvlh.apply(offset), to_lvlh.apply(velocity), attitude, rate, to_lvlh * body)


class Row(NamedTuple):
    time_s: float
    target: TargetState
    state: RelativeState
    truth: Relative
    command: ThrusterCommand

    @property
    def error(self):
        """The truth less the estimate, in the order of the covariance."""
        state, truth = self.state, self.truth
        turn = (rotation(state.attitude).inv() * truth.attitude).as_rotvec()
        return np.r_[
            truth.position_m - state.position_m,
            truth.velocity_m_s - state.velocity_m_s,
            turn,
            truth.rate_rad_s - state.rate_rad_s,
        ]

    @property
    def nees(self):
        return self.error @ np.linalg.solve(self.state.covariance, self.error)


class Bench:
    """The pilot weaves about the starting pose, so that every thruster gets used."""

    def __init__(self, scenario, seed=0, dispersed=True):
        true = disperse(scenario, seed) if dispersed else scenario
        self.scenario = scenario
        self.plant = Plant(true.model_copy(update={"initial": scenario.initial}), seed)
        self.target, self.chaser = TargetEstimator(scenario.mission), ChaserEstimator(scenario.mission)
        self.point_m = np.zeros(3)
        if scenario.sensors and scenario.sensors.docking_camera:  # Then the nominal centre is published.
            self.point_m = np.subtract(true.chaser.port.position, scenario.chaser.port.position)
        self._home, self._owed_s = self.truth(), np.zeros(len(scenario.chaser.thrusters))
        self._phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, 6)
        self._wrenches = scenario.chaser.wrench_matrix * scenario.chaser.max_forces

    def truth(self):
        return true_relative(self.plant.target, self.plant.chaser, self.scenario.in_orbit, self.point_m)

    def estimate(self, samples):
        for sample in samples:
            for estimator in (self.target, self.chaser):
                if sample.topic in estimator.topics:
                    estimator.measure(sample)
        target = self.target.step(self.plant.stamp_ns)
        return target, self.chaser.step(target)

    def step(self, sensed=list, flown=lambda command: command):
        """`sensed` may tamper with the samples, and `flown` with the command on its way to the plant."""
        target, state = self.estimate(sensed(self.plant.sense()))
        truth = self.truth()
        command = self._pilot(truth)
        self.chaser.commanded(command)
        self.plant.step(flown(command))
        return Row(state.stamp_ns / 1e9, target, state, truth, command)

    def fly(self, span_s, **tampering):
        return [self.step(**tampering) for _ in range(round(span_s * self.scenario.controller.rate))]

    def _pilot(self, truth):
        chaser, period_s, home = self.scenario.chaser, self.scenario.controller.period_s, self._home
        weave = np.sin(0.3 * self.plant.stamp_ns / 1e9 + self._phases)
        push = 0.04 * (home.position_m + 0.05 * weave[:3] - truth.position_m) - 0.4 * truth.velocity_m_s
        turn = (truth.attitude.inv() * home.attitude).as_rotvec() + 0.01 * weave[3:]
        force = chaser.mass * truth.to_lvlh.inv().apply(push)
        wrench = np.r_[force, chaser.inertia_matrix @ (0.25 * turn - truth.rate_rad_s)]
        axes = self.scenario.free_axes
        thrifty = np.vstack([self._wrenches[axes], 1e-3 * chaser.max_forces])
        duty = nnls(thrifty, np.r_[wrench[axes], 0.0])[0]
        self._owed_s += period_s * duty / max(1.0, duty.max())
        on_time_s = np.where(self._owed_s >= chaser.min_on_times, np.minimum(self._owed_s, period_s), 0.0)
        self._owed_s -= on_time_s
        return ThrusterCommand(
            self.plant.stamp_ns, np.where(on_time_s > 0, chaser.max_forces, 0.0), on_time_s
        )
