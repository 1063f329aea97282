"""The table of a job's steps, planned beside flown."""

from rdv_control.analysis.record import Record
from rdv_control.analysis.report.page import Html, badge, caption, number, section, table
from rdv_control.analysis.steps import flown_steps
from rdv_control.analysis.summary import StepResult

_TONES = {"done": "good", "interrupted": "warn", "not done": "warn", "inconclusive": "warn", "broken": "bad"}
_HEADER = [
    "Step",
    "Start, s",
    "Planned, s",
    "Flown, s",
    "Planned, m/s",
    "Flown, m/s",
    "Done after, s",
    "Within, s",
    "",
]


def steps_section(record: Record) -> Html | None:
    steps = (record.summary and record.summary.steps) or flown_steps(record)
    if not steps:
        return None
    has_several = len({step.job for step in steps}) > 1
    source = f"the {record.motion_from}"
    note = (
        "Start and flown time are the flight side's own account. Flown delta-v includes attitude control, "
        f"and planned is translation alone. Done after is the referee's time, from {source}: it counts from "
        "the end of the step before, and must not exceed the step's within."
    )
    if any(step.verdict == "not checked" for step in steps):
        known = (
            "steps whose goals were recorded"
            if record.is_sensed
            else "the scenario's own steps, in their order"
        )
        note += f" The referee checks only {known}."
    doubt = (
        None if record.motion_from == "sensors" and not record.losses else record.doubt
    )  # Each has its own.
    rows = [_row(step, has_several, doubt) for step in steps]
    return section("Steps", table(_HEADER, rows), caption(note))


def _row(step: StepResult, names_job: bool, doubt: str | None) -> list[str]:
    def seconds(value: float | None) -> str:
        return "" if value is None else f"{value:.1f}"

    tone, verdict = _TONES.get(step.verdict, "plain"), step.verdict_text
    if tone == "good" and doubt:
        tone, verdict = "plain", f"{verdict}, {doubt}"
    return [
        f"Job {step.job}, " * names_job + f"{step.step}. {step.name}",
        *map(seconds, (step.start, step.planned_time, step.time)),
        *("" if value is None else number(value) for value in (step.planned_delta_v, step.delta_v)),
        *map(seconds, (step.done_after, step.within)),
        badge(verdict, tone),
    ]
