"""How hard each thruster was worked."""

from typing import NamedTuple

import numpy as np

from rdv_control.analysis.fuel import thrust_blocks
from rdv_control.analysis.record import Record
from rdv_control.maths.compiled import Array

# The share of full thrust above which a valve is taken to have stayed open into the next period.
_HELD_OPEN, _HELD_OPEN_WITH_FLAWS = 1 - 1e-6, 0.9


class ValveUse(NamedTuple):
    """A value for each thruster. The first two are NaN for a throttled one."""

    cycles: Array
    open_s: Array
    """The time at full thrust that gives its impulse."""
    impulse_n_s: Array


def valve_use(record: Record) -> ValveUse:
    """A pulse starts with its period, so each period with thrust is a cycle, unless the last one was full."""
    scenario = record.true_scenario if record.truth else record.scenario
    full_n, is_valve = scenario.chaser.max_forces, np.isfinite(scenario.chaser.min_on_times)
    has_flaws = record.has_true_thrust and scenario.environment.valves
    held_n = full_n * (_HELD_OPEN_WITH_FLAWS if has_flaws else _HELD_OPEN)
    cycles, impulse_n_s, last_n = np.zeros((3, len(full_n)))
    for _, step_s, force_n in thrust_blocks(record):
        history_n = np.vstack([last_n, force_n])
        carries_on = history_n[:-1] * np.sign(force_n) >= held_n
        cycles += ((np.abs(force_n) > 0) & ~carries_on).sum(axis=0)
        impulse_n_s += step_s @ np.abs(force_n)
        last_n = history_n[-1]
    return ValveUse(
        np.where(is_valve, cycles, np.nan), np.where(is_valve, impulse_n_s / full_n, np.nan), impulse_n_s
    )
