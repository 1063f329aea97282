"""Judging and recording a run, whichever plant supplies the truth."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rdv_control.analysis.accusations import Accusations
from rdv_control.analysis.contacts import Touch, is_close, touches, worst_figure
from rdv_control.analysis.drift import free_drifts
from rdv_control.analysis.folder import REPORT, write_record
from rdv_control.analysis.fuel import planned_delta_v_m_s, spending
from rdv_control.analysis.motion import overshoot
from rdv_control.analysis.record import Record
from rdv_control.analysis.report.limits import limit_text
from rdv_control.analysis.summary import NO_JOB, SUCCESSES, ContactResult, StepResult, Summary
from rdv_control.analysis.tracking import TrackingLog
from rdv_control.analysis.trials import Row, rows_of
from rdv_control.plant import Referee
from rdv_control.scenario import Scenario
from rdv_control.scenario.rules import contact_limits
from rdv_control.signals import ControllerStatus, Event, Mode, Reason, RelativeState, Truth
from rdv_control.sim.deadline import Deadline
from rdv_control.sim.jobs import Jobs
from rdv_control.sim.laws import BUILT_IN, Laws


class Trial:
    """Show it each row of truth until it has an outcome.

    `plant` is a name, for the summary. Without one, it is not known what faults the truth had.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int | None,
        plant: str | None,
        true_scenario: Scenario | None = None,
        has_operator: bool = False,
        laws: Laws = BUILT_IN,
    ) -> None:
        self.record = Record(scenario, true_scenario)
        self.record.version, self.laws = laws.version, laws
        self.referee = Referee(self.record.true_scenario)
        self.outcome: str | None = None
        """None while flying."""
        self.reason = ""
        self._seed, self._plant_name = seed, plant
        self._accusations = Accusations(scenario)
        self.status: ControllerStatus | None = None
        self.relative: RelativeState | None = None
        self.law_fault: str | None = None
        self.slow_law: str | None = None
        self.tracking: TrackingLog | None = None
        """Set it to have the reference and the law's wrench kept."""
        self.deadline = Deadline(scenario, has_operator)
        self._has_operator, self._jobs = has_operator, Jobs(scenario, self.referee)
        self._standing: tuple[str, str] | None = None
        """The outcome and its reason, should the operator end the run now."""

    def observe(self, relative: RelativeState | None, status: ControllerStatus | None) -> None:
        """What the flight side published. Either may be absent, late or a repeat."""
        if relative is not None and relative.stamp_ns / 1e9 != self.record.estimates.end_s:
            self.relative = relative
            self.record.add_estimate(relative)
            self._accusations.see_estimate(relative)
        if status is not None and status is not self.status:
            self.record.add_status(status)
            self._accusations.see_status(status)
            if status.reason_code == Reason.LAW_FAULT:
                self.law_fault = self.law_fault or status.reason
            self.status = status
            self.referee.follow_abort(status.stamp_ns, status.mode == Mode.ABORT)
            self.deadline.follow(status)
            self._jobs.follow(status, self._has_operator and self.deadline.awaits_operator(status))

    @property
    def goes_on(self) -> bool:
        """Whether the job has steps after a contact now. An estimate may have ended its `dock` already."""
        if (status := self.status) is None or not status.step_count:
            return self.referee.job is not None and self.referee.job.goes_on
        return 0 < status.step < status.step_count or status.step_name == "undock"

    def note(self, events: Iterable[Event]) -> None:
        self.record.add_events(events)

    def see(self, row: Truth) -> None:
        """Record and judge a row."""
        self.deadline.start(row.stamp_ns)
        self.record.add_truth(row)
        self.referee.see(row)
        if self.referee.violation:
            self.outcome, self.reason = "violated", self.referee.violation
        elif self.referee.touches and not (row.latched and self.goes_on):
            undone = self.referee.job and self.referee.job.undone
            self.outcome = "violated" if undone else "docked"
            self.reason = undone or "the ports met within every limit"
        else:
            self._standing = self._outcome_without_contact(row.stamp_ns)
            if self._standing and (not self.deadline.stands_by or row.stamp_ns >= self.deadline.end_ns):
                self.outcome, self.reason = self._standing

    def _outcome_without_contact(self, stamp_ns: int) -> tuple[str, str] | None:
        if self.status and (self.status.parked or self.status.reason_code == Reason.SETUP_FAULT):
            return "aborted", self.status.reason
        job, done_ns = self.referee.job, self._jobs.done_ns
        if (done_ns is not None and done_ns <= stamp_ns) or (job and not self.status and not job.current):
            if job is None:
                return "completed", "the steps given in flight are over; only the rules were judged"
            return ("violated", job.undone) if job.undone else ("completed", "every step was done")
        return self._outcome_at_duration() if stamp_ns >= self.deadline.due_ns else None

    def _outcome_at_duration(self) -> tuple[str, str]:
        if self.record.scenario.approach is None:
            if self.referee.converged:
                return "converged", "position and attitude reached the target's"
            return "timeout", "the duration ran out before position and attitude reached the target's"
        reason = "the duration ran out before contact"
        if self.referee.job and self.referee.job.undone:
            return "timeout", f"the duration ran out, and {self.referee.job.undone}"
        if self.referee.job or self._jobs.is_assigned:
            reason = "the duration ran out before the flight side had ended its job"
        if self.status is not None:
            mode = self.status.mode.label
            reason += f", {self.status.range_m:.3g} m away in mode {mode} ({self.status.reason})"
        return "timeout", reason

    def stop(self, outcome: str = "interrupted", reason: str = "stopped before the end") -> None:
        """End a run that is still flying."""
        if self.outcome is None:
            self.outcome, self.reason = (outcome == "interrupted" and self._standing) or (outcome, reason)

    def conclude(self) -> Summary:
        """End the run, and put its summary in the record."""
        self.stop()
        assert self.outcome is not None
        truth, spent, drifts = self.record.truth, spending(self.record), free_drifts(self.record)
        steps = self._jobs.results(self.record)
        contacts = [
            ContactResult(time=stamp_ns / 1e9 - truth.start_s, figures=figures)
            for stamp_ns, figures in self.referee.contacts
        ]
        hooks = self.laws.estimator, self.laws.allocator, self.laws.disturbance
        estimator, allocator, disturbance = (hook.name if hook else None for hook in hooks)
        self.record.summary = Summary(
            outcome=self.outcome,
            reason=self.reason,
            time=truth.end_s - truth.start_s if truth else 0.0,
            impulse=spent.impulse_n_s,
            peak_force=spent.peak_force_n,
            contact=self.referee.contact,
            seed=self._seed,
            plant=self._plant_name,
            dispersed=self.record.true_scenario is not self.record.scenario,
            delta_v=spent.delta_v_m_s,
            planned_delta_v=planned_delta_v_m_s(self.record),
            propellant_used=spent.propellant_kg,
            closest_drift=drifts.least_m if drifts else None,
            version=self.record.version,
            law=self.laws.names[0],
            guidance=self.laws.names[1],
            estimator=estimator,
            allocator=allocator,
            disturbance=disturbance,
            law_fault=self.law_fault,
            slow_law=self.slow_law,
            false_accusations=self._accusations.false_ones(self.record) if self._plant_name else None,
            steps=steps or None,
            contacts=contacts if steps or len(contacts) > 1 else None,
        )
        return self.record.summary

    def save(self, folder: Path) -> dict[str, Any]:
        """Write the run's folder, and return its summary."""
        summary = self.conclude()
        save_run(self.record, folder)
        return summary.model_dump()

    def describe(self) -> list[str]:
        """The lines to print at the end."""
        self.conclude()
        return describe(self.record)


