"""The delta-v that a run had to have in hand for an abort, beyond all that it spent."""

import numpy as np

from rdv_control.analysis.fuel import delta_v_m_s
from rdv_control.analysis.steps import impulse_before_n_s
from rdv_control.flight.allocation import Authority
from rdv_control.flight.executive.detectors.propellant import GAUGE_ERROR
from rdv_control.flight.guidance import StateTransform
from rdv_control.flight.planning.budget import leaving_m_s
from rdv_control.preflight.rehearsal import nominal_context
from rdv_control.signals import Reason, RelativeState
from rdv_control.sim.run import Run

_SAMPLES = 400  # In the duration.


class AbortReserve:
    """Call it after each step of a run."""

    def __init__(self) -> None:
        self._states: list[RelativeState] = []

    def __call__(self, run: Run) -> None:
        if (state := run.relative) is None or not state.valid:
            return
        states, gap_ns = self._states, run.record.scenario.duration * 1e9 / _SAMPLES
        if len(states) > 1 and states[-1].stamp_ns - states[-2].stamp_ns < gap_ns:
            states.pop()  # The latest is always kept.
        states.append(state)

    def ran_short(self, run: Run) -> bool:
        is_empty = (left_kg := run.plant.propellant_kg) is not None and left_kg <= 0
        return is_empty or bool(run.status and run.status.reason_code == Reason.PROPELLANT_LOW)

    def needed_m_s(self, run: Run) -> float | None:
        """With less than this left at the end, the executive would have aborted on the way."""
        record, mission = run.record, run.record.scenario.mission
        if not (mission.approach and self._states):
            return None
        context, transform = nominal_context(mission, Authority(mission)), StateTransform(mission)
        times_s, kept_m_s = [state.stamp_ns / 1e9 for state in self._states], []
        for time_s, state in zip(times_s, self._states, strict=True):
            context.observe(now := transform(time_s, state))
            leaving = leaving_m_s(now, context.here, context.corridor, context.limits, context.planner.forces)
            kept_m_s.append(mission.settings.propellant_reserve * leaving)
        spent_n_s = impulse_before_n_s(record, np.array([*times_s, np.inf]))
        spent_m_s = delta_v_m_s(record.true_scenario.chaser, spent_n_s)
        return max(float(np.max((1 + GAUGE_ERROR) * spent_m_s[:-1] + kept_m_s) - spent_m_s[-1]), 0.0)
