"""The wheels' momenta in a flight that has no truth."""

import numpy as np

from rdv_control.analysis.record import Record
from rdv_control.analysis.wheel_log import WheelLog
from rdv_control.maths.compiled import Array


def momenta_at(time_s: Array, record: Record, log: WheelLog) -> Array:
    """A row for each time. Without a sample in that span, as the record's commands would have it."""
    table, count = log.momenta, len(record.scenario.chaser.wheel_names)
    if not (count and len(time_s)):
        return np.zeros((len(time_s), count))
    if table.start_s <= time_s[-1] and time_s[0] <= table.end_s:
        rows = table.rows(0, len(table))
    else:
        record.gaps.append("The bag has no speeds of the wheels, so their momenta are as commanded.")
        rows = _commanded(record)
    return np.column_stack([np.interp(time_s, rows[:, 0], column) for column in rows[:, 1:].T])


def _commanded(record: Record) -> Array:
    """The time at which each command ends, and the momenta then."""
    chaser, period_s = record.scenario.chaser, record.scenario.controller.period_s
    momenta_n_m_s, limits_n_m_s = chaser.start_momenta, chaser.max_momenta
    rows = [np.r_[record.span_s[0], momenta_n_m_s]]
    for command in np.nan_to_num(record.commands.rows(0, len(record.commands)), posinf=0, neginf=0):
        momenta_n_m_s = np.clip(
            momenta_n_m_s + period_s * command[record.torque_columns], -limits_n_m_s, limits_n_m_s
        )
        rows.append(np.r_[command[0] + period_s, momenta_n_m_s])
    return np.array(rows)
