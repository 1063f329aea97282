"""The plant's own integrator over many episodes in one call, for the steps in which nothing happens.

A step that may touch, break a rule or end the run is flown again by its episode, on the whole plant and under
the referee. So is every step of an episode whose plant or job has more to it than this.
"""

import numpy as np
from numpy.typing import NDArray

from rdv_control.maths.compiled import Array, kernel
from rdv_control.plant.bodies import TARGET, hold_in_lvlh
from rdv_control.plant.dynamics import RigidBodies, fly
from rdv_control.rules import Rulebook
from rdv_control.rules.path import PORT_DISTANCE, PORT_OFFSET
from rdv_control.rules.spin import SpinLimit
from rdv_control.scenario import Scenario

_ROUNDING = 1e-6  # m and m/s: by how much a rule and the referee may differ.
_GAIN, _FULL_N, _IS_VALVE = range(3)


def is_plain(true: Scenario) -> bool:
    """Whether each pulse is just as commanded, and each row can be judged alone."""
    rules, chaser, world = true.approach, true.chaser, true.environment
    if not (rules and true.docks) or true.steps or rules.hold_points or rules.passive_safety or rules.plume:
        return False
    is_slow = np.nan_to_num(chaser.min_on_times).max() > true.controller.period_s or chaser.dead_times.any()
    flaws = true.faults, world.valves, world.thrust_noise_fraction
    return not (is_slow or any(flaws) or chaser.wheels or chaser.propellant)


class Cruise:
    """For a scenario with an approach."""

    def __init__(self, scenario: Scenario, count: int) -> None:
        assert scenario.approach
        self._period_s, self._radius_m = scenario.controller.period_s, scenario.approach.keep_out_radius
        self._rules = [rule for rule in Rulebook(scenario.mission).on_path if not isinstance(rule, SpinLimit)]
        self._models = [np.repeat(part[None], count, axis=0) for part in RigidBodies(scenario).model]
        self._thrusters = np.zeros((count, 3, len(scenario.chaser.thrusters)))
        self._held = scenario.target.attitude.quaternion * (
            scenario.in_orbit and scenario.target.motion == "lvlh"
        )

    def begin(self, index: int, true: Scenario) -> None:
        for parts, part in zip(self._models, RigidBodies(true).model, strict=True):
            parts[index] = part
        chaser, gains = true.chaser, true.environment.throttle_gains or 1.0
        for row, values in enumerate((gains, chaser.max_forces, np.isfinite(chaser.min_on_times))):
            self._thrusters[index, row] = values

    def fly(
        self, which: NDArray[np.intp], states: Array, forces_n: Array, on_times_s: Array, impulses_n_s: Array
    ) -> None:
        """Move these on by one period, in place, and write their impulses."""
        model = self._thrusters, self._held, *self._models
        _fly(which, states, forces_n, on_times_s, impulses_n_s, self._period_s, *model)

    def are_eventful(self, rows: Array) -> NDArray[np.bool_]:
        flags = _are_closed(rows, self._radius_m)
        for rule in self._rules:
            _flag(flags, rule.margins(rows).reshape(len(rows), -1))
        return flags


@kernel
def _fly(
    which: NDArray[np.intp],
    states: Array,
    forces_n: Array,
    on_times_s: Array,
    impulses_n_s: Array,
    period_s: float,
    thrusters: Array,
    held: Array,
    inertias: Array,
    wholes: Array,
    inverses: Array,
    around: Array,
    effects: Array,
) -> None:
    given_n, nothing = np.empty(forces_n.shape[1]), np.zeros((2, 6))
    for i in which:
        impulses_n_s[i] = 0.0
        for k in range(len(given_n)):
            asked_n, full_n = forces_n[i, k] * thrusters[i, _GAIN, k], thrusters[i, _FULL_N, k]
            given_n[k] = np.copysign(
                full_n if thrusters[i, _IS_VALVE, k] else min(abs(asked_n), full_n), asked_n
            )
            impulses_n_s[i] += abs(given_n[k]) * on_times_s[i, k]
        model = inertias[i], wholes[i], inverses[i], around[i], effects[i]
        fly(states[i], given_n, on_times_s[i], period_s, 1.0, 0.0, nothing, nothing, *model)
        if held[0] or held[1] or held[2] or held[3]:
            hold_in_lvlh(states[i, TARGET], held, around[i, TARGET])


@kernel
def _are_closed(rows: Array, radius_m: float) -> NDArray[np.bool_]:
    flags = np.empty(len(rows), np.bool_)
    for i in range(len(rows)):
        flags[i] = rows[i, PORT_OFFSET] < _ROUNDING and rows[i, PORT_DISTANCE] < radius_m + _ROUNDING
    return flags


@kernel
def _flag(flags: NDArray[np.bool_], margins: Array) -> None:
    for i in range(len(flags)):
        for part in range(margins.shape[1]):
            flags[i] |= not margins[i, part] > _ROUNDING
