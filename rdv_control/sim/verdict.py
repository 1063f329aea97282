"""Judges a flight from its own sensors, with the plant's referee.

A real flight goes on after a broken rule, so each step gets a referee of its own. It judges the motion as
measured, and again with each error that the sensors may have. A verdict stands only if all agree.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.analysis.clearance import aborts_of
from rdv_control.analysis.fuel import delta_v_m_s, planned_delta_v_m_s, propellant_kg, spending
from rdv_control.analysis.record import CHASER, TARGET, Record, are_within
from rdv_control.analysis.sensed.logbook import Attempt
from rdv_control.analysis.sensed.measuring import Measured
from rdv_control.analysis.sensed.smoother import Flags
from rdv_control.analysis.sensed.sources import LONGEST_GAP_S
from rdv_control.analysis.steps import flown_steps, impulse_before_n_s
from rdv_control.analysis.summary import ContactResult, StepResult, Summary, TrialResult
from rdv_control.analysis.trials import DONE, Stretch, group_trials, severity
from rdv_control.maths.compiled import Array
from rdv_control.maths.scipy_rotations import quaternions, to_rotation
from rdv_control.plant import Referee
from rdv_control.scenario import Mission
from rdv_control.scenario.rules import contact_figures
from rdv_control.scenario.steps import Dock, Entry
from rdv_control.signals import Truth

_Aborts = list[tuple[int, bool]]
_ERRORS = np.vstack([np.eye(3), -np.eye(3)])  # Along, and about, each axis of the target's port.


class _Ruling(NamedTuple):
    outcome: str
    reason: str
    time_s: float = math.inf
    """Of the row that decided it."""
    contact: tuple[float, dict[str, float]] | None = None
    done_s: float | None = None
    flaw: str | None = None
    """That an interruption excuses."""


class _Case(NamedTuple):
    """An attempt, as judged."""

    attempt: Attempt
    since_s: float
    """When the step before was done, or else its own start."""
    ruling: _Ruling
    doubts: list[str]


def judge(record: Record, measured: Measured, attempts: list[Attempt]) -> Summary:
    """`attempts` must not be empty."""
    cases: list[_Case] = []
    aborts = [*aborts_of(record), (round(record.span_s[1] * 1e9) + 1, False)]  # No status is still to come.
    for attempt in attempts:
        since_s = attempt.start_s
        if (
            cases
            and (last := cases[-1]).attempt.end_s == since_s
            and last.attempt.first.job == attempt.first.job
        ):
            since_s = last.ruling.done_s or since_s
        cases.append(_try(record, measured, attempt, since_s, aborts))
    return _summary(record, measured, cases)


def _try(record: Record, measured: Measured, attempt: Attempt, since_s: float, aborts: _Aborts) -> _Case:
    mission, start_s = record.scenario, record.span_s[0]
    spans_s = [(since_s, attempt.spans_s[0][1]), *attempt.spans_s[1:]]
    flown = np.flatnonzero(are_within(measured.rows[:, 0], spans_s))
    # A latch holds the vehicle, so of those rows the referee needs only the first.
    shown = flown[~measured.mated[flown] | measured.touches[flown] | (flown == flown[:1])]
    rows, latched = measured.rows[shown], measured.mated[shown]
    ruling, doubts = _rule(mission, attempt, rows, latched, aborts), []

    blind_s = list(_blind_spans_s(mission, measured.rows[flown, 0], spans_s))
    jumps_s = measured.jumps_s[are_within(measured.jumps_s, spans_s)]
    is_violated = ruling.outcome == "violated"
    if not attempt.is_whole:
        doubts.append("the recording starts in the middle of a step")
    for first_s, last_s in blind_s[:1]:
        if not (is_violated and ruling.time_s <= first_s):
            more = f", and in {len(blind_s) - 1} more gaps" * (len(blind_s) > 1)
            doubts.append(
                f"nothing was measured from {first_s - start_s:.1f} to {last_s - start_s:.1f} s{more}"
            )
    if len(jumps_s) and not (is_violated and ruling.time_s <= jumps_s[0]):
        doubts.append(f"the poses jump at {jumps_s[0] - start_s:.1f} s")
    sigmas = mission.settings.confidence_sigmas
    for error in _ERRORS if len(rows) else ():
        shifted = _with_error(mission, rows, sigmas * measured.sigmas[shown], error)
        other = _rule(mission, attempt, shifted, latched, aborts)
        if other.outcome != ruling.outcome:
            could = "no rule was broken" if is_violated else other.reason
            doubts.append(f"within {sigmas:g} sigma of what was measured, {could}")
            break
    if doubts and ruling.outcome in (DONE, "converged", "violated"):
        ruling = ruling._replace(
            outcome="inconclusive", reason=f"as measured, {ruling.reason}; but {doubts[0]}"
        )
    return _Case(attempt, since_s, ruling, doubts)


def _blind_spans_s(
    mission: Mission, time_s: Array, spans_s: list[tuple[float, float]]
) -> Iterator[tuple[float, float]]:
    longest_s = max(LONGEST_GAP_S / 2, 3 * mission.controller.period_s)
    for span_s in spans_s:
        edges_s = np.r_[span_s[0], time_s[are_within(time_s, [span_s])], span_s[1]]
        yield from ((edges_s[i], edges_s[i + 1]) for i in np.flatnonzero(np.diff(edges_s) > longest_s))


def _with_error(mission: Mission, rows: Array, sizes: Array, axis: Array) -> Array:
    """The same rows, with the chaser shifted along this axis of the target's port and turned about it."""
    rows = rows.copy()
    chaser = rows[:, CHASER]
    along = (to_rotation(rows[:, TARGET][:, 6:10]) * to_rotation(mission.port_poses[1][3:])).apply(axis)
    attitude = Rotation.from_rotvec(along * sizes[:, [2]]) * to_rotation(chaser[:, 6:10])
    chaser[:, :3] += along * sizes[:, [0]]
    chaser[:, 3:6] += along * sizes[:, [1]]
    chaser[:, 6:10] = quaternions(attitude)
    chaser[:, 10:] += attitude.apply(along * sizes[:, [3]], inverse=True)
    return rows


