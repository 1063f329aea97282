"""The wheels' momenta, from their speeds or else from their commands, and whether each one still obeys."""

import math

import numpy as np

from rdv_control.flight.allocation.wheels import motor_matrix
from rdv_control.flight.guards import record_flaw
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.signals import Journal, Level, Measurement, ThrusterCommand
from rdv_control.signals.measurements import WHEELS

_MEMORY_S = 10.0
_TORQUE_ERROR = 0.25  # Of the momentum that was commanded.
_SPEED_ERROR, _BODY_RAD_S = 0.002, 0.5  # Of the top speed; and what the body's own turning adds to a speed.
_TOO_FAST = 1.5  # Times the top speed.
_OLDEST = 3  # Control periods, over which a sample is carried forward.


class WheelWatch:
    """It outlives a restart of the filters. A wheel that is called failed is never commanded again."""

    def __init__(self, mission: Mission, journal: Journal) -> None:
        chaser, self._journal, self._period_s = mission.chaser, journal, mission.controller.period_s
        self._names, self._axes, self._inertias = chaser.wheel_names, chaser.wheel_axes, chaser.spin_inertias
        self._max_torques, self._max_momenta = chaser.max_torques, chaser.max_momenta
        self._to_rates = np.linalg.inv(motor_matrix(mission))
        self._friction_n_m = mission.settings.wheel_friction * self._max_torques
        self._least_n_m_s = _SPEED_ERROR * self._max_momenta + _BODY_RAD_S * self._inertias
        self.momentum_n_m_s: Array = chaser.start_momenta
        self.failed: tuple[int, ...] = ()
        self.unasked_n_m: Array = np.zeros(3)
        """The torque of the failed wheels on the body, in its axes."""
        self._rates_n_m, self._asked, self._missed, self._peak_n_m = np.zeros((4, len(self._names)))
        self._sample: Measurement | None = None
        self._stepped_ns: int | None = None
        self._unseen_s = math.inf

    @property
    def stored_n_m_s(self) -> Array:
        """All of them together, in body axes."""
        return self._axes @ self.momentum_n_m_s

    def measure(self, sample: Measurement) -> None:
        flaw = record_flaw(sample, {"rate_rad_s": self._inertias.shape})
        if not flaw and (np.abs(sample.rate_rad_s) * self._inertias > _TOO_FAST * self._max_momenta).any():
            flaw = "a speed is far beyond the wheel's top speed; is it in rad/s?"
        if flaw:
            self._journal.count(self._stepped_ns or 0, f"dropped a sample of {WHEELS}: {flaw}")
        else:
            self._sample = sample

    def commanded(self, command: ThrusterCommand) -> None:
        if len(command.wheel_torque_n_m):
            self._rates_n_m = self._to_rates @ command.wheel_torque_n_m

    def command_flaw(self, command: ThrusterCommand) -> str | None:
        torque_n_m = command.wheel_torque_n_m
        if len(torque_n_m) and not (
            len(torque_n_m) == len(self._names) and (abs(torque_n_m) <= self._max_torques).all()
        ):
            return "wheel_torque_n_m does not fit the wheels"
        return None

    def step(self, stamp_ns: int, delay_s: float) -> None:
        """`delay_s` is by how much a command may be late."""
        step_s = max(stamp_ns - (stamp_ns if self._stepped_ns is None else self._stepped_ns), 0) / 1e9
        rates_n_m, sample, fading = self._rates_n_m, self._sample, math.exp(-step_s / _MEMORY_S)
        self._stepped_ns, self._rates_n_m, self._sample = stamp_ns, 0 * rates_n_m, None
        change_n_m_s = rates_n_m * min(step_s, self._period_s)
        self.momentum_n_m_s = self.momentum_n_m_s + change_n_m_s
        self._asked, self._missed = fading * self._asked + change_n_m_s, fading * self._missed
        self._peak_n_m, self._unseen_s = (
            np.maximum(fading * self._peak_n_m, abs(rates_n_m)),
            self._unseen_s + step_s,
        )
        if sample is None:
            self._journal.count(stamp_ns, f"no sample of {WHEELS} came, so the commands stand in for it")
            return
        age_s = min(max((stamp_ns - sample.stamp_ns) / 1e9, 0.0), _OLDEST * self._period_s)
        missed_n_m_s = self._inertias * sample.rate_rad_s + age_s * rates_n_m - self.momentum_n_m_s
        self.momentum_n_m_s = self.momentum_n_m_s + missed_n_m_s
        if 0 < self._unseen_s < _MEMORY_S:
            self._judge(stamp_ns, missed_n_m_s, delay_s + age_s)
        self._unseen_s = 0.0

    def _judge(self, stamp_ns: int, missed_n_m_s: Array, late_s: float) -> None:
        self._missed += missed_n_m_s
        allowed_n_m_s = self._least_n_m_s + self._friction_n_m * _MEMORY_S + _TORQUE_ERROR * abs(self._asked)
        allowed_n_m_s += self._peak_n_m * (self._period_s + late_s)
        for i in np.flatnonzero(abs(self._missed) > allowed_n_m_s).tolist():
            if i not in self.failed:
                self.failed = tuple(sorted((*self.failed, i)))
                text = f"wheel {self._names[i]} has failed: its speed does not follow its commands"
                self._journal.note(stamp_ns, Level.ERROR, text)
        if failed := list(self.failed):
            self.unasked_n_m = -self._axes[:, failed] @ missed_n_m_s[failed] / self._unseen_s
