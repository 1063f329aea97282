"""Both bodies' states at any times: from smoothed poses, or failing those from the flight's own estimates."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.analysis.motion import Motion
from rdv_control.analysis.record import SIGMA, MotionSource, Record, Spans, are_within
from rdv_control.analysis.sensed.poses import Poses, are_covered
from rdv_control.analysis.sensed.smoother import NO_PUSHES, Flags, Pushes, Smoother
from rdv_control.maths.compiled import Array
from rdv_control.maths.scipy_rotations import quaternions
from rdv_control.scenario import Mission

LONGEST_GAP_S = 1.0
"""Between samples, for the motion to count as known. Three of a slow sensor's periods count too."""
_HEIGHT = 2
_AT_REST = np.eye(13)[6]


class States(NamedTuple):
    rows: Array
    """The time, the target and the chaser, as in Record.truth."""
    sigmas: Array
    """One sigma, on the worst axis, of each row of `port_motion`: m, m/s, rad, rad/s."""


class Source(Protocol):
    name: MotionSource
    time_s: Array
    """Of its samples."""
    noise_m: float
    jumps_s: Array

    def covers(self, time_s: Array) -> Flags: ...

    def states(self, time_s: Array, impacts_s: Array) -> States:
        """Each row of `impacts_s` is a time just before an impact, and that of the impact."""
        ...


class SmoothedPoses:
    """Without the target's poses, it rests at the world's origin."""

    name: MotionSource = "sensors"

    def __init__(self, record: Record, chaser: Poses, target: Poses | None, flying_s: Spans) -> None:
        self._mission, self._poses = record.scenario, [target, chaser]
        self.time_s, self.noise_m = chaser.time_s, float(chaser.sigmas[:2].max())
        self.jumps_s = np.unique(np.concatenate([poses.jumps_s for poses in self._poses if poses]))
        pushes = [NO_PUSHES] * 6, _pushes(record, chaser)
        self._smoothers = [
            _smoothers(poses, flying_s, each) if poses else []
            for poses, each in zip(self._poses, pushes, strict=True)
        ]

    def covers(self, time_s: Array) -> Flags:
        known = [
            are_covered(time_s, poses.time_s, max(LONGEST_GAP_S, 3 * poses.period_s), 3 * poses.period_s)
            for poses in self._poses
            if poses
        ]
        return np.asarray(np.all(known, axis=0))

    def states(self, time_s: Array, impacts_s: Array) -> States:
        bodies, variances = [], np.zeros((len(time_s), 4))
        free = self._mission.free_axes
        ports = self._mission.port_poses[::-1]
        for poses, smoothers, port in zip(self._poses, self._smoothers, ports, strict=True):
            if poses is None:
                bodies.append(np.tile(_AT_REST, (len(time_s), 1)))
                continue
            breaks_s = np.vstack([impacts_s, np.column_stack([poses.jumps_s] * 2)])
            values, rates, *sigmas = np.array([each.at(time_s, breaks_s) for each in smoothers]).T
            near = poses.nearest(time_s)
            attitude = (
                Rotation.from_rotvec(values[:, 3:] - poses.coordinates[near, 3:]) * poses.attitudes[near]
            )
            turning = attitude.apply(rates[:, 3:], inverse=True)
            bodies.append(np.hstack([values[:, :3], rates[:, :3], quaternions(attitude), turning]))
            for index, each in enumerate(sigmas):
                linear, angular = each[:, [a for a in free if a < 3]].max(axis=1), each[:, 3:].max(axis=1)
                variances[:, index] += linear**2 + (port[:3] @ port[:3]) * angular**2
                variances[:, 2 + index] += angular**2
        if self._mission.planar:  # The trackers' heights need not match.
            bodies[1][:, [_HEIGHT, _HEIGHT + 3]] = bodies[0][:, [_HEIGHT, _HEIGHT + 3]]
        return States(np.column_stack([time_s, *bodies]), np.sqrt(variances))


