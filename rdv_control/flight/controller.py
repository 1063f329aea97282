"""The controller node's algorithm: a relative state in, a wrench out, whatever is behind either."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdv_control.flight.allocation import Authority
from rdv_control.flight.allocation.thrust_model import ThrustModel
from rdv_control.flight.control.feedback import Feedback
from rdv_control.flight.control.unloading import Unloading
from rdv_control.flight.executive import Executive, Inputs, ModeState
from rdv_control.flight.guards import LARGEST, record_flaw, valve_flaw, wheel_flaw
from rdv_control.flight.guidance import GuidanceState, Reference, StateTransform
from rdv_control.flight.guidance.course import Course
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.own_path import Following
from rdv_control.flight.mission import DockingSequencer, GuidanceReport, RegulationSequencer, Sequencer, Task
from rdv_control.flight.plugins import Guarded, Plugin
from rdv_control.flight.safety import Cause, SafetyMonitor
from rdv_control.flight.safety.firing import FiringWatch
from rdv_control.flight.stamps import StampWatch
from rdv_control.flight.tuning import NO_DEADBAND, Tuning
from rdv_control.maths.compiled import Array
from rdv_control.rules import Rulebook
from rdv_control.scenario import Mission
from rdv_control.scenario.jobs import job_of
from rdv_control.scenario.poles import check_poles
from rdv_control.scenario.steps import Dock, Drive, Step
from rdv_control.signals import (
    Allocation,
    ControllerStatus,
    Journal,
    Level,
    Mode,
    Reason,
    RelativeState,
    Request,
    SensorHealth,
    Setup,
    WrenchDemand,
)
from rdv_control.signals.commands import NO_UNLOADING

_STATE_SHAPES = {
    **dict.fromkeys(("position_m", "velocity_m_s", "rate_rad_s", "target_rate_rad_s", "orbit", "pole"), (3,)),
    **dict.fromkeys(("attitude", "target_attitude", "port_sigma", "contact_shrinkage"), (4,)),
    "disturbance": (6,),
    "covariance": (12, 12),
    "target_inertia": (3, 3),
}
_ALLOCATION_SHAPES = {"shortfall": (6,), "owed": (6,)}


class Controller:
    """A manoeuvre reports, the executive decides, the law follows, and the monitor has the last word."""

    def __init__(self, mission: Mission, law: Plugin | None = None, guidance: Plugin | None = None) -> None:
        self.journal = Journal("controller")
        self._mission = mission
        self._executive, self._transform = Executive(mission, self.journal), StateTransform(mission)
        self._stamps = StampWatch.of_steps(mission.controller.period_ns)
        self._authority = self._nominal = Authority(mission)
        self._tuning = Tuning(mission, self._nominal, mission.controller.poles)
        self._feedback = Feedback(mission, self._tuning, self.journal, law)
        self._limits = Limits(mission, self._authority, self._nominal)
        self._thrust = ThrustModel(self._authority, self._nominal)
        self._law_leads = bool(self._feedback.own and getattr(self._feedback.own.law, "leads", False))
        guidance = Plugin(Following, "path") if self._law_leads else guidance
        own_guidance = Guarded(guidance, mission, (3, 3)) if guidance else None
        self._own_laws = [own for own in (self._feedback.own, own_guidance) if own]
        fitting = self._limits, self._tuning, own_guidance
        self._monitor: SafetyMonitor | None = None
        self._unloading = Unloading(mission) if mission.chaser.wheels else None
        self._barred: tuple[int, ...] = ()
        self._rules = rules = Rulebook(mission) if mission.approach else None
        self._firing = self._firing_watch()
        if rules:
            self._sequencer: Sequencer = DockingSequencer(mission, rules, *fitting)
            self._monitor = SafetyMonitor(mission, rules)
            self._monitor.refit(self._thrust, self._limits)
        else:
            self._sequencer = RegulationSequencer(*fitting)
        self._cause: Cause | None = None
        self._hold_points = len(mission.approach.hold_points) if mission.approach else 0
        self._task = _task(self._executive.state)
        self._time_ns = 0
        self._now: GuidanceState | None = None
        self._report = GuidanceReport()
        self._wrench: Array | None = None
        self._allocation: Allocation | None = None
        self._unanswered = 0
        self.asked: tuple[Reference, Array] | None = None
        """The latest step's reference, and the law's wrench before the monitor. None if no law flew."""
        self.stopwatches = [own.stopwatch for own in self._own_laws]

    @property
    def mode(self) -> Mode:
        """As it will be once the requests that were granted have been applied."""
        return self._executive.expected.mode

    @property
    def poles(self) -> NDArray[np.complex128]:
        """As given, or else those chosen for contact."""
        return self._tuning.pairs.ravel()

    @property
    def alarms(self) -> dict[Reason, str]:
        """Those that are latched, each with its latest cause."""
        return self._executive.alarms

    @property
    def law_fault(self) -> str:
        """How a user's law has failed in this job. Empty if none has."""
        return "".join([own.fault for own in self._own_laws])

    @property
    def course(self) -> Course | None:
        """Another object whenever the plan has changed."""
        return self._sequencer.course()

    def path_ahead(self, points: int) -> tuple[Array, Array]:
        """That course: times from the latest step, s, and positions in LVLH. Both are empty without one."""
        if self._now is None or (course := self.course) is None:
            return np.zeros(0), np.zeros((0, 3))
        times_s, positions_m = course.ahead(self._now, np.linspace(0, 1, points))
        return times_s - self._time_ns / 1e9, positions_m

    def set_poles(self, poles: ArrayLike) -> None:
        values = np.asarray(poles, complex).ravel()
        check_poles(values, 2 * len(self._mission.free_axes), self._mission.controller.rate)
        self.plan()
        self._tuning = Tuning(self._mission, self._nominal, values)
        self._feedback.model.tuning = self._tuning
        self._sequencer.refit(self._limits, self._tuning)
        self.journal.note(self._stamps.last_ns or 0, Level.OK, "the poles were changed")

    def request(self, request: Request) -> tuple[bool, str]:
        """Whether it is granted, and why not or what follows. It takes effect in the next step."""
        return self._executive.request(request)

    def assign(self, steps: object) -> tuple[bool, str]:
        """Fly these in place of any job. As `request`, but raises ScenarioError for unfit steps."""
        return self._executive.request(job_of(self._mission, steps, is_docked=self.mode == Mode.DOCKED))

    def drive(self, twist: Array) -> tuple[bool, str]:
        """A velocity and a rate in the chaser's axes. The first that is not zero takes over from any job."""
        expected = self._executive.expected
        if not (self._mission.approach and twist.shape == (6,) and np.abs(twist).max() < LARGEST):
            return False, "it needs the rules of an approach, and six finite numbers"
        self._sequencer.drive(twist, self._time_ns / 1e9 + self._mission.controller.period_s)
        if expected.mode in (Mode.DOCKED, Mode.ABORT):
            return False, f"cannot drive in {expected.mode.label}"
        if isinstance(expected.current, Drive) or not twist.any():
            return True, expected.mode.label
        return self._executive.request((Drive(),))

    def checkpoint(self) -> dict[str, Any]:
        """What must outlive a restart, as JSON can hold it."""
        state = self._executive.expected
        steps = [[step.key, step.model_dump(mode="json")] for step in state.steps if state.is_assigned]
        return {"mode": state._asdict() | {"steps": steps}, "has_fired": self._executive.has_fired}

    def restore(self, checkpoint: dict[str, Any]) -> None:
        state = ModeState(**checkpoint["mode"])
        kinds = {kind.key: kind for kind in Step.__subclasses__()}
        assigned = tuple(kinds[key].model_validate(keys) for key, keys in checkpoint["mode"].get("steps", ()))
        state = state._replace(
            mode=Mode(state.mode), code=Reason(state.code), steps=assigned or self._mission.job
        )
        if not 0 <= state.step <= len(state.steps):
            raise ValueError("it is of another job")
        if not 0 <= state.passed <= self._hold_points - state.is_at_hold_point:
            raise ValueError("it is of another route")
        self._executive.restore(state, checkpoint["has_fired"])
        self._task, self._feedback.trusts_own = _task(self._executive.state), False

    def allocated(self, allocation: Allocation, trusted: bool = False) -> None:
        if not trusted and (flaw := record_flaw(allocation, _ALLOCATION_SHAPES)):
            self.journal.count(self._stamps.last_ns or 0, f"dropped an allocation: {flaw}")
        else:
            self._allocation, self._unanswered = allocation, 0

    def plan(self) -> None:
        """Once a step's output is on its way. If this is not called, the next step does it first."""
        self._sequencer.plan()

    def step(
        self, state: RelativeState, trusted: bool = False
    ) -> tuple[WrenchDemand, ControllerStatus] | None:
        """None for a state that is malformed or not new."""
        if flaw := (None if trusted else self._flaw(state)) or self._stamps.flaw(state.stamp_ns):
            self.journal.count(self._stamps.last_ns or 0, f"dropped a state: {flaw}")
            return None
        self._sequencer.plan()
        step_s, executive = self._stamps.gap_s, self._executive
        self._time_ns += round(step_s * 1e9) if step_s >= 0 else self._mission.controller.period_ns
        jets = self._authority.jets
        if state.thruster_health != jets.health or state.failed_wheels != jets.failed_wheels:
            self._refit(state)
        time_s, now = self._time_ns / 1e9, None
        if state.valid:
            self._now = now = self._transform(time_s, state)
            self._report = self._sequencer.assess(now, self._task)
        allocation = self._allocation if self._unanswered < 3 else None
        given = self._thrust.delivered(self._wrench) if allocation and self._wrench is not None else None
        fault, before = self.law_fault, executive.state
        situation = state, now, self._report, self._limits, self._tuning.is_coarse
        executive.step(Inputs(time_s, step_s, *situation, given, self._unanswered, fault, self._cause))
        if executive.state is not before:
            self._take_up(executive.state, before)

        if self._firing and self._monitor and now:
            is_unsafe = self._cause is not None and not self._cause.keeps_rules
            self._barred, self._thrust = self._firing.step(now, self._task.mode == Mode.ABORT, is_unsafe)
            self._monitor.restrict(self._thrust)
        self._wrench, self._cause, self.asked, deadband = None, None, None, NO_DEADBAND
        if not executive.may_fire:
            self._drift(now)
        elif now is not None:
            # A vehicle that has lost a direction falls behind its reference, which then starts again from it.
            if not self._limits.is_complete and allocation and allocation.shortfall.any():
                self._sequencer.restart()
            reference = self._sequencer.reference(now, self._task)
            owed = allocation.owed if allocation else np.zeros(6)
            self.asked = reference, self._feedback.wrench(now, reference, owed)
            self._wrench = self._assured(now, self.asked[1], owed)
            if reference.is_fine:
                deadband = self._tuning.deadband
            elif reference.tolerances:
                deadband = self._tuning.deadband_for(reference.tolerances, reference.pole_scale)
        self._unanswered += self._allocation is not None
        wrench = np.zeros(6) if self._wrench is None else self._wrench
        return WrenchDemand(state.stamp_ns, wrench), self._status(state, deadband)

    def _take_up(self, state: ModeState, before: ModeState) -> None:
        """A user's law flies no abort. One that was overruled is tried again when the approach goes on."""
        self._task = _task(state)
        # One that leads could not be told to hold.
        if state.mode in (Mode.APPROACH, Mode.ABORT) or (self._law_leads and state.mode == Mode.HOLD):
            self._feedback.trusts_own = state.mode == Mode.APPROACH
        if (state.dockings, state.step) != (before.dockings, before.step):
            self._sequencer.step_span_s = 0.0, 0.0
        if state.dockings != before.dockings:
            for own in self._own_laws:
                own.restart()

    def _assured(self, now: GuidanceState, wrench: Array, owed: Array) -> Array:
        if self._monitor is None:
            return wrench
        may_touch = self._task.mode == Mode.FINAL_APPROACH
        wrench, self._cause = self._monitor.filter(now, wrench, owed, may_touch, self._is_blind)
        if self._cause:
            self._feedback.trusts_own = False
            if self._cause.action:
                self._sequencer.drift()
        return wrench

    def _drift(self, now: GuidanceState | None) -> None:
        """Nothing fires but a trial pulse. The monitor still looks, unless the chaser is mated or unready."""
        findings = self._executive.findings
        self._sequencer.drift()
        self._wrench = findings.trial if self._executive.state.is_on_trial else None
        if self._monitor and now and not (findings.withholds_thrust or self._task.mode == Mode.DOCKED):
            self._cause = self._monitor.watch(now, self._is_blind)

    @property
    def _is_blind(self) -> bool:
        return Reason.NAVIGATION_LOST in self._executive.findings.alarms

    def _flaw(self, state: RelativeState) -> str | None:
        if not state.fix_age_s >= 0:
            return "fix_age_s is not a time"
        if not (0 <= state.command_delay_s < LARGEST and -1 < state.thrust_excess < LARGEST):
            return "command_delay_s is not a time, or thrust_excess not a fraction"
        if not 0 <= state.propellant_used_kg < self._mission.chaser.mass:
            return "propellant_used_kg is not a part of the chaser's mass"
        if not (0 <= state.setup < len(Setup) and max(state.sensor_health, default=0) < len(SensorHealth)):
            return "setup or sensor_health has an unknown value"
        flaw = self._authority.jets.health_flaw(state.thruster_health) or valve_flaw(state)
        return flaw or wheel_flaw(state, self._mission) or record_flaw(state, _STATE_SHAPES)

    def _firing_watch(self) -> FiringWatch | None:
        on_firing = self._rules.on_firing if self._rules else []
        return FiringWatch(on_firing, self._authority, self._nominal, self._limits) if on_firing else None

    def _refit(self, state: RelativeState) -> None:
        self._authority = Authority(self._mission, state.thruster_health, state.failed_wheels)
        self._limits = Limits(self._mission, self._authority, self._nominal)
        self._thrust = ThrustModel(self._authority, self._nominal)
        self._firing = self._firing_watch()
        self._sequencer.refit(self._limits, self._tuning)
        if self._monitor:
            self._monitor.refit(self._thrust, self._limits)

    def _status(self, state: RelativeState, deadband: Array) -> ControllerStatus:
        range_m = closing_m_s = 0.0
        if self._now is not None:
            (x, y, z), (x_m_s, y_m_s, z_m_s), _, _ = self._now.ports.tolist()
            range_m = math.hypot(x, y, z)
            closing_m_s = -(x * x_m_s + y * y_m_s + z * z_m_s) / (range_m or 1.0)
        mode, (poles, condition) = self._executive.state, self._feedback.poles()
        cause, step, (since_s, until_s) = self._cause, mode.current, self._sequencer.step_span_s
        has_hold = mode.passed < self._hold_points and isinstance(step, Dock)
        planned_s = until_s - since_s
        margin = cause.margin if cause and cause.action and cause.had_authority else None
        unload_n_m_s = NO_UNLOADING
        if self._unloading and self._now and self._wrench is not None and not (cause or mode.is_on_trial):
            unload_n_m_s = self._unloading.wanted_n_m_s(self._now, self._report.geometry)
        return ControllerStatus(
            stamp_ns=state.stamp_ns,
            mode=mode.mode,
            reason=mode.reason,
            parked=bool(self._sequencer.parked and mode.mode == Mode.ABORT),
            range_m=range_m,
            closing_speed_m_s=closing_m_s,
            poles=poles,
            condition=condition,
            deadband=deadband,
            thruster_health=self._authority.jets.health,
            reason_code=mode.code,
            free_drift=not self._executive.may_fire and self._wrench is None,
            dead_time_s=state.dead_time_s,
            timing_step_s=state.timing_step_s,
            thrust_gains=state.thrust_gains,
            hold_point=mode.passed + 1 if has_hold else 0,
            planned_delta_v_m_s=self._sequencer.planned_m_s,
            rule_margin=margin.value if margin else 0.0,
            overruled_for=margin.rule if margin else "",
            suspected_open=state.suspected_open if self._executive.may_fire else (),
            job=mode.dockings,
            step=mode.step + 1 if step and mode.dockings else 0,
            step_count=len(mode.steps),
            step_name=step.key if step and mode.dockings else "",
            step_progress=min((self._time_ns / 1e9 - since_s) / planned_s, 1.0) if planned_s > 0 else 0.0,
            step_planned_s=planned_s,
            is_released=mode.is_released,
            wheel_momentum_n_m_s=state.wheel_momentum_n_m_s,
            failed_wheels=state.failed_wheels,
            unload_n_m_s=unload_n_m_s,
            barred_jets=self._barred,
        )


def _task(state: ModeState) -> Task:
    return Task(
        state.mode,
        state.entry,
        state.dockings,
        state.backs_off,
        state.passed,
        state.is_at_hold_point,
        state.was_delayed,
        state.steps,
        state.step,
        state.code in (Reason.GOAL_REACHED, Reason.JOB_DONE),
        state.awaits_operator or state.mode == Mode.ABORT,
    )