def describe(record: Record) -> list[str]:
    """A run's summary, for a terminal."""
    if (summary := record.summary) is None:
        return [f"not judged: {NO_JOB[0].lower()}{NO_JOB[1:]}"]
    planned = f"{summary.planned_delta_v:.4g} m/s" if summary.planned_delta_v else "none"
    when, how = (", in", "commanded") if record.is_sensed else (" after", "flown")
    lines = [f"{summary.verdict}{when} {summary.time:.1f} s: {summary.reason}"]
    if summary.impulse is not None:
        lines += [
            f"  {'impulse':15} {summary.impulse:.6g} N s",
            f"  {'delta-v':15} {summary.delta_v:.4g} m/s {how}, with attitude control; {planned} planned",
            f"  {'peak force':15} {summary.peak_force:.4g} N, as a mean over a control period",
        ]
    if (tank := record.true_scenario.chaser.propellant) and summary.propellant_used is not None:
        lines.append(f"  {'propellant':15} {summary.propellant_used:.4g} kg of {tank.mass:.4g} kg")
    if summary.closest_drift is not None:
        lines.append(f"  {'closest drift':15} {summary.closest_drift:.4g} m, had all thrust been lost")
    if summary.law_fault and summary.law_fault not in summary.reason:
        lines.append(f"  {summary.law_fault}")
    if summary.slow_law:
        lines.append(f"  too slow: {summary.slow_law}")
    lines += map(_step_line, summary.steps or ())
    if len(summary.trials or ()) > 1:
        lines += trial_lines(rows_of(record, ""))
    if (approach := record.scenario.approach) is None:
        lines.append(f"  {'overshoot':15} {overshoot(record)['position']:.3g} m")
    elif summary.every_contact:
        lines += _contact_lines(touches(record, approach), record.scenario)
    lines += [f"  in doubt: {doubt}" for doubt in summary.doubts or () if doubt not in summary.reason]
    return lines + [f"  false accusation: {each.text}" for each in summary.false_accusations or ()]


