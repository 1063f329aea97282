"""How hard each reaction wheel was worked."""

import numpy as np

from rdv_control.analysis import series
from rdv_control.analysis.record import Record
from rdv_control.analysis.series import Curves


def momenta(record: Record) -> Curves | None:
    """N m s. None without wheels, or without motion."""
    return series.columns(record.truth, record.momentum_columns) if record.scenario.chaser.wheels else None


def torques(record: Record) -> Curves | None:
    """N m: each step's change of momentum over its length, or as commanded where the record has no truth."""
    if not record.scenario.chaser.wheels:
        return None
    if not record.has_true_thrust:
        return series.columns(record.commands, record.torque_columns)
    steps = ((block[:-1, 0], np.diff(block, axis=0)) for block in record.truth.blocks(overlap=1))
    rates = ((time_s, change[:, record.momentum_columns] / change[:, :1]) for time_s, change in steps)
    return series.thin(rates, len(record.truth))


def peak_momentum_share(record: Record) -> float | None:
    """The most that any wheel held, over its `max_momentum`."""
    curves = momenta(record)
    return float((np.abs(curves.values) / record.scenario.chaser.max_momenta).max()) if curves else None
