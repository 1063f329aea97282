"""What one run's delta-v was spent on, step by step."""

import numpy as np
from pydantic import BaseModel

from rdv_control.analysis.fuel import delta_v_blocks
from rdv_control.analysis.record import MODE, STEP, STEP_PLANNED, Record
from rdv_control.flight.allocation import Authority
from rdv_control.maths.compiled import Array
from rdv_control.scenario.model import Chaser
from rdv_control.scenario.steps import GoTo, SafetyEllipse
from rdv_control.signals import Mode

PURPOSES = ("translation", "attitude", "station_keeping")


class StepBudget(BaseModel):
    """In m/s. The purposes add up to all that the step spent."""

    step: int
    name: str
    translation: float
    attitude: float
    station_keeping: float


def step_budgets(record: Record) -> list[StepBudget]:
    """Of a simulation of the scenario's own job.

    A period's thrust is shared between its net force and its net torque, in the ratio of what each would cost
    alone. With wheels a torque costs no gas, so attitude is whatever was spent beyond the force's own cost.
    The force is station keeping in a hold, in the wait of a `go_to`, and on a safety ellipse.
    """
    mission, chaser = record.scenario, record.true_scenario.chaser
    job, prices = mission.job, Authority(mission).fuel * mission.is_free[:, None]
    columns = [0, MODE, STEP, STEP_PLANNED]
    status = np.vstack([np.zeros(4), *(block[:, columns] for block in record.status.blocks())])
    status[:, 2] = np.maximum.accumulate(np.clip(status[:, 2], 1, len(job))) - 1
    settled_s = _settled_s(record, status)
    spent_m_s = np.zeros((len(job), len(PURPOSES)))
    for time_s, _, force_n, each_m_s in delta_v_blocks(record):
        _, modes, steps, _ = status[status[:, 0].searchsorted(time_s, "right") - 1].T
        steps = steps.astype(int)
        pushing_m_s = each_m_s * _force_share(force_n, chaser, prices)
        is_keeping = (modes == Mode.HOLD) | (time_s >= settled_s[steps])
        parts = pushing_m_s * ~is_keeping, each_m_s - pushing_m_s, pushing_m_s * is_keeping
        np.add.at(spent_m_s, steps, np.column_stack(parts))
    names = [step.key if mission.approach else "converge" for step in job]
    return [
        StepBudget(step=number, name=name, **dict(zip(PURPOSES, row, strict=True)))
        for number, (name, row) in enumerate(zip(names, spent_m_s.tolist(), strict=True), 1)
    ]


def _settled_s(record: Record, status: Array) -> Array:
    """When each step's stay begins. A wait may be timed from before the plan's last burn."""
    mission, settled_s = record.scenario, np.full(len(record.scenario.job), np.inf)
    for index, step in enumerate(mission.job):
        if isinstance(step, GoTo | SafetyEllipse) and len(rows := status[status[:, 2] == index]):
            end_s = max(rows[-1, 0], rows[0, 0] + rows[:, 3].max())
            settled_s[index] = end_s - mission.fixed_s(step) if mission.fixed_s(step) else np.inf
    return settled_s


def _force_share(force_n: Array, chaser: Chaser, prices: Array) -> Array:
    wrenches = force_n @ chaser.wrench_matrix.T
    costs = np.maximum(wrenches, 0) * prices[:, 0] + np.maximum(-wrenches, 0) * prices[:, 1]
    whole = np.abs(force_n).sum(axis=1) if chaser.wheels else costs.sum(axis=1)
    return np.asarray(np.minimum(costs[:, :3].sum(axis=1) / np.maximum(whole, 1e-300), 1.0))