def _rule(mission: Mission, attempt: Attempt, rows: Array, latched: Flags, aborts: _Aborts) -> _Ruling:
    step, first = attempt.step if mission.approach else None, attempt.first
    steps = (Entry.model_validate({step.key: step}),) if step else None
    referee = Referee(mission.model_copy(update={"steps": steps}))
    for edge in aborts:
        referee.follow_abort(*edge)
    if (job := referee.job) and attempt.was_held_up:
        job.excuse()
    done_s, broken_s, contact = None, math.inf, None
    for index, (row, is_latched) in enumerate(zip(rows, latched.tolist(), strict=True)):
        if is_latched and referee.contact:  # An error has shown the same touch a little earlier.
            continue
        thrust_n = row[CHASER.stop :][: len(mission.chaser.thrusters)]
        referee.see(Truth(round(row[0] * 1e9), row[TARGET], row[CHASER], thrust_n, is_latched))
        if index == 0 and is_latched:  # How they met is for the step before.
            referee.violation = None
        if referee.contact and not contact:
            contact = row[0], referee.contact
        if referee.violation:
            broken_s = min(broken_s, row[0])
        elif job and job.verdicts and done_s is None:
            done_s = row[0]

    def numbered(text: str) -> str:
        label = f"step {first.step} of {first.step_count}, {first.step_name}, " * (first.step_count > 1)
        return text.replace(f"step 1 of 1, {first.step_name}, ", label or f"the {first.step_name} step ")

    flaw = job.verdicts[0].flaw if job and job.verdicts else None
    if referee.violation:
        return _Ruling("violated", numbered(referee.violation), broken_s, contact)
    if mission.approach is None and attempt.ending != "aborted":
        if referee.converged:
            return _Ruling("converged", "position and attitude reached the target's")
        is_late = attempt.end_s - attempt.start_s >= mission.duration
        return _Ruling(
            "timeout" if is_late else "interrupted", "position and attitude did not reach the target's"
        )
    if attempt.ending != DONE:
        met = "the ports met within every limit, but no latch was reported: " * bool(contact)
        return _Ruling(attempt.ending, met + attempt.reason, contact=contact)
    if job and job.undone:
        if isinstance(step, Dock):
            return _Ruling("inconclusive", "the latch closed, but the sensors do not show the ports meeting")
        return _Ruling("violated", numbered(job.undone))
    reason = (
        "the ports met within every limit"
        if contact
        else "every step was done"
        if job
        else "the rules were kept"
    )
    return _Ruling(DONE, reason, contact=contact, done_s=done_s, flaw=flaw)


