"""From a policy's action to a wrench, and from a wrench to pulses, for many chasers at once.

The allocator solves a linear programme for each chaser, which is too slow here. This shares a wrench out as
the monitor's model of the allocator does, and then takes away whatever only cancels itself.
"""

import numpy as np
from numpy.typing import NDArray

from rdv_control.errors import RdvError
from rdv_control.flight.allocation import Authority, Jets
from rdv_control.flight.allocation.solver import FuelSolver
from rdv_control.flight.allocation.thrust_model import JETS, ThrustModel, achievable
from rdv_control.flight.allocation.wheels import motor_matrix
from rdv_control.flight.safety import layout
from rdv_control.flight.tuning import NO_DEADBAND, Tuning
from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.triples import add, length, store, triple
from rdv_control.rules.path import PORT_OFFSET
from rdv_control.scenario import Mission
from rdv_control.signals import ThrusterCommand

ACTIONS = ("wrench", "thrusters")
_UNLIMITED_M_S2 = 5.0  # What an action of one gives, from a thruster without a limit.
_FINE = 15.0  # Lateral limits of contact: the range within which pulses are trimmed.


def with_limits(mission: Mission) -> Mission:
    """An action is a share of something, so every thruster needs a limit."""
    chaser, most_n = mission.chaser, _UNLIMITED_M_S2 * mission.chaser.mass
    thrusters = tuple(
        each.model_copy(update={"max_force": each.max_force or most_n}) for each in chaser.thrusters
    )
    return mission.model_copy(update={"chaser": chaser.model_copy(update={"thrusters": thrusters})})


class Actions:
    """An output is each jet's mean over a period, as a share of its full force or torque."""

    def __init__(self, mission: Mission, kind: str) -> None:
        if kind not in ACTIONS:
            raise RdvError(f"there is no action {kind!r}; choose from {', '.join(ACTIONS)}")
        self._mission, self.is_wrench = (mission := with_limits(mission)), kind == "wrench"
        self.nominal = Authority(mission)
        spared = self.nominal.in_corridor
        self.thrust = ThrustModel(spared if spared.is_complete else self.nominal, self.nominal)
        self._jets = jets = self.nominal.jets
        self._period_s, wheels = mission.controller.period_s, len(mission.chaser.wheel_names)
        self._wrenches = np.zeros((len(jets.full_n), 6))
        self._wrenches[:, jets.axes] = (jets.matrix * jets.full_n).T
        self._least = jets.min_on_s / self._period_s
        self._balances, self._scales = _balances(jets), self.nominal.wrench[jets.axes]
        self._to_actuators = np.vstack([jets.to_thrusters, np.zeros((wheels, len(jets.full_n)))])
        self._to_actuators[len(jets.to_thrusters) :, jets.is_wheel] = np.c_[np.eye(wheels), -np.eye(wheels)]
        self._motors = motor_matrix(mission) * jets.full_n[jets.is_wheel][:wheels]
        self.lowest: Array = (
            -np.ones(len(jets.axes)) if self.is_wrench else self._to_actuators.min(axis=1).clip(max=0)
        )
        self._deadband, self._fine_m = NO_DEADBAND, 0.0
        if mission.approach:
            self._deadband = Tuning(mission, self.nominal, None).deadband
            self._fine_m = _FINE * mission.approach.contact.lateral_offset

    def checked(self, actions: object, count: int) -> Array:
        """A row for each chaser. Values beyond the space are clipped."""
        try:
            values = np.array(actions, float).reshape(count, len(self.lowest))
        except (TypeError, ValueError):
            raise RdvError(
                f"an action is {len(self.lowest)} numbers, and there are {count} chasers to act"
            ) from None
        if not _clip(values, self.lowest):
            raise RdvError("an action is NaN")
        return values

    def wrenches(self, actions: Array) -> Array:
        """Of the actions of the kind `wrench`. One is the most that the axis has alone, that way."""
        return _wrenches(actions, self._jets.axes, self._scales)

    def as_action(self, wrench: Array, command: ThrusterCommand) -> Array:
        """Of whichever kind this is."""
        if self.is_wrench:
            free = wrench[self._jets.axes]
            return np.clip(free / np.where(free > 0, *self._scales.T), -1.0, 1.0)
        duties = command.force_n * command.on_time_s / self._period_s / self._mission.chaser.max_forces
        return np.r_[duties, np.linalg.solve(self._motors, command.wheel_torque_n_m)]

    def ask(self, actions: Array, starts: Array) -> Array | None:
        """Write the wrench that each action gives into its start. Returns the outputs, if it names them."""
        if self.is_wrench:
            _ask(self.wrenches(actions), self.thrust.table, starts)
            return None
        outputs = np.maximum(actions @ self._to_actuators, 0.0)
        outputs = np.maximum(outputs, self._least * (outputs > 0))  # As a valve lengthens a short pulse.
        starts[:, layout.ASKED : layout.OWED], starts[:, layout.OWED : layout.STORED] = (
            outputs @ self._wrenches,
            0.0,
        )
        return outputs

    def modulate(self, starts: Array, rows: Array) -> Array:
        """The outputs for each start's wrench. What is too small to fire is left owing in the start."""
        model = self.thrust.table, self._wrenches, self._least, self._balances, self._deadband
        return _modulate(starts, rows, self._fine_m, self._period_s, self._jets.frame_s, *model)

    def pulses(self, outputs: Array) -> tuple[Array, Array]:
        """Each thruster's force and on-time."""
        jets = self._jets
        return _pulses(outputs, jets.to_thrusters, jets.owners, jets.full_n, jets.is_valve, self._period_s)

    def command(self, stamp_ns: int, outputs: Array, is_latched: bool) -> ThrusterCommand:
        (force_n,), (on_time_s,) = self.pulses(outputs[None])
        torque_n_m = self._motors @ (self._to_actuators[len(force_n) :] @ outputs)
        return ThrusterCommand(stamp_ns, force_n, on_time_s, is_latched, torque_n_m)


