"""The chaser's reaction wheels: what their motors really do when they are commanded."""

from typing import NamedTuple

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.plant.faults import Faults
from rdv_control.scenario import Scenario
from rdv_control.signals import Journal, ThrusterCommand

_FRICTION = {"coasting": 0.01, "stuck": 0.9}  # Of `max_torque`. It brings a failed wheel to rest.
_CUT_OFF = 0.999  # Of `max_momentum`. The body's own turning also changes a wheel's speed in it.


class Spin(NamedTuple):
    """Each wheel's momentum about its axis, N m s, and the steady torque on it, N m.

    This momentum includes the wheel's share of the body's rate, so that only the torque changes it.
    """

    momentum_n_m_s: Array
    torque_n_m: Array

    def in_body(self, axes: Array) -> Array:
        """The wheels' momentum together, and then their torque, in body axes."""
        return np.ravel(np.array(self) @ axes.T)

    def after(self, span_s: float) -> "Spin":
        return Spin(self.momentum_n_m_s + span_s * self.torque_n_m, self.torque_n_m)


class Wheels:
    def __init__(self, scenario: Scenario, rate_rad_s: Array, faults: Faults, journal: Journal) -> None:
        chaser = scenario.chaser
        self._names, self._axes, self.inertias = chaser.wheel_names, chaser.wheel_axes, chaser.spin_inertias
        self._max_torques, self._max_momenta = chaser.max_torques, chaser.max_momenta
        self._period_s, self._faults, self._journal = scenario.controller.period_s, faults, journal
        self.spin = Spin(chaser.start_momenta + self._carried(rate_rad_s), np.zeros(len(self._names)))

    def momenta(self, rate_rad_s: Array) -> Array:
        """Of their speeds in a body with this rate, N m s."""
        return self.spin.momentum_n_m_s - self._carried(rate_rad_s)

    def drive(self, stamp_ns: int, command: ThrusterCommand | None, rate_rad_s: Array) -> None:
        """Set the torques of the period that starts at the stamp. No motor drives past the top speed."""
        stopping_n_m = -self.momenta(rate_rad_s) / self._period_s
        top_n_m = _CUT_OFF * self._max_momenta / self._period_s
        least_n_m, most_n_m = np.minimum(stopping_n_m - top_n_m, 0.0), np.maximum(stopping_n_m + top_n_m, 0.0)
        torque_n_m = np.clip(self._read(stamp_ns, command), least_n_m, most_n_m)
        limits_n_m = self._max_torques.copy()
        for i, name in enumerate(self._names):
            for mode, share in _FRICTION.items():
                if self._faults.active(name, mode, stamp_ns):
                    torque_n_m[i], limits_n_m[i] = stopping_n_m[i], share * self._max_torques[i]
        self.spin = Spin(self.spin.momentum_n_m_s, np.clip(torque_n_m, -limits_n_m, limits_n_m))

    def _carried(self, rate_rad_s: Array) -> Array:
        return self.inertias * (rate_rad_s @ self._axes)

    def _read(self, stamp_ns: int, command: ThrusterCommand | None) -> Array:
        if command is not None and len(torque_n_m := command.wheel_torque_n_m):
            if torque_n_m.shape == self._max_torques.shape and np.isfinite(torque_n_m).all():
                return torque_n_m
            self._journal.count(stamp_ns, "dropped a malformed wheel command")
        return np.zeros(len(self._names))
