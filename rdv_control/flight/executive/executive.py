"""The executive: at each step it runs every detector, then applies the queued requests, then the alarms."""

from collections import deque

from rdv_control.flight.executive import detectors
from rdv_control.flight.executive.alarms import AlarmLatches
from rdv_control.flight.executive.detectors import Findings, Inputs
from rdv_control.flight.executive.machine import ModeState, StateMachine
from rdv_control.flight.executive.table import ALARMS, FLYING, REQUEST_EVENTS, Effect, Guard
from rdv_control.scenario import Mission
from rdv_control.scenario.steps import Job
from rdv_control.signals import Journal, Level, Mode, Reason, Request

_POWERED = (*FLYING, Mode.ABORT)


class Executive:
    def __init__(self, mission: Mission, journal: Journal) -> None:
        self._journal = journal
        self._machine = StateMachine(mission.settings.max_holds, job := mission.job)
        self._detectors = detectors.all_detectors(mission, journal)
        self._queue: deque[Request | Job] = deque()
        self._latches = AlarmLatches(mission.settings.calm_time)
        self._unreported: tuple[Reason, str] | None = None
        self.findings = Findings()
        """Of the last step."""
        self.state = ModeState(steps=job)
        self.expected = self.state
        """What the queued requests will make of the state."""
        self.has_fired = False
        self.may_fire = False
        """At the last step."""

    @property
    def alarms(self) -> dict[Reason, str]:
        return self._latches.latched

    def request(self, request: Request | Job) -> tuple[bool, str]:
        """Queue it, or a job of steps, for the next step.

        Returns whether it is granted as things stand, and what follows.
        """
        if isinstance(request, Request) and request not in REQUEST_EVENTS:
            for detector in self._detectors:
                detector.hear(request, self.findings)
            return True, "noted"
        before = self.expected
        self.expected, refusal = self._try(before, request)
        if refusal:
            return False, refusal
        if self.expected is before:
            return True, f"already in {before.mode.label}"
        self._queue.append(request)
        return True, self.expected.mode.label

    def step(self, inputs: Inputs) -> None:
        stamp_ns = inputs.state.stamp_ns
        self.findings = findings = Findings()
        if not self.has_fired:
            findings.guards[Guard.NEVER_FIRED] = ""
        for detector in self._detectors:
            detector.check(inputs, self.state, findings)
        if self._unreported:  # It was answered before there was a stamp to log it with.
            self._answer(*self._unreported, inputs)
            self._unreported = None
        while self._queue:
            state, refusal = self._try(self.state, request := self._queue.popleft())
            self._enter(state, stamp_ns)
            if refusal:
                self._journal.note(stamp_ns, Level.WARN, f"refused to {_verb(request)}: {refusal}")
        for event, cause in findings.alarms.items():
            self._answer(event, cause, inputs)
        for alarm in self._latches.release(inputs.time_s):
            self._journal.note(stamp_ns, Level.OK, f"the alarm {alarm.name} has cleared")
        state = self.expected = self.state
        self.may_fire = state.mode in _POWERED and not (state.free_drift or findings.withholds_thrust)
        self.has_fired |= self.may_fire and inputs.state.valid

    def restore(self, state: ModeState, has_fired: bool) -> None:
        """Take over from an executive that has died. What it was flying waits for the operator."""
        self.has_fired = has_fired
        event, cause = Reason.NODE_RESTARTED, "the controller was restarted"
        row = self._machine.find(state, event, {})
        self.state = self.expected = self._machine.take(state, row, event, cause) if row else state
        self._unreported = event, cause

    def _try(self, state: ModeState, request: Request | Job) -> tuple[ModeState, str | None]:
        """The state after a request, and why it is refused, if it is."""
        guards, steps = self.findings.guards, () if isinstance(request, Request) else request
        event = REQUEST_EVENTS[request] if isinstance(request, Request) else Reason.JOB_REQUESTED
        row = self._machine.find(state, event, guards)
        if row is None:
            return state, f"cannot {_verb(request)} in {state.mode.label}"
        if row.guard and Effect.REFUSE in row.effect:
            return state, guards[row.guard] or row.guard.value
        return self._machine.take(state, row, event, f"asked to {_verb(request)}", steps), None

    def _answer(self, event: Reason, cause: str, inputs: Inputs) -> None:
        before, stamp_ns = self.state, inputs.state.stamp_ns
        if (row := self._machine.find(before, event, self.findings.guards)) is None:
            return  # Progress that the mode has overtaken.
        self._enter(self._machine.take(before, row, event, cause), stamp_ns)
        if event in ALARMS and self._latches.is_news(event, cause, inputs.time_s) and self.state is before:
            why = f"; {row.why}" if row.why else ""
            self._journal.note(stamp_ns, Level.WARN, f"{event.name} in {before.mode.label}: {cause}{why}")

    def _enter(self, state: ModeState, stamp_ns: int) -> None:
        if state is not self.state:
            self.state = state
            level = Level.WARN if state.mode == Mode.HOLD and not state.free_drift else Level.ERROR
            text = f"{state.mode.label}: {state.reason}"
            self._journal.note(stamp_ns, level if state.code in ALARMS else Level.OK, text)


def _verb(request: Request | Job) -> str:
    if isinstance(request, Request):
        return request.value
    return f"fly {request[0].key}" if len(request) == 1 else f"fly {len(request)} steps"
