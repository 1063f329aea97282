"""A run's contacts: as the referee recorded them, or else as its motion shows them."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rdv_control.analysis import series
from rdv_control.analysis.motion import Motion, motion_blocks, norm
from rdv_control.analysis.record import Record
from rdv_control.maths.ports import OFFSET
from rdv_control.scenario.model import Approach
from rdv_control.scenario.rules import Limit, contact_figures
from rdv_control.signals import Mode

_NEAR = 5  # Lateral limits. Further off the axis, a port that comes level with the other has missed it.


class Touch(NamedTuple):
    time_s: float
    """On the record's clock."""
    figures: Mapping[str, float | None]
    gap_m: float | None = None
    """Where the figures are those of a row just before the touch."""
    sigmas: Mapping[str, float] = {}
    """Where they were measured."""


def touches(record: Record, approach: Approach) -> list[Touch]:
    summary = record.summary
    if summary and summary.contacts:
        start_s = record.truth.start_s if record.truth else record.span_s[0]
        return [
            Touch(start_s + each.time, each.figures, sigmas=each.sigmas or {}) for each in summary.contacts
        ]
    if summary and summary.contact:
        return [Touch(record.span_s[1], summary.contact)]
    if record.is_sensed or not approach.has_corridor or (summary and summary.outcome != "docked"):
        return []
    found = (_touch(record, approach, *span_s) for span_s in _dockings_s(record))
    return [touch for touch in found if touch]


def contact_points_m(record: Record) -> list[tuple[float, float]]:
    """Where the chaser's port was at each touch, along the y and z axes of the target's."""
    approach, points_m = record.scenario.approach, []
    for touch in touches(record, approach) if approach and record.truth else ():
        motion = Motion.of_truth(record.truth.around(touch.time_s, touch.time_s), record.true_scenario)
        if motion:
            _, y_m, z_m = motion.ports[OFFSET, np.abs(motion.time_s - touch.time_s).argmin()].tolist()
            points_m.append((y_m, z_m))
    return points_m


def is_close(limit: Limit, value: float, allowance: float) -> bool:
    """Whether a figure that may be off by `allowance` could lie on either side of its limit."""
    bounds = (limit.lowest, limit.highest) if limit.lowest else (limit.highest,)
    return any(abs(value - bound) < allowance for bound in bounds)


def worst_figure(found: list[Touch], key: str, limit: Limit, sigmas: float) -> tuple[float, float]:
    """With its allowance of this many sigmas. One that is surely broken comes first, then one that may be."""

    def rank(figure: tuple[float, float]) -> tuple[bool, bool, float]:
        is_near = is_close(limit, *figure)
        return bool(limit.breach(figure[0])) and not is_near, is_near, limit.share(figure[0])

    values = (touch.figures.get(key) for touch in found)
    allowances = (sigmas * touch.sigmas.get(key, 0.0) for touch in found)
    return max(zip((math.inf if v is None else v for v in values), allowances, strict=True), key=rank)


def _dockings_s(record: Record) -> list[tuple[float, float]]:
    """For each docking, when the one before was over and when its latch closed."""
    if edges_s := record.latch_edges_s:
        return list(zip([-math.inf, *edges_s[1::2]], edges_s[::2], strict=False))
    spans_s, free_s = [], -math.inf
    for (_, before), (time_s, mode) in pairwise([(free_s, Mode.IDLE), *series.mode_changes(record)]):
        if mode == Mode.DOCKED:
            spans_s.append((free_s, time_s))
        elif before == Mode.DOCKED:
            free_s = time_s
    return spans_s or [(-math.inf, math.inf)]


def _touch(record: Record, approach: Approach, free_s: float, latched_s: float) -> Touch | None:
    """Just before the ports met or the latch closed. A laboratory's record goes on."""
    near_m, last = _NEAR * approach.contact.lateral_offset, None
    has_parted = free_s == -math.inf
    for motion in motion_blocks(record, (free_s, math.inf)):
        offset_m = motion.ports[OFFSET]
        # At a release the ports are still together, which is no new contact.
        parted = has_parted | np.logical_or.accumulate(norm(offset_m) >= near_m)
        met = parted & (offset_m[:, 0] <= 0) & (norm(offset_m) < near_m)
        rows, has_parted = np.flatnonzero(met | (motion.time_s >= latched_s)), bool(parted[-1])
        if last is None or not rows.size or rows[0]:
            row = max(rows[0] - 1, 0) if rows.size else -1
            ports = motion.ports[:, row]
            last = Touch(float(motion.time_s[row]), contact_figures(ports), float(ports[OFFSET, 0]))
        if rows.size:
            return last
    return last if (record.summary and record.scenario.steps is None) or latched_s < math.inf else None
