"""The chaser's motion relative to the target, for many rows at once, from the truth or from estimates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.analysis.record import CHASER, RELATIVE, TARGET, Record, are_within
from rdv_control.maths.compiled import Array
from rdv_control.maths.scipy_rotations import quaternions, to_rotation
from rdv_control.scenario import Mission
from rdv_control.scenario.rules import CONVERGED_ATTITUDE, CONVERGED_DISTANCE_M

_ATTITUDE, _TARGET_ATTITUDE = slice(7, 11), slice(14, 18)
_HEIGHT_AND_CLIMB = [3, 6]


def norm(rows: Array) -> Array:
    return np.linalg.norm(rows, axis=-1)


def _usable(rows: Array, *attitudes: slice) -> Array:
    """The rows that describe a state at all."""
    good = np.isfinite(rows).all(axis=1)
    for attitude in attitudes:
        good &= np.abs(norm(rows[:, attitude]) - 1) < 0.5
    return rows[good]


def _levelled(rows: Array, mission: Mission) -> Array:
    """In place: a planar job ignores a difference in height."""
    if mission.planar:
        rows[:, _HEIGHT_AND_CLIMB] = 0.0
    return rows


@dataclass(frozen=True)
class Motion:
    """Each row is a time and the fields of a RelativeState, as in the first columns of Record.estimates."""

    rows: Array
    mission: Mission

    @classmethod
    def of_estimates(cls, block: Array, mission: Mission) -> "Motion":
        return cls(_levelled(_usable(block, _ATTITUDE, _TARGET_ATTITUDE), mission), mission)

    @classmethod
    def of_truth(cls, block: Array, mission: Mission) -> "Motion":
        block = _usable(block, slice(7, 11), slice(20, 24))
        if not len(block):
            return cls(np.empty((0, RELATIVE.stop)), mission)
        target, chaser = block[:, TARGET], block[:, CHASER]
        lvlh, spin = Rotation.identity(len(block)), np.zeros((len(block), 3))
        if mission.in_orbit:
            radius, momentum = target[:, :3], np.cross(target[:, :3], target[:, 3:6])
            x, z = radius / norm(radius)[:, None], momentum / norm(momentum)[:, None]
            lvlh = Rotation.from_matrix(np.stack([x, np.cross(z, x), z], axis=-1))
            spin = momentum / norm(radius)[:, None] ** 2
        target_attitude, apart = to_rotation(target[:, 6:10]), chaser[:, :6] - target[:, :6]
        attitude = target_attitude.inv() * to_rotation(chaser[:, 6:10])
        columns = [
            block[:, 0],
            lvlh.apply(apart[:, :3], inverse=True),
            lvlh.apply(apart[:, 3:] - np.cross(spin, apart[:, :3]), inverse=True),
            quaternions(attitude),
            chaser[:, 10:] - attitude.apply(target[:, 10:], inverse=True),
            quaternions(lvlh.inv() * target_attitude),
            target[:, 10:],
            norm(spin),
        ]
        return cls(_levelled(np.column_stack(columns), mission), mission)

    def __len__(self) -> int:
        return len(self.rows)

    def at(self, time_s: Array) -> "Motion":
        """Interpolated."""
        rows = self.rows.copy()
        for attitude in (_ATTITUDE, _TARGET_ATTITUDE):  # Of q and -q, the one that is near the row before.
            turns = np.einsum("ij,ij->i", rows[1:, attitude], rows[:-1, attitude]) < 0
            rows[1:, attitude] *= np.cumprod(1 - 2 * turns)[:, None]
        return Motion(
            np.column_stack([np.interp(time_s, self.time_s, column) for column in rows.T]), self.mission
        )

    def error_from(self, truth: "Motion") -> Array:
        """12 columns, as in RelativeState.covariance."""
        turn_rad = (truth.attitude.inv() * self.attitude).as_rotvec()
        return np.hstack(
            [self.rows[:, 1:7] - truth.rows[:, 1:7], turn_rad, self.rate_rad_s - truth.rate_rad_s]
        )

    @property
    def time_s(self) -> Array:
        return self.rows[:, 0]

    @property
    def position_m(self) -> Array:
        """Between the centres of mass, in LVLH."""
        return self.rows[:, 1:4]

    @property
    def velocity_m_s(self) -> Array:
        return self.rows[:, 4:7]

    @property
    def orbit_rate_rad_s(self) -> Array:
        return self.rows[:, 21]

    @cached_property
    def attitude(self) -> Rotation:
        """Chaser body to target body."""
        return to_rotation(self.rows[:, _ATTITUDE])

    @property
    def rate_rad_s(self) -> Array:
        return self.rows[:, 11:14]

    @cached_property
    def target_attitude(self) -> Rotation:
        """Target body to LVLH."""
        return to_rotation(self.rows[:, _TARGET_ATTITUDE])

    @property
    def target_rate_rad_s(self) -> Array:
        """Inertial, in its own axes."""
        return self.rows[:, 18:21]

    @property
    def paper_state(self) -> Array:
        """The six numbers that the paper's job brings to zero: p, and the vector part of q."""
        return np.hstack([self.position_m, quaternions(self.attitude)[:, 1:]])

    @cached_property
    def ports(self) -> Array:
        """`port_motion` of every row: 4 x rows x 3. Written with SciPy, which takes them all at once."""
        chaser_port, target_port = self.mission.port_poses
        to_body, to_port = self.target_attitude.inv(), to_rotation(target_port[3:]).inv()
        position_m = to_body.apply(self.position_m)
        turning = self.target_rate_rad_s - to_body.apply(np.outer(self.orbit_rate_rad_s, [0, 0, 1]))
        velocity_m_s = to_body.apply(self.velocity_m_s) - np.cross(turning, position_m)
        arm_m, spin = self.attitude.apply(chaser_port[:3]), self.attitude.apply(self.rate_rad_s)
        return np.array(
            [
                to_port.apply(position_m + arm_m - target_port[:3]),
                to_port.apply(velocity_m_s + np.cross(spin, arm_m)),
                (to_port * self.attitude * to_rotation(chaser_port[3:])).as_rotvec(),
                to_port.apply(spin),
            ]
        )


