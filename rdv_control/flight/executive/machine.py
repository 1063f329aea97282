"""What the transition table makes of one event. It keeps no state, so a request can be tried in advance."""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

from rdv_control.flight.executive.table import PASSING_FAULTS, TABLE, Effect, Guard, Transition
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
    """Counts the granted requests to dock."""
    holds: int = 0
    """The automatic ones of this docking; and in an abort, its trials."""
    has_goal: bool = False
    awaits_operator: bool = False
    was_delayed: bool = False
    free_drift: bool = False
    is_released: bool = False
    passed: int = 0
    """The hold points that are behind it."""
    is_on_trial: bool = False
    """Thrust is cut, and a trial pulse may win it back."""

    @property
    def is_at_hold_point(self) -> bool:
        return self.code == Reason.HOLD_POINT_REACHED

    @property
    def backs_off(self) -> bool:
        """Whether a hold should put some room between the ports."""
        return self.code in PASSING_FAULTS


class StateMachine:
    def __init__(self, max_holds: float) -> None:
        self._max_holds = max_holds

    def find(self, state: ModeState, event: Reason, guards: Guards) -> Transition | None:
        for row in _ROWS[state.mode, event]:
            if row.guard is None or row.guard in guards or self._holds(row.guard, state):
                return row
        return None

    def take(self, state: ModeState, row: Transition, event: Reason, reason: str) -> ModeState:
        """The state after this row; the same object if nothing changes."""
        mode, effect = row.to, row.effect
        if mode is None or (mode == state.mode and self._is_no_news(state, row, event)):
            return state
        if event == Reason.DOCK_REQUESTED:
            passed = state.passed * (state.mode == Mode.HOLD)
            state = ModeState(entry=state.entry, dockings=state.dockings + 1, has_goal=True, passed=passed)
        if row.guard == Guard.TOO_MANY_HOLDS:
            reason += f", after {state.holds} holds"
        is_at_rest = mode in (Mode.IDLE, Mode.DOCKED)
        waits = mode == Mode.HOLD and (state.awaits_operator or Effect.WAIT in effect)
        is_cut = Effect.CUT in effect or (state.free_drift and not (is_at_rest or Effect.FIRE in effect))
        is_automatic = Effect.TRIAL in effect or (event in PASSING_FAULTS and mode == Mode.HOLD and not waits)
        return state._replace(
            mode=mode,
            code=event,
            reason=reason,
            entry=state.entry + 1,
            holds=state.holds * (mode != Mode.ABORT or state.mode == Mode.ABORT) + is_automatic,
            passed=state.passed + (Effect.PASS in effect),
            has_goal=state.has_goal and not is_at_rest and mode != Mode.ABORT,
            awaits_operator=waits,
            was_delayed=state.was_delayed or waits or is_cut,
            free_drift=is_cut,
            is_on_trial=Effect.TRIAL in effect if Effect.CUT in effect else state.is_on_trial and is_cut,
            is_released=mode == Mode.ABORT and (state.is_released or event == Reason.RELEASE_REQUESTED),
        )

    def _is_no_news(self, state: ModeState, row: Transition, event: Reason) -> bool:
        """Detectors raise an event at every step for as long as its cause lasts."""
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
            case Guard.RELEASED:
                return state.is_released
        return False
