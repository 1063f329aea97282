"""What a run spent: impulse, propellant and delta-v, and the delta-v that guidance had planned."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.analysis.record import PLANNED_DELTA_V, Record
from rdv_control.maths.compiled import Array
from rdv_control.scenario.model import Chaser


class Spending(NamedTuple):
    impulse_n_s: float
    """Over all thrusters, so with attitude control, like the next two."""
    delta_v_m_s: float
    propellant_kg: float | None
    """None without a tank."""
    peak_force_n: float
    """The greatest mean of one thruster over a control period."""


def thrust_blocks(record: Record) -> Iterator[tuple[Array, Array, Array]]:
    """Each step's start, length and forces: as given, or as commanded where the record has no truth."""
    is_true = record.has_true_thrust
    forces = record.thrust_columns if is_true else record.force_columns
    for block in record.thrust.blocks(overlap=1):
        step_s = np.diff(block[:, 0])
        if not is_true:  # A command lasts one period, however late the next one is.
            step_s = np.minimum(step_s, record.scenario.controller.period_s)
        yield block[:-1, 0], step_s, block[:-1, forces]


def propellant_kg(chaser: Chaser, impulse_n_s: ArrayLike) -> Array:
    """Zero without a tank. Commands may ask for more than there is."""
    if (tank := chaser.propellant) is None:
        return np.zeros_like(impulse_n_s, float)
    return np.minimum(np.asarray(impulse_n_s) / tank.exhaust_speed_m_s, tank.mass)


def delta_v_m_s(chaser: Chaser, impulse_n_s: ArrayLike) -> Array:
    """The integral of thrust over mass, from the start: with a tank, the rocket equation."""
    if (tank := chaser.propellant) is None:
        return np.asarray(impulse_n_s) / chaser.mass
    return -tank.exhaust_speed_m_s * np.log1p(-propellant_kg(chaser, impulse_n_s) / chaser.mass)


def delta_v_blocks(record: Record) -> Iterator[tuple[Array, Array, Array, Array]]:
    """`thrust_blocks`, and the delta-v that each step spent. A force that is not finite counts as none."""
    before_n_s = 0.0
    for time_s, step_s, force_n in thrust_blocks(record):
        force_n = np.nan_to_num(force_n, posinf=0, neginf=0)
        so_far_n_s = before_n_s + np.cumsum(np.r_[0.0, np.abs(force_n).sum(axis=1) * step_s])
        before_n_s = so_far_n_s[-1]
        yield time_s, step_s, force_n, np.diff(delta_v_m_s(record.true_scenario.chaser, so_far_n_s))


def spending(record: Record) -> Spending:
    impulse_n_s = peak_n = 0.0
    for _, step_s, force_n in thrust_blocks(record):
        impulse_n_s += float(np.abs(force_n).sum(axis=1) @ step_s)
        peak_n = float(np.abs(force_n).max(initial=peak_n))
    chaser = record.true_scenario.chaser
    used_kg = float(propellant_kg(chaser, impulse_n_s)) if chaser.propellant else None
    return Spending(impulse_n_s, float(delta_v_m_s(chaser, impulse_n_s)), used_kg, peak_n)


def planned_delta_v_m_s(record: Record) -> float | None:
    """Guidance's last total. None if it planned nothing, or the record is too old to say."""
    planned = record.summary.planned_delta_v if record.summary else None
    for block in record.status.blocks():
        totals = block[:, PLANNED_DELTA_V]
        if (totals := totals[np.isfinite(totals) & (totals > 0)]).size:
            planned = float(totals[-1])
    return planned
