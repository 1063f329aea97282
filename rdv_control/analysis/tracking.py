"""How a run followed its reference: the reference, the true error from it, and the wrench asked and given."""

import numpy as np

from rdv_control.analysis.motion import Motion
from rdv_control.analysis.record import CHASER, Record
from rdv_control.analysis.table import Table
from rdv_control.flight.guidance import Reference
from rdv_control.maths.compiled import Array
from rdv_control.maths.scipy_rotations import quaternions, to_rotation

_POSITION, _VELOCITY, _ATTITUDE, _RATE, _WRENCH = map(slice, (1, 4, 7, 11, 14), (4, 7, 11, 14, 20))


class TrackingLog:
    """Give it each step in which a law flew."""

    def __init__(self) -> None:
        self._table = Table([str(column) for column in range(1, _WRENCH.stop)])

    def add(self, stamp_ns: int, reference: Reference, wrench: Array) -> None:
        self._table.append_row(
            [
                stamp_ns / 1e9,
                *reference.position_m.tolist(),
                *reference.velocity_m_s.tolist(),
                *reference.attitude.tolist(),
                *reference.rate_rad_s.tolist(),
                *wrench.tolist(),
            ]
        )

    def arrays(self, truth: Motion) -> dict[str, Array]:
        """With a row for each of the truth's, which is NaN where no law flew."""
        logged = self._table.rows(0, len(self._table))
        logged = logged[np.isin(logged[:, 0], truth.time_s)]
        flew = np.isin(truth.time_s, logged[:, 0])
        rows = np.zeros((len(truth), _WRENCH.stop))
        rows[:, _ATTITUDE.start], rows[flew] = 1.0, logged
        # Guidance gives an attitude in LVLH and an inertial rate. Ours are relative to the target.
        attitude = truth.target_attitude.inv() * to_rotation(rows[:, _ATTITUDE])
        rate_rad_s = rows[:, _RATE] - attitude.apply(truth.target_rate_rad_s, inverse=True)
        turn = attitude.inv() * truth.attitude
        arrays = {
            "reference_position_m": rows[:, _POSITION],
            "reference_velocity_m_s": rows[:, _VELOCITY],
            "reference_attitude": quaternions(attitude),
            "reference_rate_rad_s": rate_rad_s,
            "position_error_m": truth.position_m - rows[:, _POSITION],
            "velocity_error_m_s": truth.velocity_m_s - rows[:, _VELOCITY],
            "attitude_error_rad": turn.as_rotvec(),
            "rate_error_rad_s": truth.rate_rad_s - turn.apply(rate_rad_s, inverse=True),
            "wrench_asked": rows[:, _WRENCH],
        }
        return {name: np.where(flew[:, None], values, np.nan) for name, values in arrays.items()}


def wrench_given(record: Record, truth: Array) -> Array:
    """For these rows of truth: the mean that the true actuators gave until the next, in chaser axes."""
    chaser = record.true_scenario.chaser
    # A motor's torque changes the wheel's inertial momentum, which includes its share of the body's rate.
    carried_n_m_s = truth[:, CHASER][:, 10:] @ chaser.wheel_axes * chaser.spin_inertias
    momenta_n_m_s = truth[:, record.momentum_columns] + carried_n_m_s
    torques_n_m = np.zeros_like(momenta_n_m_s)
    torques_n_m[:-1] = np.diff(momenta_n_m_s, axis=0) / np.diff(truth[:, :1], axis=0)
    return np.hstack([truth[:, record.thrust_columns], torques_n_m]) @ chaser.actuator_matrix.T
