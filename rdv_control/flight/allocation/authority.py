"""What the actuators can do along each axis while they give nothing on the others."""

from functools import cached_property

import numpy as np
from highspy import Highs, HighsModelStatus

from rdv_control.flight.allocation.jets import Jets
from rdv_control.flight.allocation.solver import FuelSolver
from rdv_control.maths.compiled import Array
from rdv_control.rules.plume import barred_in_corridor
from rdv_control.scenario import Mission

NEGLIGIBLE = 1e-3  # Of the strongest direction's force or torque.
_ENDURANCE = 2.0  # Speed limits: the delta-v that a push must have before it has filled a wheel.


class Authority:
    """Tables are 6 x 2: force along body x, y and z, then torque about them; positive, then negative."""

    def __init__(
        self,
        mission: Mission,
        health: tuple[int, ...] = (),
        failed_wheels: tuple[int, ...] = (),
        barred: tuple[int, ...] = (),
        nominal: "Authority | None" = None,
    ) -> None:
        """`nominal` is the whole vehicle's, from a caller that has it already."""
        self._mission = mission
        self.jets = jets = Jets(mission, health, failed_wheels, barred)
        self.wrench: Array = self._reaches(jets.ceiling_n, jets.stuck_wrench)
        """N and N m. Infinite without a limit, and on an axis that the floor holds."""
        self.fuel: Array = np.ones((6, 2))
        """Newtons of thrust for each unit of wrench, while it is small."""
        solver, unlimited = FuelSolver.of(jets), np.where(jets.ceiling_n > 0, np.inf, 0.0)
        for axis, unit in zip(jets.axes, np.eye(len(jets.axes)), strict=True):
            for side, direction in enumerate((unit, -unit)):
                thrust = solver.least_fuel(direction, unlimited)
                self.fuel[axis, side] = np.inf if thrust is None else thrust[~jets.is_wheel].sum()
        chaser = mission.chaser
        if chaser.wheels and mission.approach and (any(health) or barred):
            # A wheel can balance a thruster that has lost its partner, but not for long.
            needed_n_s = _ENDURANCE * chaser.mass * mission.approach.max_speed
            usual_n_s = (nominal or Authority(mission)).endurance[:3]
            self.wrench[:3][self.endurance[:3] < np.minimum(needed_n_s, usual_n_s / 2)] = 0.0
        for table in (self.wrench[:3], self.wrench[3:]):
            table[table < NEGLIGIBLE * table[np.isfinite(table)].max(initial=0)] = 0.0
        self._masses = np.r_[[chaser.mass] * 3, chaser.inertia_matrix.diagonal()][:, None]
        self.acceleration: Array = self.wrench / self._masses
        """m/s^2 and rad/s^2."""

    @property
    def is_complete(self) -> bool:
        """Whether the vehicle can be pushed and turned every way."""
        return bool(self.wrench.all())

    @cached_property
    def endurance(self) -> Array:
        """The impulse, N s and N m s, that fills a wheel from rest. Infinite where thrusters will do."""
        jets = self.jets
        return self._reaches(np.where(jets.is_wheel | (jets.ceiling_n == 0), jets.capacity_n_m_s, np.inf))

    @cached_property
    def by_wheels(self) -> tuple[float, float]:
        """The rate, rad/s, and the acceleration, rad/s^2, that the wheels alone give about every axis."""
        if not (jets := self.jets).is_wheel.any():
            return 0.0, 0.0
        tables = self._reaches(jets.capacity_n_m_s), self._reaches(jets.ceiling_n * jets.is_wheel)
        rate, acceleration = (float((table / self._masses)[3:].min()) for table in tables)
        return rate, acceleration

    @cached_property
    def in_corridor(self) -> "Authority":
        """Without the jets whose plume would strike the target on the way to its port."""
        barred = barred_in_corridor(self._mission)
        return self.without(barred) if barred else self

    def force_n(self, direction: Array) -> float:
        """The most along this direction in the body, with no torque."""
        return reach(self.jets, np.r_[direction, 0, 0, 0][self.jets.axes])

    def without(self, barred: tuple[int, ...], nominal: "Authority | None" = None) -> "Authority":
        return Authority(self._mission, self.jets.health, self.jets.failed_wheels, barred, nominal)

    def _reaches(self, ceiling: Array, unasked: Array | None = None) -> Array:
        table, axes = np.full((6, 2), np.inf), self.jets.axes
        unasked = np.zeros(len(axes)) if unasked is None else unasked
        for axis, unit in zip(axes, np.eye(len(axes)), strict=True):
            table[axis] = [_reach(self.jets.matrix, ceiling, unasked, way) for way in (unit, -unit)]
        return table


def reach(jets: Jets, direction: Array) -> float:
    """The largest multiple of this wrench, on the free axes, that the jets can give."""
    return _reach(jets.matrix, jets.ceiling_n, jets.stuck_wrench, direction)


def _reach(wrenches: Array, ceiling: Array, unasked: Array, direction: Array) -> float:
    highs, matrix = Highs(), np.c_[wrenches, -direction]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    count, wanted = matrix.shape[1], -unasked
    highs.addCols(count, -np.eye(count)[-1], np.zeros(count), np.r_[ceiling, np.inf], 0, [], [], [])
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix)))
    highs.addRows(len(matrix), wanted, wanted, len(rows), starts, columns, matrix[rows, columns])
    highs.run()
    if (status := highs.getModelStatus()) == HighsModelStatus.kOptimal:
        return max(0.0, -float(highs.getObjectiveValue()))
    # The solver cannot always tell infeasible from unbounded; only a stuck thruster makes it infeasible.
    return 0.0 if status == HighsModelStatus.kInfeasible and unasked.any() else np.inf
