"""The wheels' part of an allocation: whatever torque the pulses leave, and the couples that unload them."""

import numpy as np
from scipy.linalg import null_space

from rdv_control.flight.allocation.jets import Jets
from rdv_control.flight.allocation.solver import FuelSolver, least_squares
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission

_APPROACH = 0.5  # Of what is left below its top speed, which a wheel may take in one frame.
_EVENING = 4.0  # Times as long as a wheel takes to fill: how slowly spare wheels even out their speeds.
_UNLOADING = 0.4  # Of the wheels' torque.
_OVER_A_BIT = 1.25  # So that a valve which was found to be strong still fires.
_DEAREST = 10.0  # Times the fuel of the cheapest couple. A dearer one is only a misalignment.


def motor_matrix(mission: Mission) -> Array:
    """From the rates of the wheels' momenta to their motors' torques. They differ, as the body recoils."""
    chaser = mission.chaser
    axes = chaser.wheel_axes * mission.is_free[3:, None]
    return np.eye(axes.shape[1]) - chaser.spin_inertias[:, None] * (axes.T @ chaser.inverse_inertia @ axes)


def couples(jets: Jets) -> dict[tuple[int, float], Array]:
    """By the free axis's row and a sign, the thrust of each jet for one newton metre and no force."""
    solver, unlimited = FuelSolver.of(jets), np.where(jets.is_wheel | (jets.ceiling_n == 0), 0.0, np.inf)
    ways = [(row, sign) for row in np.flatnonzero(jets.axes >= 3).tolist() for sign in (1.0, -1.0)]
    found = {way: solver.least_fuel(way[1] * np.eye(len(jets.axes))[way[0]], unlimited) for way in ways}
    dearest = _DEAREST / jets.arm_m
    return {way: thrust for way, thrust in found.items() if thrust is not None and thrust.sum() < dearest}


class WheelDrive:
    """For one health of the actuators. Impulses are on the free axes, as the modulator owes them."""

    def __init__(self, mission: Mission, jets: Jets) -> None:
        self._jets, self._period_s, self._motors = jets, mission.controller.period_s, motor_matrix(mission)
        self._matrix = jets.matrix[:, jets.is_wheel]
        self._reactions = reactions = np.split(self._matrix, 2, axis=1)[0]
        self._full_n_m, self._capacity_n_m_s = (
            jets.ceiling_n[jets.is_wheel],
            jets.capacity_n_m_s[jets.is_wheel],
        )
        full_n_m = np.split(self._full_n_m, 2)[0]
        self._sharing = full_n_m[:, None] * np.linalg.pinv(reactions * full_n_m)
        capacity_n_m_s, works = mission.chaser.max_momenta, full_n_m > 0
        spare = null_space(np.vstack([reactions * capacity_n_m_s, np.diag(~works)]))
        filling_s = float((capacity_n_m_s / mission.chaser.max_torques).max())
        self._evening = -capacity_n_m_s[:, None] * (spare @ spare.T) / capacity_n_m_s / (_EVENING * filling_s)
        # They may fall behind by a pulse's torque. Else every pulse would be answered by another.
        self._backlog_n_m_s = _OVER_A_BIT * 2 * float(np.abs(jets.bit_impulses[3:]).max())
        self.absorbed: Array = np.abs(reactions) @ full_n_m * jets.frame_s
        """On each axis, about the most that they can take in a frame."""
        self._couples = couples(jets)
        self.momentum_n_m_s: Array = mission.chaser.start_momenta

    def ceilings(self) -> Array:
        """For each of their jets, the impulse that this frame's allocation may count on."""
        most_n_m_s = self._full_n_m * self._jets.frame_s + self._backlog_n_m_s
        return np.minimum(most_n_m_s, self._room_n_m_s())

    def unloading(self, excess_n_m_s: Array, owed: Array, ceiling_n_s: Array) -> Array | None:
        """Each jet's impulse in a couple against the largest part of the excess that has one."""
        jets = self._jets
        if (np.abs(owed) > self.absorbed)[self.absorbed > 0].any():  # The last is still being taken up.
            return None
        excess_n_m_s = np.r_[np.zeros(3), excess_n_m_s][jets.axes]
        for row, sign in sorted(self._couples, key=lambda way: way[1] * excess_n_m_s[way[0]]):
            thrust, wanted_n_m_s = self._couples[row, sign], -sign * excess_n_m_s[row]
            used = thrust > 0.1 * thrust.max()
            least_n_m_s = _OVER_A_BIT * (jets.bit_n_s[used] / thrust[used]).max()
            amount_n_m_s = max(min(_UNLOADING * self.absorbed[row], wanted_n_m_s), least_n_m_s)
            amount_n_m_s = min(amount_n_m_s, (ceiling_n_s[used] / thrust[used]).min())
            if least_n_m_s <= amount_n_m_s <= wanted_n_m_s and amount_n_m_s:
                return np.asarray(amount_n_m_s * thrust)
        return None

    def take(self, impulse: Array) -> tuple[Array, Array]:
        """The motors' torques for one period, and the part of this impulse that they give."""
        room_n_m = np.minimum(self._full_n_m, self._room_n_m_s() / self._jets.frame_s)
        rising_n_m, falling_n_m = room_n_m.reshape(2, -1)
        rates_n_m = self._sharing @ impulse / self._period_s + self._evening @ self.momentum_n_m_s
        if (rates_n_m > rising_n_m).any() or (rates_n_m < -falling_n_m).any():
            wanted_n_m = self._reactions @ rates_n_m
            rates_n_m = np.subtract(*least_squares(self._matrix, wanted_n_m, room_n_m).reshape(2, -1))
        return self._motors @ rates_n_m * (
            rising_n_m + falling_n_m > 0
        ), self._reactions @ rates_n_m * self._period_s

    def _room_n_m_s(self) -> Array:
        left_n_m_s = self._capacity_n_m_s - np.concatenate((self.momentum_n_m_s, -self.momentum_n_m_s))
        return _APPROACH * np.maximum(left_n_m_s, 0.0) * (self._full_n_m > 0)
