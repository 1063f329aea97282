"""The steps that the flight side says that it flew, each with its plan and what it spent."""

from collections.abc import Iterator

import numpy as np

from rdv_control.analysis.fuel import delta_v_m_s, thrust_blocks
from rdv_control.analysis.record import (
    JOB,
    PLANNED_DELTA_V,
    STEP,
    STEP_KIND,
    STEP_KINDS,
    STEP_PLANNED,
    Record,
)
from rdv_control.analysis.summary import StepResult
from rdv_control.maths.compiled import Array


def flown_steps(record: Record) -> list[StepResult]:
    """From the statuses, and so not judged. Empty for the plain docking of a file without steps."""
    spells = list(_spells(record))
    kinds = {_kind(first) for first, _ in spells if first[STEP]}
    if not spells or (record.scenario.steps is None and kinds <= {"dock"}):
        return []
    start_s, end_s = record.span_s
    edges_s = np.array([*(first[0] for first, _ in spells), end_s])
    spent_m_s = np.diff(delta_v_m_s(record.true_scenario.chaser, impulse_before_n_s(record, edges_s)))
    steps, before = [], None
    for index, (first, last) in enumerate(spells):
        # The total is of one job's steps so far.
        earlier_m_s = before[PLANNED_DELTA_V] if before is not None and before[JOB] == first[JOB] else 0.0
        planned_m_s, before = last[PLANNED_DELTA_V] - earlier_m_s, last
        if first[STEP]:
            steps.append(
                StepResult(
                    job=int(first[JOB]),
                    step=int(first[STEP]),
                    name=_kind(first),
                    start=first[0] - start_s,
                    time=edges_s[index + 1] - first[0],
                    planned_time=last[STEP_PLANNED] if last[STEP_PLANNED] > 0 else None,
                    delta_v=spent_m_s[index] if record.thrust else None,
                    planned_delta_v=planned_m_s if planned_m_s > 0 else None,
                )
            )
    return steps


def _kind(row: Array) -> str:
    return dict(enumerate(STEP_KINDS, 1)).get(row[STEP_KIND], "unknown")


def _spells(record: Record) -> Iterator[tuple[Array, Array]]:
    """The first and the last status of each unbroken spell with one job and one step."""
    spell: tuple[Array, Array] | None = None
    for block in record.status.blocks():
        block = block[np.isfinite(block[:, [JOB, STEP]]).all(axis=1)]
        changes = np.flatnonzero(np.diff(block[:, [JOB, STEP]], axis=0).any(axis=1)) + 1
        for part in filter(len, np.split(block, changes)):
            if spell and (spell[0][[JOB, STEP]] != part[0, [JOB, STEP]]).any():
                yield spell
                spell = None
            spell = spell[0] if spell else part[0].copy(), part[-1].copy()
    if spell:
        yield spell


def impulse_before_n_s(record: Record, times_s: Array) -> Array:
    """Spent before each of these times."""
    total_n_s = np.zeros(len(times_s))
    for time_s, step_s, force_n in thrust_blocks(record):
        so_far_n_s = np.append(0.0, np.cumsum(np.abs(force_n).sum(axis=1) * step_s))
        total_n_s += so_far_n_s[np.searchsorted(time_s, times_s)]
    return total_n_s