def _contact_lines(found: list[Touch], scenario: Scenario) -> list[str]:
    assert scenario.approach
    lines = [f"  the worst of {len(found)} contacts:"] * (len(found) > 1)
    for key, limit in contact_limits(scenario.approach.contact).items():
        worst, allowance = worst_figure(found, key, limit, scenario.settings.confidence_sigmas)
        value = f"{worst:.3g} " + f"± {allowance:.2g} " * bool(allowance) + limit.unit
        mark = (
            "  TOO CLOSE TO CALL"
            if is_close(limit, worst, allowance)
            else "  BROKEN" * bool(limit.breach(worst))
        )
        lines.append(f"  {limit.label:15} {value:{26 if allowance else 15}} ({limit_text(limit)}){mark}")
    return lines


def trial_lines(rows: Sequence[Row]) -> list[str]:
    lines = []
    for row in rows:
        trial, name = row.trial, f"{row.run} trial {row.number}".lstrip()
        spent = f", {trial.impulse:.3g} N s" if trial.impulse is not None else ""
        why = f": {trial.reason}" * bool(trial.outcome not in SUCCESSES and trial.reason)
        lines.append(f"  {name:15} {trial.outcome}, {trial.time:.1f} s{spent}{why}")
    return lines


def _step_line(step: StepResult) -> str:
    parts = [step.verdict_text]
    for flown, planned, unit, form in (
        (step.time, step.planned_time, "s", ".1f"),
        (step.delta_v, step.planned_delta_v, "m/s", ".3g"),
    ):
        if flown is not None:
            parts.append(f"{flown:{form}} {unit}" + (f" ({planned:{form}} planned)" if planned else ""))
    return f"  step {step.step:<3} {step.name:15} {', '.join(parts)}"


def save_run(record: Record, folder: Path) -> None:
    """Its tables, its summary and its report."""
    # Matplotlib is slow to import, and a campaign's workers never get here.
    from rdv_control.analysis.report.run import write_report

    write_record(record, folder)
    write_report(record, folder / REPORT, folder.resolve().name)
