"""The controller node's algorithm: a relative state in, a wrench out, whatever is behind either."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdv_control.flight.allocation import Authority
from rdv_control.flight.control.feedback import Feedback
from rdv_control.flight.guards import record_flaw
from rdv_control.flight.guidance import (
    DockingGuidance,
    Guidance,
    GuidanceState,
    RegulationGuidance,
    StateTransform,
)
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.modes import Modes, label
from rdv_control.flight.stamps import StampWatch
from rdv_control.flight.tuning import Tuning
from rdv_control.scenario import Mission
from rdv_control.scenario.poles import check_poles
from rdv_control.signals import (
    Allocation,
    ControllerStatus,
    Journal,
    Level,
    Mode,
    RelativeState,
    Request,
    ThrusterHealth,
    WrenchDemand,
)

_STATE_SHAPES = {
    **dict.fromkeys(("position_m", "velocity_m_s", "rate_rad_s", "target_rate_rad_s", "orbit"), (3,)),
    **dict.fromkeys(("attitude", "target_attitude", "port_sigma"), (4,)),
    "disturbance": (6,),
    "covariance": (12, 12),
}
_ALLOCATION_SHAPES = {"shortfall": (6,), "owed": (6,)}
_GOALS = {
    Request.DOCK: Mode.APPROACH,
    Request.RESUME: Mode.APPROACH,
    Request.HOLD: Mode.HOLD,
    Request.ABORT: Mode.ABORT,
    Request.LATCH: Mode.DOCKED,
}
_MOVING = (Mode.APPROACH, Mode.FINAL_APPROACH)
_LAPSE_S = 0.75  # Without a state or an allocation. Less than this is a hiccup.
_NO_DEADBAND = np.full(6, 1e12)


class Controller:
    def __init__(self, mission: Mission, law: type[Feedback] = Feedback) -> None:
        self.journal = Journal("controller")
        self._mission = mission
        self._modes, self._transform = Modes(self.journal), StateTransform(mission)
        self._stamps = StampWatch.of_steps(mission.controller.period_ns)
        self._authority = self._nominal = Authority(mission)
        self._tuning = Tuning(mission, self._nominal, mission.controller.poles)
        self._feedback = law(mission, self._tuning, self.journal)
        self._limits = Limits(mission, self._authority, self._nominal)
        fitting = self._modes, self._limits, self._tuning
        self._guidance: Guidance = (
            DockingGuidance(mission, *fitting) if mission.approach else RegulationGuidance(*fitting)
        )
        self._period_s = mission.controller.period_s
        self._lapse_s = max(_LAPSE_S, 3.5 * self._period_s)
        self._time_ns = 0
        self._now: GuidanceState | None = None
        self._allocation: Allocation | None = None
        self._unanswered = 0

    @property
    def mode(self) -> Mode:
        return self._modes.mode

    @property
    def poles(self) -> NDArray[np.complex128]:
        """As given, or else those chosen for contact."""
        return self._tuning.pairs.ravel()

    def set_poles(self, poles: ArrayLike) -> None:
        values = np.asarray(poles, complex).ravel()
        check_poles(values, 2 * len(self._mission.free_axes), self._mission.controller.rate)
        self._tuning = Tuning(self._mission, self._nominal, values)
        self._feedback.retune(self._tuning)
        self._guidance.refit(self._limits, self._tuning)
        self.journal.note(self._modes.stamp_ns, Level.OK, "the poles were changed")

    def request(self, request: Request) -> tuple[bool, str]:
        """Whether it is accepted, and why not or what follows."""
        modes, goal = self._modes, _GOALS[request]
        if (goal == Mode.APPROACH and modes.mode in _MOVING) or (goal == modes.mode and goal != Mode.HOLD):
            return True, f"already in {label(modes.mode)}"
        if not modes.allows(goal) or (request == Request.RESUME and modes.mode != Mode.HOLD):
            return False, f"cannot {request.value} in {label(modes.mode)}"
        if goal == Mode.APPROACH and (fault := self._disabling_fault()):
            return False, fault
        if goal in (Mode.HOLD, Mode.ABORT) and self._now and self._guidance.is_committed(self._now):
            return False, "too late to stop before contact"
        if request == Request.DOCK:
            self._guidance.start_clock()
        reason = "the latch has closed" if request == Request.LATCH else f"asked to {request.value}"
        modes.enter(goal, reason, needs_operator=goal == Mode.HOLD)
        return True, label(goal)

    def allocated(self, allocation: Allocation) -> None:
        if flaw := record_flaw(allocation, _ALLOCATION_SHAPES):
            self.journal.count(self._modes.stamp_ns, f"dropped an allocation: {flaw}")
        else:
            self._allocation, self._unanswered = allocation, 0

    def step(self, state: RelativeState) -> tuple[WrenchDemand, ControllerStatus] | None:
        """None for a state that is malformed or not new."""
        if flaw := self._flaw(state):
            self.journal.count(self._modes.stamp_ns, f"dropped a state: {flaw}")
            return None
        gap_s = self._stamps.gap_s
        self._modes.stamp_ns = state.stamp_ns
        self._time_ns += round(gap_s * 1e9) if gap_s >= 0 else self._mission.controller.period_ns
        wrench, deadband = np.zeros(6), _NO_DEADBAND
        if state.valid:
            previous, now = self._now, self._transform(self._time_ns / 1e9, state)
            self._now = now
            self._watch_inputs(now, previous, has_jumped=gap_s < 0)
            self._watch_thrusters(now)
            allocation = self._allocation if self._unanswered < 3 else None
            is_saturated = allocation is not None and any(allocation.shortfall.tolist())
            reference = self._guidance.step(now, is_saturated)
            if reference is not None:
                wrench = self._feedback.wrench(now, reference, allocation.owed if allocation else np.zeros(6))
                deadband = self._tuning.deadband if reference.is_fine else deadband
        self._unanswered += 1
        return WrenchDemand(state.stamp_ns, wrench), self._status(state, deadband)

    def _flaw(self, state: RelativeState) -> str | None:
        if not state.fix_age_s >= 0:
            return "fix_age_s is not a time"
        flaw = self._authority.jets.health_flaw(state.thruster_health) or record_flaw(state, _STATE_SHAPES)
        return flaw or self._stamps.flaw(state.stamp_ns)

    def _watch_inputs(self, now: GuidanceState, previous: GuidanceState | None, has_jumped: bool) -> None:
        """A part that fell silent near the target may have lost what it knew, so a person must resume."""
        if has_jumped:
            lapse = "the clock jumped back"
        elif previous and now.time_s - previous.time_s > self._lapse_s:
            lapse = f"there was no estimate for {now.time_s - previous.time_s:.1f} s"
        elif self._allocation and self._unanswered * self._period_s > self._lapse_s:
            lapse = "the allocator stopped answering"
        else:
            return
        if self.mode in _MOVING and self._guidance.is_near(now) and not self._guidance.is_committed(now):
            self._modes.enter(Mode.HOLD, lapse, Level.WARN, needs_operator=True)

    def _watch_thrusters(self, now: GuidanceState) -> None:
        if now.state.thruster_health != self._authority.jets.health:
            self._authority = Authority(self._mission, now.state.thruster_health)
            self._limits = Limits(self._mission, self._authority, self._nominal)
            self._guidance.refit(self._limits, self._tuning)
        if self._authority is self._nominal or self.mode not in (*_MOVING, Mode.HOLD):
            return
        if (fault := self._disabling_fault()) and not self._guidance.is_committed(now):
            self._modes.enter(Mode.ABORT, fault, Level.ERROR)

    def _disabling_fault(self) -> str | None:
        health = dict(zip(self._mission.chaser.thrusters, self._authority.jets.health, strict=True))
        if stuck := [
            thruster.name for thruster, state in health.items() if state == ThrusterHealth.STUCK_OPEN
        ]:
            return f"thruster {', '.join(stuck)} is stuck open"
        if not self._limits.is_complete:
            failed = ", ".join(thruster.name for thruster, state in health.items() if state)
            return f"without thruster {failed}, the vehicle cannot be pushed and turned every way"
        return None

    def _status(self, state: RelativeState, deadband: np.ndarray) -> ControllerStatus:
        range_m = closing_m_s = 0.0
        if self._now is not None:
            (x, y, z), (x_m_s, y_m_s, z_m_s), _, _ = self._now.ports.tolist()
            range_m = math.hypot(x, y, z)
            closing_m_s = -(x * x_m_s + y * y_m_s + z * z_m_s) / (range_m or 1.0)
        return ControllerStatus(
            stamp_ns=state.stamp_ns,
            mode=self.mode,
            reason=self._modes.reason,
            parked=bool(self._guidance.parked and self.mode == Mode.ABORT),
            range_m=range_m,
            closing_speed_m_s=closing_m_s,
            poles=self._feedback.poles.real.copy(),
            condition=self._feedback.condition,
            deadband=deadband,
            thruster_health=self._authority.jets.health,
        )
