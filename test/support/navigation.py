"""The estimators beside the plant's truth, flown by the flight software or by a pilot who knows it."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.spatial.transform import Rotation

from rdv_control.flight.navigation import ChaserEstimator, TargetEstimator
from rdv_control.plant import Plant
from rdv_control.plant.dispersions import disperse
from rdv_control.scenario import Scenario, load_scenario
from rdv_control.signals import Measurement, RelativeState, Request, TargetState, ThrusterCommand
from rdv_control.sim.loop import ClosedLoop
from rdv_control.sim.run import Run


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


def moving(scenario, **start):
    """With this velocity or rate_deg at the start, which the pilot then has to take out."""
    return scenario.model_copy(update={"initial": scenario.initial.model_copy(update=start)})


def turn_of(matrix):
    return Rotation.from_matrix(matrix).as_rotvec()


def _cross(a, b):
    """Several times as quick as NumPy's, for one pair."""
    return np.array([[0.0, -a[2], a[1]], [a[2], 0.0, -a[0]], [-a[1], a[0], 0.0]]) @ b


class Relative(NamedTuple):
    """Attitudes are matrices."""

    position_m: np.ndarray
    velocity_m_s: np.ndarray
    attitude: np.ndarray
    rate_rad_s: np.ndarray
    to_lvlh: np.ndarray


def true_relative(target, chaser, in_orbit, point_m=(0.0, 0.0, 0.0)):
    """Of a point in the chaser's body, from two rows of truth. It shares no code with the estimators."""
    to_lvlh, spin = np.eye(3), np.zeros(3)
    if in_orbit:
        spin = _cross(target[:3], target[3:6]) / (target[:3] @ target[:3])
        x, z = target[:3] / np.linalg.norm(target[:3]), spin / np.linalg.norm(spin)
        to_lvlh = np.array([x, _cross(z, x), z])
    body = rotation(chaser[6:10]).as_matrix()
    offset = chaser[:3] - target[:3] + body @ point_m
    velocity = chaser[3:6] - target[3:6] + body @ _cross(chaser[10:], point_m) - _cross(spin, offset)
    attitude = rotation(target[6:10]).as_matrix().T @ body
    rate = chaser[10:] - target[10:] @ attitude
    return Relative(to_lvlh @ offset, to_lvlh @ velocity, attitude, rate, to_lvlh @ body)


class Row(NamedTuple):
    time_s: float
    target: TargetState
    state: RelativeState
    truth: Relative

    @property
    def error(self):
        """The truth less the estimate, in the order of the covariance."""
        state, truth = self.state, self.truth
        turn = turn_of(rotation(state.attitude).as_matrix().T @ truth.attitude)
        return np.r_[
            truth.position_m - state.position_m,
            truth.velocity_m_s - state.velocity_m_s,
            turn,
            truth.rate_rad_s - state.rate_rad_s,
        ]

    @property
    def nees(self):
        """Of position, velocity, attitude, rate and all twelve, over their number: honest is one."""
        error, covariance = self.error, self.state.covariance
        parts = [*np.arange(12).reshape(4, 3), np.arange(12)]
        return np.array(
            [error[i] @ np.linalg.solve(covariance[np.ix_(i, i)], error[i]) / len(i) for i in parts]
        )


def published_point(nominal, true):
    """In the chaser's body. With a camera it is the nominal centre of mass, and else the true one."""
    if nominal.sensors and nominal.sensors.docking_camera:
        return np.subtract(true.chaser.port.position, nominal.chaser.port.position)
    return np.zeros(3)


class Flight(ClosedLoop):
    """A dispersed run of the whole flight software. Iterating flies it step by step, past broken rules."""

    def __init__(self, scenario, seed=0):
        super().__init__(Run(scenario, seed, dispersed=True))
        self._in_orbit, self._point_m = (
            scenario.in_orbit,
            published_point(scenario, self.run.record.true_scenario),
        )
        self.software.controller.request(Request.DOCK)

    def __iter__(self):
        run = self.run
        while run.outcome in (None, "violated") and not run.plant.ended:
            yield (step := self.compute(run.plant.stamp_ns, run.plant.sense()))  # While the truth is its own.
            self.actuate(step.command)

    def row(self, step):
        truth = true_relative(self.run.plant.target, self.run.plant.chaser, self._in_orbit, self._point_m)
        return Row(step.relative.stamp_ns / 1e9, step.target, step.relative, truth)