def _balances(jets: Jets) -> Array:
    """For each jet, the outputs of least fuel that include it and give no wrench. The largest is one."""
    solver, rows = FuelSolver.of(jets), np.eye(len(jets.full_n))
    for jet, row in enumerate(rows):
        ceiling = np.where((row > 0) | (jets.is_wheel != jets.is_wheel[jet]), 0.0, np.inf)
        others = solver.least_fuel(-jets.matrix[:, jet], ceiling)
        row[:] = 0.0 if others is None else (row + others) / jets.full_n
        row[row < 1e-6 * row.max()] = 0.0
    return rows / np.maximum(rows.max(axis=1, keepdims=True), 1e-300)


@kernel
def _clip(actions: Array, lowest: Array) -> bool:
    for i in range(len(actions)):
        for j in range(len(lowest)):
            if np.isnan(actions[i, j]):
                return False
            actions[i, j] = min(max(actions[i, j], lowest[j]), 1.0)
    return True


@kernel
def _wrenches(actions: Array, axes: NDArray[np.intp], scales: Array) -> Array:
    wrenches = np.zeros((len(actions), 6))
    for i in range(len(actions)):
        for j in range(len(axes)):
            wrenches[i, axes[j]] = actions[i, j] * scales[j, int(actions[i, j] < 0.0)]
    return wrenches


@kernel
def _ask(wrenches: Array, thrust: Array, starts: Array) -> None:
    work = np.empty((3, thrust.shape[1]))
    for i in range(len(starts)):
        force, torque = achievable(thrust, triple(wrenches[i], 0), triple(wrenches[i], 3), 1.0, work)
        store(starts[i], layout.ASKED, force)
        store(starts[i], layout.ASKED + 3, torque)


@kernel
def _modulate(
    starts: Array,
    rows: Array,
    fine_m: float,
    period_s: float,
    frame_s: float,
    thrust: Array,
    wrenches: Array,
    least: Array,
    balances: Array,
    deadband: Array,
) -> Array:
    outputs, work = np.empty((len(starts), len(least))), np.empty((3, thrust.shape[1]))
    for i in range(len(starts)):
        start, output, share = starts[i], outputs[i], frame_s / period_s
        force = add(triple(start, layout.ASKED), 1 / period_s, triple(start, layout.OWED))
        torque = add(triple(start, layout.ASKED + 3), 1 / period_s, triple(start, layout.OWED + 3))
        achievable(thrust, force, torque, share, work)
        for jet in range(len(least)):
            output[jet] = work[2, JETS + jet]
        for jet in range(len(least)):
            if output[jet] > 0.0 and balances[jet, jet] > 0.0:
                _shift(output, balances, jet, least, False)
        is_too_coarse = False
        for axis in range(6 if length(triple(rows[i], PORT_OFFSET)) < fine_m else 0):
            dropped = 0.0
            for jet in range(len(least)):
                dropped += wrenches[jet, axis] * output[jet] * (output[jet] < least[jet])
            is_too_coarse |= abs(dropped) * period_s > deadband[axis]
        for jet in range(len(least) if is_too_coarse else 0):
            if 1e-9 < output[jet] < least[jet]:
                _shift(output, balances, jet, least, True)
        for jet in range(len(least)):
            output[jet] = min(output[jet], max(least[jet], 1.0)) * (
                output[jet] >= max(least[jet] - 1e-12, 1e-12)
            )
        for axis in range(6):
            owed = work[2, axis]
            for jet in range(len(least)):
                owed -= wrenches[jet, axis] * output[jet]
            start[layout.OWED + axis] = owed * period_s
    return outputs


@subroutine
def _shift(output: Array, balances: Array, row: int, least: Array, is_trim: bool) -> None:
    """Take away as much of a balance as there is; or, to trim, add enough that each of its jets can fire."""
    amount = 0.0 if is_trim else -np.inf
    for jet in range(len(output)):
        if balances[row, jet] > 0.0:
            amount = max(amount, (least[jet] * is_trim - output[jet]) / balances[row, jet])
    for jet in range(len(output) if amount else 0):
        output[jet] += amount * balances[row, jet]


@kernel
def _pulses(
    outputs: Array,
    to_thrusters: Array,
    owners: NDArray[np.intp],
    full_n: Array,
    is_valve: NDArray[np.bool_],
    period_s: float,
) -> tuple[Array, Array]:
    forces_n, on_times_s = (
        np.zeros((len(outputs), len(to_thrusters))),
        np.zeros((len(outputs), len(to_thrusters))),
    )
    for i in range(len(outputs)):
        for jet in range(len(owners)):
            thruster, share = owners[jet], min(outputs[i, jet], 1.0)
            if thruster >= 0 and share > 0.0:
                forces_n[i, thruster] = (
                    to_thrusters[thruster, jet] * full_n[jet] * (1.0 if is_valve[jet] else share)
                )
                on_times_s[i, thruster] = period_s * (share if is_valve[jet] else 1.0)
    return forces_n, on_times_s
