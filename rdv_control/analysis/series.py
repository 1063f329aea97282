"""What the report draws: a bounded number of points from a record of any length, with every peak kept."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdv_control.analysis.fuel import thrust_blocks
from rdv_control.analysis.motion import Motion, motion_blocks, norm
from rdv_control.analysis.record import MODE, SIGMA, Record
from rdv_control.analysis.table import Table
from rdv_control.maths.compiled import Array
from rdv_control.maths.ports import MISALIGNMENT, OFFSET, VELOCITY
from rdv_control.signals import Mode

BUCKETS = 300
_CRESTS = 150


class Curves(NamedTuple):
    """A curve in each column. Each has times of its own, since each has its own peaks."""

    time_s: Array
    values: Array

    def columns(self, which: slice | list[int]) -> "Curves":
        return Curves(self.time_s[:, which], self.values[:, which])


def _peak_rows(values: Array, size: int, least: bool = True) -> NDArray[np.intp]:
    """For each column, in order: its first row, the least and greatest of each `size` rows, its last."""
    count, width = values.shape
    size = min(size, count)
    buckets = np.pad(values, ((0, -count % size), (0, 0)), mode="edge").reshape(-1, size, width)
    starts = np.arange(0, count, size)[:, None]
    peaks = buckets.argmax(axis=1) + starts
    if least:
        peaks = np.sort(np.vstack([buckets.argmin(axis=1) + starts, peaks]), axis=0)
    return np.vstack([np.zeros(width, int), peaks, np.full(width, count - 1)])


def _bucket_size(rows: int) -> int:
    return max(-(-rows // BUCKETS), 1)


def _keep_peaks(curves: Curves, size: int) -> Curves:
    if size <= 2:
        return curves
    rows = _peak_rows(curves.values, size)
    return Curves(*(np.take_along_axis(part, rows, axis=0) for part in curves))


def thin(blocks: Iterable[tuple[Array, Array]], rows: int) -> Curves | None:
    """From blocks of times and values, `rows` in all. None if there are none."""
    parts = [
        _keep_peaks(Curves(np.broadcast_to(time_s[:, None], values.shape), values), _bucket_size(rows))
        for time_s, values in blocks
        if len(time_s)
    ]
    if not parts:
        return None
    curves = Curves(*(np.vstack(part) for part in zip(*parts, strict=True)))
    # Each block keeps a few rows of its own, which adds up in a very long run.
    return (
        curves if len(curves.values) <= 3 * BUCKETS else _keep_peaks(curves, _bucket_size(len(curves.values)))
    )


def _crests(curves: Curves) -> Curves:
    """Only the greatest of each few rows: on a log scale, the troughs of noise would hide all else."""
    rows = _peak_rows(curves.values, size := -(-len(curves.values) // _CRESTS), least=False)
    return Curves(*(np.take_along_axis(part, rows, axis=0) for part in curves)) if size > 1 else curves


def _outline_rows(motion: Motion, size: int) -> Array:
    offset_m, velocity_m_s = motion.ports[OFFSET], motion.ports[VELOCITY]
    keys = np.column_stack([norm(offset_m[:, 1:]), velocity_m_s[:, 0]])
    return motion.rows[np.unique(_peak_rows(keys, size))]


def outline(record: Record) -> Motion | None:
    """Whole rows, for drawing one quantity against another: those at which lateral offset or speed peaks."""
    size = _bucket_size(len(record.truth or record.estimates))
    parts = [_outline_rows(motion, size) for motion in motion_blocks(record)]
    if not parts:
        return None
    motion = Motion(np.vstack(parts), record.true_scenario if record.truth else record.scenario)
    if len(motion) > 5 * BUCKETS:
        return Motion(_outline_rows(motion, _bucket_size(len(motion))), motion.mission)
    return motion


def states(record: Record) -> Curves | None:
    """Position in LVLH (3), the vector part of q (3) and the ports' misalignment in degrees (3)."""
    blocks = (
        (motion.time_s, np.hstack([motion.paper_state, np.degrees(motion.ports[MISALIGNMENT])]))
        for motion in motion_blocks(record)
    )
    return thin(blocks, len(record.truth or record.estimates))


def thrust(record: Record) -> Curves | None:
    blocks = ((time_s, force_n) for time_s, _, force_n in thrust_blocks(record))
    return thin(blocks, len(record.thrust))


def impulse(record: Record) -> Curves | None:
    """Spent so far, by all the thrusters together, N s."""

    def blocks() -> Iterator[tuple[Array, Array]]:
        spent_n_s = np.zeros(1)
        for time_s, step_s, force_n in thrust_blocks(record):
            spent_n_s = spent_n_s[-1] + np.cumsum(np.abs(force_n).sum(axis=1) * step_s)
            yield time_s + step_s, spent_n_s[:, None]

    return thin(blocks(), len(record.thrust))


def three_sigma(record: Record) -> Curves | None:
    blocks = ((block[:, 0], 3 * block[:, SIGMA]) for block in record.estimates.blocks())
    curves = thin(blocks, len(record.estimates))
    return curves and _crests(curves)


def estimation_error(record: Record) -> tuple[Curves | None, Array]:
    """The size of each of the 12 errors, and the share of its samples that lie within 3 sigma."""
    within, samples = np.zeros(12), 0

    def blocks() -> Iterator[tuple[Array, Array]]:
        nonlocal within, samples
        for block in record.estimates.blocks():
            truth = Motion.of_truth(record.truth.around(block[0, 0], block[-1, 0]), record.true_scenario)
            if not truth:
                continue
            covered = (block[:, 0] >= truth.time_s[0]) & (block[:, 0] <= truth.time_s[-1])
            if estimate := Motion.of_estimates(block[covered], record.scenario):
                error = np.abs(estimate.error_from(truth.at(estimate.time_s)))
                within += (error <= 3 * estimate.rows[:, SIGMA]).sum(axis=0)
                samples += len(error)
                yield estimate.time_s, error

    curves = thin(blocks(), len(record.estimates))
    return curves and _crests(curves), within / max(samples, 1)


def columns(table: Table, which: slice) -> Curves | None:
    return thin(((block[:, 0], block[:, which]) for block in table.blocks()), len(table))


def mode_changes(record: Record) -> list[tuple[float, Mode]]:
    """When each mode was entered. Of very many changes, an even sample and the last."""
    changes: list[tuple[float, Mode]] = []
    latest = np.nan
    for block in record.status.blocks():
        changed = (np.diff(block[:, MODE], prepend=latest) != 0) & np.isin(block[:, MODE], list(Mode))
        changes += [(float(row[0]), Mode(int(row[MODE]))) for row in block[changed]]
        latest = block[-1, MODE]
        while len(changes) > 2 * BUCKETS:
            changes = [*changes[:-1:3], changes[-1]]
    return changes
