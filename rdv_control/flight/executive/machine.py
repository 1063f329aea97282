"""What the transition table makes of one event. It keeps no state, so a request can be tried in advance."""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

from rdv_control.flight.executive.table import FLYING, PASSING_FAULTS, TABLE, Effect, Guard, Transition
from rdv_control.scenario.steps import DOCKING, Dock, Job, Step, Undock
from rdv_control.signals import Mode, Reason

Guards = Mapping[Guard, str]
"""Those that the detectors find to hold, each with its cause in words."""

_ROWS = {
    (mode, event): [row for row in TABLE if mode in row.modes and event in row.events]
    for mode, event in product(Mode, Reason)
}


class ModeState(NamedTuple):
    mode: Mode = Mode.IDLE
    code: Reason = Reason.WAITING
    reason: str = "waiting for a request to dock"
    entry: int = 0
    """Counts the transitions, so that a mode which was left and entered again can be told."""
    dockings: int = 0
    """Counts the granted requests to dock, or to fly other steps."""
    holds: int = 0
    """The automatic ones of this step; and in an abort, its trials."""
    has_goal: bool = False
    awaits_operator: bool = False
    was_delayed: bool = False
    free_drift: bool = False
    is_released: bool = False
    passed: int = 0
    """The hold points that are behind it."""
    is_on_trial: bool = False
    """Thrust is cut, and a trial pulse may win it back."""
    steps: Job = DOCKING
    step: int = 0
    """Those that are behind it."""
    is_assigned: bool = False
    """The steps were given in flight, and are not the scenario's."""

    @property
    def current(self) -> Step | None:
        """None once every step is done."""
        return self.steps[self.step] if self.step < len(self.steps) else None

    @property
    def has_steps(self) -> bool:
        """False for the one docking of a file that has none."""
        return self.steps is not DOCKING

    @property
    def step_label(self) -> str:
        return f"step {self.step + 1} of {len(self.steps)}, {self.current and self.current.key}"

    @property
    def is_at_hold_point(self) -> bool:
        return self.code == Reason.HOLD_POINT_REACHED

    @property
    def backs_off(self) -> bool:
        """Whether a hold should put some room between the ports."""
        return self.code in PASSING_FAULTS


class StateMachine:
    def __init__(self, max_holds: float, job: Job = DOCKING) -> None:
        """`job` is the scenario's own, which a request to dock starts."""
        self._max_holds, self._job = max_holds, job

    def find(self, state: ModeState, event: Reason, guards: Guards) -> Transition | None:
        for row in _ROWS[state.mode, event]:
            if row.guard is None or row.guard in guards or self._holds(row.guard, state):
                return row
        return None

    def take(
        self, state: ModeState, row: Transition, event: Reason, reason: str, steps: Job = ()
    ) -> ModeState:
        """The state after this row; the same object if nothing changes. `steps` go with a job's request."""
        mode, effect = row.to, row.effect
        if mode is None or (mode == state.mode and self._is_no_news(state, row, event)):
            return state
        if event in (Reason.DOCK_REQUESTED, Reason.JOB_REQUESTED):
            state = self._begun(state, steps)
        if Effect.NEXT in effect or (event == Reason.LATCHED and isinstance(state.current, Dock)):
            step = min(state.step + 1, len(state.steps))
            state = state._replace(step=step, passed=0, holds=0, is_released=False)
        if row.guard == Guard.STEPS_LEFT and state.mode == Mode.ABORT:
            state = state._replace(has_goal=True, was_delayed=True, passed=0, holds=0)
        if row.guard == Guard.TOO_MANY_HOLDS:
            reason += f", after {state.holds} holds"
        is_at_rest = mode in (Mode.IDLE, Mode.DOCKED)
        waits = Effect.WAIT in effect or (mode == Mode.HOLD and state.awaits_operator)
        is_undocking = isinstance(state.current, Undock)
        is_freed = event in (Reason.RELEASE_REQUESTED, Reason.UNDOCK_DUE)
        is_cut = Effect.CUT in effect or (state.free_drift and not (is_at_rest or Effect.FIRE in effect))
        is_automatic = Effect.TRIAL in effect or (event in PASSING_FAULTS and mode == Mode.HOLD and not waits)
        return state._replace(
            mode=mode,
            code=event,
            reason=reason,
            entry=state.entry + 1,
            holds=state.holds * (mode != Mode.ABORT or state.mode == Mode.ABORT) + is_automatic,
            passed=state.passed + (Effect.PASS in effect),
            has_goal=state.has_goal
            and state.current is not None
            and (mode in FLYING or (mode == Mode.DOCKED and is_undocking)),
            awaits_operator=waits,
            was_delayed=state.was_delayed or waits or is_cut,
            free_drift=is_cut,
            is_on_trial=Effect.TRIAL in effect if Effect.CUT in effect else state.is_on_trial and is_cut,
            is_released=(state.is_released or is_freed)
            and (mode == Mode.ABORT or (is_undocking and not is_at_rest)),
        )

    def _begun(self, state: ModeState, steps: Job) -> ModeState:
        """A request to dock from a hold goes on with the scenario's job, where it is."""
        fresh = ModeState(entry=state.entry, dockings=state.dockings + 1, has_goal=True)
        if steps:
            return fresh._replace(steps=steps, is_assigned=True)
        goes_on = state.mode == Mode.HOLD and not state.is_assigned and state.current is not None
        if goes_on and state.has_goal:
            return fresh._replace(
                steps=self._job, step=state.step, passed=state.passed, is_released=state.is_released
            )
        return fresh._replace(steps=self._job)

    def _is_no_news(self, state: ModeState, row: Transition, event: Reason) -> bool:
        """Detectors raise an event at every step for as long as its cause lasts."""
        if Effect.NEXT in row.effect or event in (Reason.DOCK_REQUESTED, Reason.JOB_REQUESTED):
            return False
        if Effect.CUT in row.effect:
            return state.free_drift and (Effect.TRIAL in row.effect or not state.is_on_trial)
        if Effect.WAIT in row.effect:
            return state.awaits_operator
        return event == state.code

    def _holds(self, guard: Guard, state: ModeState) -> bool:
        match guard:
            case Guard.TOO_MANY_HOLDS:
                return state.holds >= self._max_holds
            case Guard.AWAITS_OPERATOR:
                return state.awaits_operator
            case Guard.IN_PLACE:
                is_waiting = state.awaits_operator or state.is_at_hold_point
                return is_waiting and not (state.backs_off or state.free_drift)
            case Guard.AT_HOLD_POINT:
                return state.is_at_hold_point
            case Guard.FREE_DRIFT:
                return state.free_drift
            case Guard.ON_TRIAL:
                return state.is_on_trial
            case Guard.NO_GOAL:
                return not state.has_goal
            case Guard.DELAYED:
                return state.was_delayed
            case Guard.AT_GOAL:
                return state.code == Reason.GOAL_REACHED
            case Guard.STEPS_LEFT:
                is_stopped = state.mode == Mode.DOCKED and not state.has_goal
                return state.has_steps and state.dockings > 0 and state.current is not None and not is_stopped
            case Guard.OTHER_JOB:
                return state.is_assigned
            case Guard.RELEASED:
                return state.is_released
        return False