def _smoothers(poses: Poses, flying_s: Spans, pushes: list[Pushes]) -> list[Smoother]:
    usual = are_within(poses.time_s, flying_s)
    usual = usual if Poses.are_enough(poses.time_s[usual]) else ~np.zeros_like(usual)
    return [
        Smoother(poses.time_s, values.copy(), float(sigma), usual, each)
        for values, sigma, each in zip(poses.coordinates.T, poses.sigmas, pushes, strict=True)
    ]


def _pushes(record: Record, poses: Poses) -> list[Pushes]:
    """On each of the chaser's coordinates. A valve's pulse starts with its period; a wheel's fills it."""
    mission, commands = record.scenario, record.commands.rows(0, len(record.commands))
    chaser, period_s = mission.chaser, mission.controller.period_s
    steps, actuators = np.nonzero(np.nan_to_num(commands[:, 1:], posinf=0, neginf=0))
    if not len(steps):
        return [NO_PUSHES] * 6
    start_s, mean = commands[steps, 0], commands[steps, 1 + actuators]
    is_valve = np.r_[np.isfinite(chaser.min_on_times), np.zeros_like(chaser.max_torques, bool)]
    duty = np.where(
        is_valve[actuators], np.abs(mean) / np.r_[chaser.max_forces, chaser.max_torques][actuators], 1
    )
    length_s = period_s * np.clip(duty, 0.01, 1.0)
    impulses = chaser.actuator_matrix.T[actuators] * (mean * period_s)[:, None]
    to_world = poses.attitudes[poses.nearest(start_s)]
    parts = impulses[:, :3] / chaser.mass, impulses[:, 3:] @ chaser.inverse_inertia
    changes = np.hstack([to_world.apply(part) for part in parts]) * mission.is_free
    squares = np.repeat((changes.reshape(-1, 2, 3) ** 2).sum(axis=2), 3, axis=1)
    slopes, edges_s = np.hstack([changes, squares]) / length_s[:, None], np.r_[start_s, start_s + length_s]
    order = np.argsort(edges_s, kind="stable")
    slopes, edges_s = np.cumsum(np.vstack([slopes, -slopes])[order], axis=0), edges_s[order]
    totals = np.vstack([np.zeros(12), np.cumsum(slopes[:-1] * np.diff(edges_s)[:, None], axis=0)]).T.copy()
    return [
        Pushes(edges_s, totals[axis], totals[6 + axis]) if axis in mission.free_axes else NO_PUSHES
        for axis in range(6)
    ]


class OwnEstimates:
    """In free space, with the target at the origin."""

    name: MotionSource = "estimates"

    def __init__(self, record: Record) -> None:
        self._mission: Mission = record.scenario
        self._motion = Motion.of_estimates(record.estimates.rows(0, len(record.estimates)), self._mission)
        self.time_s, self.jumps_s = self._motion.time_s, np.empty(0)
        self.noise_m = float(self._sigmas(self._motion)[:, 0].min(initial=np.inf))

    def covers(self, time_s: Array) -> Flags:
        return are_covered(
            time_s, self.time_s, max(LONGEST_GAP_S, 3 * self._mission.controller.period_s), 0.0
        )

    def _sigmas(self, motion: Motion) -> Array:
        free = self._mission.is_free.reshape(2, 3).repeat(2, axis=0)
        return np.asarray((motion.rows[:, SIGMA].reshape(-1, 4, 3) * free).max(axis=2))

    def states(self, time_s: Array, impacts_s: Array) -> States:
        motion = self._motion.at(time_s)
        target_rate = motion.target_rate_rad_s
        target = [np.zeros((len(time_s), 6)), quaternions(motion.target_attitude), target_rate]
        rate = motion.rate_rad_s + motion.attitude.apply(target_rate, inverse=True)
        chaser = [motion.rows[:, 1:7], quaternions(motion.target_attitude * motion.attitude), rate]
        return States(np.column_stack([time_s, *target, *chaser]), self._sigmas(motion))
