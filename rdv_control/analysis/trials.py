"""A run's trials: one for each docking that it tried, or else for each job; and their table as CSV."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rdv_control.analysis.fuel import delta_v_m_s
from rdv_control.analysis.record import Record
from rdv_control.analysis.spreadsheet import csv_of
from rdv_control.analysis.steps import impulse_before_n_s
from rdv_control.analysis.summary import SUCCESSES, ContactResult, Summary, TrialResult
from rdv_control.scenario.model import Contact
from rdv_control.scenario.steps import Dock, Undock

DONE = "done"
_WORST_FIRST = ("error", "violated", "aborted", "timeout", "inconclusive", "interrupted")
_OWN_FIGURES = ("time", "impulse", "delta_v")
FIGURES = (*_OWN_FIGURES, *Contact.model_fields)
HEADER = ("run", "trial", "outcome", "judged_from", "start", *FIGURES, "reason")


class Stretch(NamedTuple):
    """A step as it was flown. Times are on the record's clock."""

    job: int
    number: int
    name: str
    is_checked: bool
    start_s: float
    end_s: float
    outcome: str = DONE
    """Or any of a run's."""
    reason: str = ""
    contact: ContactResult | None = None


class Row(NamedTuple):
    run: str
    number: int
    judged_from: str
    trial: TrialResult
    is_checked: bool = True
    """Against the whole of the truth, or of the poses."""

    @property
    def figures(self) -> dict[str, float | None]:
        found = {name: getattr(self.trial, name) for name in _OWN_FIGURES}
        found |= self.trial.contact.figures if self.trial.contact else {}
        return {name: found.get(name) for name in FIGURES}


def severity(outcome: str) -> int:
    return len(_WORST_FIRST) - _WORST_FIRST.index(outcome) if outcome in _WORST_FIRST else 0


def group_trials(record: Record, stretches: Sequence[Stretch]) -> list[TrialResult]:
    """A docking's trial has the steps that led to it, and the undocking after it.

    Beside dockings, other steps only move the vehicle about, and are listed only if they went wrong.
    """
    groups: list[list[Stretch]] = []
    origins: list[Stretch] = []
    for stretch in stretches:
        group = groups[-1] if groups else []
        last, has_docked = group[-1] if group else None, any(each.name == Dock.key for each in group)
        goes_on = last and last.job == stretch.job and last.outcome not in ("aborted", "interrupted")
        if goes_on and group[-1].name != Undock.key and (not has_docked or stretch.name == Undock.key):
            group.append(stretch)
        else:
            groups.append([stretch])
            origins.append(origins[-1] if goes_on else stretch)
    trials = [_trial(record, *pair) for pair in zip(groups, origins, strict=True)]
    docks = [any(each.name == Dock.key for each in group) for group in groups]
    return [
        trial
        for trial, is_docking in zip(trials, docks, strict=True)
        if is_docking or not any(docks) or severity(trial.outcome) > severity("interrupted")
    ]


def _trial(record: Record, group: list[Stretch], origin: Stretch) -> TrialResult:
    docking = next((each for each in group if each.name == Dock.key), None)
    if docking:  # A recording that ends while the vehicle backs out takes nothing from the docking.
        group = [each for each in group if each.start_s <= docking.start_s or each.outcome != "interrupted"]
    first, last, start_s = docking or group[0], docking or group[-1], record.span_s[0]
    worst = max([last, *group], key=lambda each: severity(each.outcome))
    spent_n_s = impulse_before_n_s(record, np.array([first.start_s, last.end_s]))
    has_thrust = bool(record.thrust)
    return TrialResult(
        job=first.job,
        outcome=worst.outcome if worst.outcome != DONE else "docked" if docking else "completed",
        reason=worst.reason,
        start=group[0].start_s - start_s,
        end=last.end_s - start_s,
        time=last.end_s - first.start_s,
        impulse=float(np.ptp(spent_n_s)) if has_thrust else None,
        delta_v=float(np.ptp(delta_v_m_s(record.true_scenario.chaser, spent_n_s))) if has_thrust else None,
        contact=last.contact,
        origin=(origin.start_s - start_s, origin.number),
        is_checked=all(each.is_checked for each in group),
    )


def trials_of(record: Record) -> list[TrialResult]:
    """Empty for a run that was not judged."""
    if (summary := record.summary) is None:
        return []
    return (
        summary.trials if summary.trials is not None else group_trials(record, [*_stretches(record, summary)])
    )


def _stretches(record: Record, summary: Summary) -> Iterator[Stretch]:
    """Of a simulation. It ends at the first thing that goes wrong, so its last step has its outcome."""
    start_s, period_s = record.span_s[0], record.scenario.controller.period_s
    only = [ContactResult(time=summary.time, figures=figures) for figures in summary.every_contact]
    contacts, verdict = summary.contacts or only, (summary.outcome, summary.reason)
    flown = [step for step in summary.steps or () if step.start is not None]
    if not flown:
        yield Stretch(
            1, 1, Dock.key, True, start_s, start_s + summary.time, *verdict, next(iter(contacts), None)
        )
    for each in flown:
        since_s, until_s = each.start or 0.0, (each.start or 0.0) + (each.time or 0.0)
        is_docking = each.name == Dock.key
        met = [one for one in contacts if is_docking and since_s <= one.time <= until_s + period_s]
        is_done = bool(met) if is_docking else each.verdict != "not done"
        is_decisive = each is flown[-1] and summary.outcome not in SUCCESSES
        outcome, reason = verdict if is_decisive else (DONE if is_done else "interrupted", "")
        step = each.job, each.step, each.name, each.verdict != "not checked"
        yield Stretch(*step, start_s + since_s, start_s + until_s, outcome, reason, next(iter(met), None))


def rows_of(record: Record, run: str) -> list[Row]:
    is_whole = not record.losses if record.motion_from == "sensors" else not record.doubt
    return [
        Row(run, number, record.motion_from, trial, is_whole and trial.is_checked)
        for number, trial in enumerate(trials_of(record), 1)
    ]


def statistics(rows: Sequence[Row]) -> dict[str, dict[str, float | None]]:
    """Of each figure, over the trials that were flown to their end: to contact, or to success."""
    ended = [row.figures for row in rows if row.trial.contact or row.trial.outcome in SUCCESSES]
    columns = {name: [value for each in ended if (value := each[name]) is not None] for name in FIGURES}
    return {
        "mean": {name: float(np.mean(v)) if v else None for name, v in columns.items()},
        "standard deviation": {
            name: float(np.std(v, ddof=1)) if len(v) > 1 else None for name, v in columns.items()
        },
    }


def csv_text(rows: Sequence[Row]) -> str:
    lines = [
        {**dict(row.trial), "run": row.run, "trial": row.number, "judged_from": row.judged_from} | row.figures
        for row in rows
    ]
    lines += [{"trial": name, **figures} for name, figures in statistics(rows).items()]
    return csv_of([HEADER, *(map(line.get, HEADER) for line in lines)])
