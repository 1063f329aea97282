"""The wheels' momenta in a flight that has no truth."""

import numpy as np

from rdv_control.analysis.record import Record
from rdv_control.analysis.table import Table
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.signals import Measurement


class WheelLog:
    """Give it each sample of the wheels' speeds."""

    def __init__(self, mission: Mission) -> None:
        self._inertias = mission.chaser.spin_inertias
        self.momenta = Table([f"wheel_{name}" for name in mission.chaser.wheel_names])
        """N m s."""

    def add(self, sample: Measurement) -> None:
        speeds_rad_s = sample.rate_rad_s
        if (
            speeds_rad_s is not None
            and len(speeds_rad_s) == len(self._inertias)
            and np.isfinite(speeds_rad_s).all()
        ):
            self.momenta.append(sample.stamp_ns / 1e9, speeds_rad_s * self._inertias)

    def at(self, time_s: Array, record: Record) -> Array:
        """A row for each time. Without a sample in that span, as the record's commands would have it."""
        rows, chaser = self.momenta.rows(0, len(self.momenta)), record.scenario.chaser
        if not (chaser.wheels and len(time_s)):
            return np.zeros((len(time_s), len(self._inertias)))
        if not (self.momenta.start_s <= time_s[-1] and time_s[0] <= self.momenta.end_s):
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
