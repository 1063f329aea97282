"""How near the two shapes came in a run, and how near each plume."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rdv_control.analysis.motion import Motion, judged_blocks, norm
from rdv_control.analysis.record import MODE, Record
from rdv_control.maths.compiled import Array
from rdv_control.maths.ports import OFFSET
from rdv_control.maths.scipy_rotations import quaternions
from rdv_control.plant.aborts import Aborts
from rdv_control.plant.gaps import Gaps, Pose, needed_clearance_m
from rdv_control.plant.shapes import TOUCHING_M
from rdv_control.signals import Mode

NEAR_SHARE = 0.25
"""Of a plume's range: a firing whose cone is within this of the target came near."""
_POINTS = 400


class Clearance(NamedTuple):
    time_s: float
    gap_m: float
    needed_m: float

    @property
    def share(self) -> float:
        """Below one, the rule is broken. Unlike the margin, it is not always least at contact."""
        return self.gap_m / self.needed_m if self.needed_m else math.inf


class Firing(NamedTuple):
    """One thruster's, in one row or in several that follow each other."""

    time_s: float
    end_s: float
    thruster: int
    pulls: bool
    gap_m: float
    """The least, from its cone to the target's shape."""
    in_abort: bool

    @property
    def struck(self) -> bool:
        return self.gap_m < TOUCHING_M


@dataclass
class Closeness:
    clearances: list[Clearance] = field(default_factory=list)
    """An even sample, in time order, and the tightest of all rows. None is of a latched row."""
    firings: list[Firing] = field(default_factory=list)
    """Those that came near, in time order."""
    has_thrust: bool = False

    @property
    def tightest(self) -> Clearance | None:
        return min(self.clearances, key=lambda each: each.share, default=None)


def closeness(record: Record) -> Closeness:
    found, approach = Closeness(), record.scenario.approach
    if approach and (approach.clearance or approach.plume):
        gaps = Gaps(record.true_scenario if record.truth else record.scenario)
        if approach.clearance:
            found.clearances = _clearances(record, gaps, approach.clearance)
        found.has_thrust = bool(record.thrust)
        if approach.plume and found.has_thrust:
            found.firings = _joined(_firings(record, gaps, NEAR_SHARE * approach.plume.range))
    return found


def aborts_of(record: Record) -> Iterator[tuple[int, bool]]:
    """Each stamp at which an abort began or ended, and which."""
    latest = False
    for block in record.status.blocks():
        is_abort = block[:, MODE] == Mode.ABORT
        for index in np.flatnonzero(np.diff(is_abort, prepend=latest)):
            yield round(block[index, 0] * 1e9), bool(is_abort[index])
        latest = is_abort[-1]


def _poses(motion: Motion) -> list[Pose]:
    position_m = motion.target_attitude.apply(motion.position_m, inverse=True)
    return list(zip(*map(np.ascontiguousarray, (position_m, quaternions(motion.attitude))), strict=True))


def _clearances(record: Record, gaps: Gaps, clearance_m: float) -> list[Clearance]:
    stride, count = len(record.truth or record.estimates) // _POINTS + 1, 0
    sample, tightest = [], Clearance(0.0, math.inf, 1.0)
    for motion in judged_blocks(record):
        rows = list(
            zip(motion.time_s.tolist(), _poses(motion), norm(motion.ports[OFFSET]).tolist(), strict=True)
        )
        # The sample goes first, so that few of the other rows need a mesh's exact distance.
        for index in sorted(range(len(rows)), key=lambda index: (count + index) % stride > 0):
            time_s, pose, range_m = rows[index]
            needed_m, is_sampled = needed_clearance_m(clearance_m, range_m), (count + index) % stride == 0
            enough_m = math.inf if is_sampled else tightest.share * needed_m
            if record.is_latched(time_s) or not math.hypot(*pose[0]) - gaps.shapes_reach_m < enough_m:
                continue
            found = Clearance(time_s, gaps.shapes_m(pose, enough_m), needed_m)
            if is_sampled:
                sample.append(found)
            if found.gap_m < enough_m and found.share < tightest.share:
                tightest = found
        count += len(rows)
    return sorted({*sample, tightest} if tightest.gap_m < math.inf else sample)


def _forces_n(record: Record, time_s: Array) -> Array:
    """As flown from each of these rows to the next, or else as commanded."""
    table, period_s = record.truth or record.commands, record.scenario.controller.period_s
    columns = record.thrust_columns if record.truth else record.force_columns
    rows = table.around(time_s[0], time_s[-1])
    rows = rows[np.maximum(np.searchsorted(rows[:, 0], time_s, side="right") - 1, 0)]
    is_current = (rows[:, 0] <= time_s) & (time_s < rows[:, 0] + period_s)
    return np.nan_to_num(rows[:, columns]) * is_current[:, None]


def _firings(record: Record, gaps: Gaps, near_m: float) -> Iterator[Firing]:
    aborts, period_s = Aborts(record.true_scenario), record.scenario.controller.period_s
    for edge in aborts_of(record):
        aborts.follow(*edge)
    for motion in judged_blocks(record):
        is_near = norm(motion.position_m) <= gaps.plumes_reach_m + near_m
        force_n, poses = _forces_n(record, motion.time_s) * is_near[:, None], _poses(motion)
        for row, thruster in np.argwhere(force_n).tolist():
            time_s, pulls = float(motion.time_s[row]), bool(force_n[row, thruster] < 0)
            if (gap_m := gaps.plume_m(thruster, pulls, poses[row], near_m)) < near_m:
                in_abort = aborts.excuse(round(time_s * 1e9))
                yield Firing(time_s, time_s + period_s, thruster, pulls, gap_m, in_abort)


def _joined(rows: Iterator[Firing]) -> list[Firing]:
    firings: list[Firing] = []
    latest: dict[tuple[int, bool, bool, bool], int] = {}
    for row in rows:
        index = latest.get(kind := (row.thruster, row.pulls, row.in_abort, row.struck))
        if index is not None and row.time_s - firings[index].end_s < (row.end_s - row.time_s) / 2:
            firings[index] = firings[index]._replace(
                end_s=row.end_s, gap_m=min(firings[index].gap_m, row.gap_m)
            )
        else:
            latest[kind] = len(firings)
            firings.append(row)
    return firings
