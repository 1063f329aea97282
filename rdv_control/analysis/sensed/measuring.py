"""A flight's trajectory from a source of states, with a row at each touch."""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.analysis.motion import Motion, norm
from rdv_control.analysis.record import Record, Spans, are_within
from rdv_control.analysis.sensed.logbook import Attempt
from rdv_control.analysis.sensed.smoother import Flags
from rdv_control.analysis.sensed.sources import Source
from rdv_control.analysis.sensed.wheels import momenta_at
from rdv_control.analysis.wheel_log import WheelLog
from rdv_control.maths.compiled import Array
from rdv_control.maths.ports import OFFSET, VELOCITY
from rdv_control.scenario import Mission
from rdv_control.scenario.steps import Dock

_NO_IMPACTS = np.empty((0, 2))
_SETTLING_S = 0.5  # After a touch, in which the gap comes to its least.
_LONGEST_COAST_S = 0.25  # From the last sample that is surely before a touch.
_SAME_S = 1e-3
_UNKNOWN_M = 0.3  # A row with a larger sigma has no sample of its own side of an impact.


class Measured(NamedTuple):
    rows: Array
    """As in Record.truth."""
    sigmas: Array
    """As in States."""
    touches: Flags
    """The rows at which the ports met."""
    mated: Flags
    """From each of those, or from a latch, until the ports have parted."""
    jumps_s: Array


class _Impact(NamedTuple):
    before_s: float
    gap_m: float
    """At which the ports met: above zero if the tracker is off by that much."""
    latched_s: float


def measure(
    record: Record, source: Source, attempts: list[Attempt], docked_s: Spans, wheels: WheelLog
) -> Measured:
    """Also puts the rows into the record, in the place of the truth."""
    mission = record.scenario
    impacts_s, latches_s = _impacts_s(mission, source, attempts)
    time_s = _steps_s(record, source.time_s)
    is_apart = ~are_within(time_s, [(touch_s - _SAME_S, touch_s + _SAME_S) for touch_s in impacts_s[:, 1]])
    time_s = np.union1d(time_s[is_apart & source.covers(time_s)], impacts_s[:, 1])
    rows, sigmas = source.states(time_s, impacts_s) if len(time_s) else (np.empty((0, 27)), np.empty((0, 4)))
    known = np.isfinite(rows).all(axis=1) & (sigmas[:, 0] < max(_UNKNOWN_M, 100 * source.noise_m))
    rows, sigmas, time_s = rows[known], sigmas[known], time_s[known]
    touches = np.isin(time_s, impacts_s[:, 1])
    held = are_within(time_s, [*docked_s, *zip(impacts_s[:, 1], latches_s, strict=True)])
    mated = touches | held
    if mated.any():
        _hold_until_parted(mated, Motion.of_truth(rows, mission).ports[OFFSET, :, 0], source.noise_m)
    rows = np.hstack([rows, _mean_forces_n(record, time_s), momenta_at(time_s, record, wheels)])
    record.motion_from = source.name
    for row, is_latched in zip(rows.tolist(), held.tolist(), strict=True):
        record.truth.append_row(row)
        record.add_latch(row[0], is_latched)
    return Measured(rows, sigmas, touches, mated, source.jumps_s)


def _steps_s(record: Record, samples_s: Array) -> Array:
    """The control steps, and wherever there were none, a sample for each period."""
    period_s, table = record.scenario.controller.period_s, record.status or record.commands
    steps_s = np.concatenate([np.empty(0), *(block[:, 0] for block in table.blocks())])
    even_s = samples_s[np.unique((samples_s - samples_s[0] + _SAME_S) // period_s, return_index=True)[1]]
    near = np.column_stack([steps_s - 0.8 * period_s, steps_s + 0.8 * period_s])
    return np.union1d(steps_s, even_s[~are_within(even_s, near)])


def _impacts_s(mission: Mission, source: Source, attempts: list[Attempt]) -> tuple[Array, list[float]]:
    """As `Source.states` takes them, and when each was latched, or -inf."""
    dockings = [attempt for attempt in attempts if isinstance(attempt.step, Dock)]
    if not (dockings and mission.approach and mission.approach.has_corridor):
        return _NO_IMPACTS, []
    motion = Motion.of_truth(source.states(source.time_s, _NO_IMPACTS).rows, mission)
    found = [impact for each in dockings if (impact := _impact(motion, each, source.noise_m))]
    if not found:
        return _NO_IMPACTS, []
    # Smoothing across an impact slows the vehicle before it, so the touch is timed without what follows.
    before_s, gap_m, latched_s = np.array(found).T
    ports = Motion.of_truth(source.states(before_s, np.column_stack([before_s] * 2)).rows, mission).ports
    coast_s = (ports[OFFSET, :, 0] - gap_m) / np.maximum(-ports[VELOCITY, :, 0], 1e-9)
    latest_s = np.minimum(before_s + _LONGEST_COAST_S, np.where(latched_s > -math.inf, latched_s, math.inf))
    return np.column_stack([before_s, np.clip(before_s + coast_s, before_s, latest_s)]), latched_s.tolist()


def _impact(motion: Motion, attempt: Attempt, noise_m: float) -> _Impact | None:
    """Where the gap closed. If a latch says that the ports met, it is enough that the gap was small."""
    mission, time_s, offset_m = motion.mission, motion.time_s, motion.ports[OFFSET]
    assert mission.approach
    reach_m = mission.settings.capture_range + 2 * noise_m
    is_near = (np.abs(offset_m[:, 0]) < reach_m) & (
        norm(offset_m[:, 1:]) < 5 * mission.approach.contact.lateral_offset
    )
    is_near &= are_within(time_s, attempt.spans_s)
    time_s, gap_m = time_s[is_near], offset_m[is_near, 0]
    latched_s = attempt.end_s if attempt.ending == "done" else -math.inf
    if (closed := gap_m <= 2 * noise_m).any():
        least_m, met_m = max(gap_m[time_s <= time_s[closed][0] + _SETTLING_S].min(), 0.0), 0.0
    elif len(gap_m) and attempt.ending == "done":
        least_m = met_m = gap_m.min()
    else:
        return None
    first = int(np.argmax(gap_m <= least_m + noise_m))
    return _Impact(time_s[max(first - 1, 0)], met_m, latched_s)


def _hold_until_parted(mated: Flags, gap_m: Array, noise_m: float) -> None:
    """In place. Until then, the noise would show as touches."""
    for last in np.flatnonzero(mated & ~np.r_[mated[1:], False]):
        is_open = gap_m[last:] > max(gap_m[last], 0.0) + 2 * noise_m
        mated[last : last + (is_open.argmax() if is_open.any() else len(is_open))] = True


def _mean_forces_n(record: Record, time_s: Array) -> Array:
    """As commanded, from each row to the next."""
    commands, period_s = record.commands.rows(0, len(record.commands)), record.scenario.controller.period_s
    forces_n = commands[:, record.force_columns]
    impulse_n_s = np.zeros((len(time_s), forces_n.shape[1]))
    row = np.searchsorted(time_s, commands[:, 0] + _SAME_S) - 1
    counts = (row >= 0) & (row < len(time_s) - 1)
    np.add.at(impulse_n_s, row[counts], forces_n[counts] * period_s)
    return np.asarray(impulse_n_s / np.maximum(np.diff(time_s, append=math.inf), period_s)[:, None])
