"""The translation burns of a run, picked out from the pulses that hold attitude and trim the path."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from rdv_control.analysis.fuel import delta_v_blocks
from rdv_control.analysis.motion import Motion, norm
from rdv_control.analysis.record import Record
from rdv_control.maths.compiled import Array

MOST_BURNS = 20
_MOST_BINS = 20_000
# Pulses belong to one burn if they are within this share of the flight, or this many bins, of each other.
_WINDOW_SHARE, _LEAST_WINDOW = 0.005, 5
# A burn exceeds the flight's mean acceleration by this factor, or else reaches this share of its peak.
_OVER_MEAN, _OF_PEAK = 1.5, 0.2
_SMALLEST = 0.02  # Of the largest burn.
_START, _END, _SPENT, _NET = 0, 1, 2, slice(3, 6)


class Burn(NamedTuple):
    start_s: float
    length_s: float
    delta_v_m_s: Array
    """Net, in LVLH."""
    spent_m_s: float
    """Of all thrusters together: more than the net, by cant and by attitude control."""


def burns(record: Record) -> list[Burn]:
    """The largest, in order of time."""
    bins = _binned(record)
    net_m_s = bins[:, _NET]
    if not net_m_s.any():
        return []
    window = max(round(_WINDOW_SHARE * len(bins)), _LEAST_WINDOW) | 1
    # Averaged as vectors, so that pulses which undo each other do not count.
    mean_m_s = uniform_filter1d(net_m_s, window, axis=0, mode="constant")
    level_m_s = norm(mean_m_s)
    least_m_s = min(_OVER_MEAN * level_m_s.mean(), _OF_PEAK * level_m_s.max())
    takes_part = np.einsum("ij,ij->i", net_m_s, mean_m_s) >= level_m_s**2 / 2
    firing = np.flatnonzero((level_m_s >= least_m_s) & takes_part)
    # A pause ends a burn, and so does a reversal, as from speeding up to braking.
    reverses = np.einsum("ij,ij->i", mean_m_s[firing[1:]], mean_m_s[firing[:-1]]) < 0
    groups = np.split(firing, 1 + np.flatnonzero((np.diff(firing) > window) | reverses))
    found = [_burn(bins[group[0] : group[-1] + 1]) for group in groups if group.size]
    found.sort(key=lambda burn: -norm(burn.delta_v_m_s))
    large = [b for b in found[:MOST_BURNS] if norm(b.delta_v_m_s) >= _SMALLEST * norm(found[0].delta_v_m_s)]
    return sorted(large, key=lambda burn: burn.start_s)


def _burn(bins: Array) -> Burn:
    start_s, end_s = float(bins[0, _START]), float(bins[-1, _END])
    return Burn(start_s, end_s - start_s, bins[:, _NET].sum(axis=0), float(bins[:, _SPENT].sum()))


def _binned(record: Record) -> Array:
    """`_steps`, summed over a bounded number of bins. A bin is one step, in all but a very long run."""
    rows = len(record.thrust)
    size = max(-(-rows // _MOST_BINS), 1)
    bins, done = np.zeros((-(-rows // size), _NET.stop)), 0
    bins[:, _START], bins[:, _END] = np.inf, -np.inf
    for steps in _steps(record):
        index = (done + np.arange(len(steps))) // size
        done += len(steps)
        firing = np.isfinite(steps).all(axis=1) & (steps[:, _SPENT] > 0)
        steps, index = steps[firing], index[firing]
        np.minimum.at(bins[:, _START], index, steps[:, _START])
        np.maximum.at(bins[:, _END], index, steps[:, _END])
        np.add.at(bins[:, _SPENT:], index, steps[:, _SPENT:])
    return bins


def _steps(record: Record) -> Iterator[Array]:
    """Each step's start and end, the delta-v that it spent, and its net delta-v in LVLH."""
    directions = record.true_scenario.chaser.wrench_matrix[:3].T
    for time_s, step_s, force_n, spent_m_s in delta_v_blocks(record):
        if not len(time_s):
            continue
        totals_n = np.abs(force_n).sum(axis=1)
        net_m_s = force_n @ directions * (spent_m_s / np.where(totals_n, totals_n, 1))[:, None]
        if motion := _motion_around(record, time_s):
            motion = motion.at(time_s)
            net_m_s = (motion.target_attitude * motion.attitude).apply(net_m_s)
        else:
            net_m_s[:] = np.nan
        if record.scenario.planar:  # The floor takes the rest.
            net_m_s[:, 2] = 0.0
        yield np.column_stack([time_s, time_s + step_s, spent_m_s, net_m_s])


def _motion_around(record: Record, time_s: Array) -> Motion:
    if record.truth:
        return Motion.of_truth(record.truth.around(time_s[0], time_s[-1]), record.true_scenario)
    return Motion.of_estimates(record.estimates.around(time_s[0], time_s[-1]), record.scenario)