def _summary(record: Record, measured: Measured, cases: list[_Case]) -> Summary:
    start_s, chaser = record.span_s[0], record.scenario.chaser
    stretches = [_stretch(record, measured, case) for case in cases]
    trials = group_trials(record, stretches)
    spans_s = [span_s for case in cases for span_s in case.attempt.spans_s]
    impulse_n_s = float(np.diff(impulse_before_n_s(record, np.ravel(spans_s)))[::2].sum())
    contacts = [stretch.contact for stretch in stretches if stretch.contact]
    judged = are_within(measured.rows[:, 0], spans_s) & ~measured.mated
    outcome, reason = _verdict(trials, stretches)
    if any(len(case.attempt.spans_s) > 1 for case in cases):
        reason += "; no rule counted while the driver was disarmed"
    worst = measured.sigmas[judged].max(axis=0, initial=0.0) * [1, 1, math.degrees(1), math.degrees(1)]
    has_thrust = bool(record.commands)
    return Summary(
        outcome=outcome,
        reason=reason,
        time=sum(end_s - since_s for since_s, end_s in spans_s),
        impulse=impulse_n_s if has_thrust else None,
        peak_force=spending(record).peak_force_n if has_thrust else None,
        contact=contacts[0].figures if contacts else None,
        delta_v=float(delta_v_m_s(chaser, impulse_n_s)) if has_thrust else None,
        planned_delta_v=planned_delta_v_m_s(record),
        propellant_used=float(propellant_kg(chaser, impulse_n_s))
        if chaser.propellant and has_thrust
        else None,
        steps=_steps(record, cases) or None,
        contacts=contacts,
        judged_from=record.motion_from,
        judged_spans=[(since_s - start_s, end_s - start_s) for since_s, end_s in spans_s],
        path_sigmas=dict(zip(("position", "speed", "attitude_deg", "rate_deg"), worst.tolist(), strict=True)),
        doubts=[doubt for case in cases for doubt in case.doubts],
        trials=trials,
        jobs={
            number: [{step.key: step.model_dump(mode="json", exclude_none=True)} for step in job]
            for number, job in {case.attempt.first.job: case.attempt.job for case in cases}.items()
            if job
        },
    )


def _stretch(record: Record, measured: Measured, case: _Case) -> Stretch:
    attempt, ruling, contact = case.attempt, case.ruling, None
    if ruling.contact:
        time_s, figures = ruling.contact
        sigmas = measured.sigmas[np.searchsorted(measured.rows[:, 0], time_s)]
        on_each_axis = contact_figures(np.outer(sigmas, [1.0, 1.0, 0.0]))
        contact = ContactResult(
            time=time_s - record.truth.start_s,
            figures=figures,
            sigmas={name: abs(sigma) for name, sigma in on_each_axis.items()},
        )
    step = attempt.first.job, attempt.first.step, attempt.first.step_name, attempt.step is not None
    return Stretch(*step, attempt.start_s, attempt.end_s, ruling.outcome, ruling.reason, contact)


def _verdict(trials: list[TrialResult], stretches: list[Stretch]) -> tuple[str, str]:
    """That of the worst trial. If all went well, that of the last one's job."""
    number, worst = max(enumerate(trials, 1), key=lambda each: severity(each[1].outcome))
    good = sum(not severity(trial.outcome) for trial in trials)
    count = f"{good} of {len(trials)} trials succeeded; " * (len(trials) > 1)
    if severity(worst.outcome):
        return worst.outcome, count + f"in trial {number}, " * bool(count) + worst.reason
    last = next(stretch for stretch in reversed(stretches) if stretch.job == trials[-1].job)
    if last.outcome != DONE:
        return last.outcome, count + last.reason
    return "docked" if last.name == Dock.key else "completed", count + last.reason


def _steps(record: Record, cases: list[_Case]) -> list[StepResult]:
    """Empty for plain dockings."""
    planned = {(each.job, each.step): each for each in flown_steps(record)}
    verdicts = {DONE: "done", "violated": "broken", "inconclusive": "inconclusive"}
    steps = []
    for attempt, since_s, ruling, _ in cases if planned else ():
        first, verdict = attempt.first, verdicts.get(ruling.outcome, "not done")
        if verdict == "done" and (ruling.flaw or not attempt.step):
            verdict = "interrupted" if ruling.flaw else "not checked"
        spent_n_s = impulse_before_n_s(record, np.array([attempt.start_s, attempt.end_s]))
        flown = {
            "start": attempt.start_s - record.span_s[0],
            "time": attempt.end_s - attempt.start_s,
            "delta_v": float(np.ptp(delta_v_m_s(record.scenario.chaser, spent_n_s)))
            if record.commands
            else None,
            "verdict": verdict,
            "done_after": None if ruling.done_s is None else float(ruling.done_s - since_s),
            "within": attempt.step.within if attempt.step else None,
            "flaw": ruling.flaw if ruling.outcome == DONE else ruling.reason,
        }
        blank = StepResult(job=first.job, step=first.step, name=first.step_name)
        steps.append(planned.get((first.job, first.step), blank).model_copy(update=flown))
    return steps