class Step(NamedTuple):
    """What the estimators were handed in one period, and the truth at its stamp."""

    samples: list[Measurement]
    command: ThrusterCommand
    truth: Relative


def record(scenario, span_s, seed=0, true=None, flown=lambda command: command):
    """Fly `true`, or else a dispersed plant, with a pilot who weaves about the start to use every thruster.

    `flown` may tamper with a command on its way to the plant.
    """
    true = true or disperse(scenario, seed).model_copy(update={"initial": scenario.initial})
    plant, point_m, tape = Plant(true, seed), published_point(scenario, true), []
    chaser, period_s, axes = scenario.chaser, scenario.controller.period_s, scenario.free_axes
    thrifty = np.vstack([(chaser.wrench_matrix * chaser.max_forces)[axes], 1e-3 * chaser.max_forces])
    phases, owed_s = np.random.default_rng(seed).uniform(0, 2 * np.pi, 6), np.zeros(len(chaser.thrusters))
    while plant.stamp_ns < span_s * 1e9 and not plant.ended:
        truth = true_relative(plant.target, plant.chaser, scenario.in_orbit, point_m)
        home, weave = tape[0].truth if tape else truth, np.sin(0.3 * plant.stamp_ns / 1e9 + phases)
        push = 0.04 * (home.position_m + 0.05 * weave[:3] - truth.position_m) - 0.4 * truth.velocity_m_s
        turn = turn_of(truth.attitude.T @ home.attitude) + 0.01 * weave[3:]
        force, torque = (
            chaser.mass * push @ truth.to_lvlh,
            chaser.inertia_matrix @ (0.25 * turn - truth.rate_rad_s),
        )
        duty = nnls(thrifty, np.append(np.concatenate([force, torque])[axes], 0.0))[0]
        owed_s += period_s * duty / max(1.0, duty.max())
        on_time_s = np.where(owed_s >= chaser.min_on_times, np.minimum(owed_s, period_s), 0.0)
        owed_s -= on_time_s
        command = ThrusterCommand(plant.stamp_ns, np.where(on_time_s > 0, chaser.max_forces, 0.0), on_time_s)
        tape.append(Step(plant.sense(), command, truth))
        plant.step(flown(command))
    return tape


@cache
def hovering(name, range_m=5.0, span_s=40.0):
    """A scenario and its tape, shared between tests."""
    scenario = facing(name, range_m)
    return scenario, record(scenario, span_s)


class Navigator:
    """Both estimators, fed from a tape."""

    def __init__(self, scenario):
        self.target, self.chaser = TargetEstimator(scenario.mission), ChaserEstimator(scenario.mission)

    @property
    def counts(self):
        return self.target.journal.counts + self.chaser.journal.counts

    def step(self, step):
        for sample in step.samples:
            for estimator in (self.target, self.chaser):
                if sample.topic in estimator.topics:
                    estimator.measure(sample)
        target = self.target.step(step.command.stamp_ns)
        state = self.chaser.step(target)
        self.chaser.commanded(step.command)
        return Row(state.stamp_ns / 1e9, target, state, step.truth)

    def play(self, tape):
        return [self.step(step) for step in tape]


def edited(tape, edit, start_s=0.0, end_s=np.inf):
    """Each sample stamped in this span is replaced by what `edit` makes of it, or left out for None."""

    def samples(step):
        return [edit(s) if start_s <= s.stamp_ns / 1e9 < end_s else s for s in step.samples]

    return [step._replace(samples=list(filter(None, samples(step)))) for step in tape]


def mean_nees(rows):
    return np.mean([row.nees for row in rows[::7] if row.state.valid], axis=0)