def motion_blocks(record: Record, span_s: tuple[float, float] = (-np.inf, np.inf)) -> Iterator[Motion]:
    """The run, a block at a time: the truth, or estimates where the record has none."""
    table = record.truth or record.estimates
    parts = (block[(block[:, 0] >= span_s[0]) & (block[:, 0] <= span_s[1])] for block in table.blocks())
    if record.truth:
        blocks = (Motion.of_truth(block, record.true_scenario) for block in parts)
    else:
        blocks = (Motion.of_estimates(block, record.scenario) for block in parts)
    return filter(len, blocks)


def judged_blocks(record: Record, span_s: tuple[float, float] = (-np.inf, np.inf)) -> Iterator[Motion]:
    """The same, of the times when the rules counted."""
    judged_s = record.judged_s
    for motion in motion_blocks(record, span_s):
        if (counts := are_within(motion.time_s, judged_s)).any():
            yield motion if counts.all() else Motion(motion.rows[counts], motion.mission)


def overshoot(record: Record) -> dict[str, float]:
    """How far past zero the worst axis went: position in metres, attitude in units of the quaternion."""
    worst, side = np.zeros(6), None
    for motion in judged_blocks(record):
        state = motion.paper_state
        if side is None:  # An axis that starts at zero, but for rounding, has no side to stay on.
            side = np.sign(state[0].round(6))
        worst = np.maximum(worst, (-side * state).max(axis=0))
    return {"position": float(worst[:3].max()) + 0.0, "attitude": float(worst[3:].max()) + 0.0}


def settling_time_s(record: Record) -> float:
    """The last time at which the paper's job was not converged."""
    last_s = start_s = record.span_s[0]
    for motion in motion_blocks(record):
        sizes = norm(motion.paper_state.reshape(-1, 2, 3))
        last_s = motion.time_s[(sizes > [CONVERGED_DISTANCE_M, CONVERGED_ATTITUDE]).any(axis=1)].max(
            initial=last_s
        )
    return float(last_s - start_s)
