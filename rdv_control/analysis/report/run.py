"""The report of one run."""

import math
from collections.abc import Sequence
from pathlib import Path

from rdv_control.analysis import series
from rdv_control.analysis.clearance import closeness
from rdv_control.analysis.contacts import contact_points_m
from rdv_control.analysis.drift import Drifts, free_drifts
from rdv_control.analysis.fuel import Spending, planned_delta_v_m_s, spending
from rdv_control.analysis.record import Record, mode_name
from rdv_control.analysis.report import drawing, page
from rdv_control.analysis.report.approach import corridor_section, speed_section
from rdv_control.analysis.report.clearance import clearance_section, plumes_section
from rdv_control.analysis.report.findings import Check
from rdv_control.analysis.report.limits import limits_section
from rdv_control.analysis.report.page import Html, number
from rdv_control.analysis.report.plan_view import plan_section
from rdv_control.analysis.report.plots import TimePlots
from rdv_control.analysis.report.port_view import port_section
from rdv_control.analysis.report.propulsion import burns_section, valves_section
from rdv_control.analysis.report.safety import drift_section
from rdv_control.analysis.report.scene import scene_section
from rdv_control.analysis.report.steps import steps_section
from rdv_control.analysis.report.sunlight import sun_section
from rdv_control.analysis.report.timeline import timeline_section
from rdv_control.analysis.report.trials import trials_section
from rdv_control.analysis.report.vehicles import vehicles_section
from rdv_control.analysis.summary import NO_JOB
from rdv_control.analysis.trials import rows_of


def write_report(record: Record, path: Path, name: str, extras: Sequence[str | None] = ()) -> None:
    """`name` heads the page. What the record lacks is named, and what does not apply is left out.

    `extras` are further sections, which follow the tables.
    """
    trials = rows_of(record, name)
    outline, approach, plots = series.outline(record), record.scenario.approach, TimePlots(record)
    spent, drifts = spending(record), free_drifts(record)
    check, near = Check(record.scenario), closeness(record)
    with drawing.style():
        parts = [
            _banner(record, name, spent, drifts, check),
            trials_section(trials) if len(trials) > 1 else None,
            steps_section(record),
            limits_section(record, outline, drifts, near),
            _gaps(record),
            *extras,
        ]
        if outline:
            parts += [scene_section(record, outline), plan_section(outline, drifts)]
        if drifts:
            parts.append(drift_section(record, drifts))
        if outline and approach and approach.has_corridor:
            parts += [corridor_section(outline, approach), speed_section(outline, approach)]
            points_m = contact_points_m(record)
            is_within = [math.hypot(*point_m) <= approach.contact.lateral_offset for point_m in points_m]
            parts.append(port_section(record.scenario, points_m, is_within))
        parts += [clearance_section(record, near), plumes_section(record, near), sun_section(record)]
        parts += [plots.states(), plots.thrust(), plots.fuel(), burns_section(record, spent)]
        parts += [
            valves_section(record),
            plots.wheels(),
            plots.navigation(),
            plots.poles(),
            timeline_section(record),
        ]
    is_dispersed = record.true_scenario is not record.scenario
    parts += [check.section(), vehicles_section(record.scenario, is_dispersed)]
    page.write(path, f"{name}: {_kind(record)}", parts, record.scenario)


def _kind(record: Record) -> str:
    return "mission" if record.scenario.steps else "docking run"


def _banner(record: Record, name: str, spent: Spending, drifts: Drifts | None, check: Check) -> Html:
    title, summary, (start_s, end_s) = f"{_kind(record).capitalize()} · {name}", record.summary, record.span_s
    facts = {"Time": f"{summary.time if summary else end_s - start_s:.1f} s"}
    if record.is_sensed and summary:  # Of its jobs alone.
        facts = {"Time in jobs": facts["Time"], "Delta-v commanded": number(summary.delta_v, "m/s")}
    elif record.thrust:
        facts["Delta-v flown"] = number(spent.delta_v_m_s, "m/s")
    if planned_m_s := planned_delta_v_m_s(record):
        facts["Delta-v planned"] = number(planned_m_s, "m/s")
    if (tank := record.true_scenario.chaser.propellant) and record.thrust:
        facts["Propellant"] = f"{number(spent.propellant_kg)} of {number(tank.mass, 'kg')}"
    if drifts and drifts.least_m is not None:
        facts["Closest free drift"] = number(drifts.least_m, "m")
    if summary:
        facts["Impulse"] = number(summary.impulse, "N s")
        facts["Peak force, mean over a period"] = number(summary.peak_force, "N")
        if summary.seed is not None:
            facts["Seed"] = f"{summary.seed}, dispersed" if summary.dispersed else str(summary.seed)
        if summary.plant:
            facts["Plant"] = summary.plant
        own = ("law", "guidance", "estimator", "allocator", "disturbance", "slow_law")
        facts |= {key.replace("_", " ").capitalize(): text for key in own if (text := getattr(summary, key))}
        if summary.false_accusations:
            facts["False accusations"] = str(len(summary.false_accusations))
    facts |= check.facts
    facts["Software version"] = record.version or "unknown"
    if summary is None:
        reason = f"{NO_JOB}." if record.is_sensed else "No verdict was recorded."
        if changes := series.mode_changes(record):
            reason += f" The controller's last mode was {mode_name(changes[-1][1])}."
        return page.banner(title, "Not judged", "plain", reason, facts)
    if record.losses:
        reason = f"The run's summary says {summary.outcome}, but its files no longer show the whole flight."
        return page.banner(title, "Incomplete", "warn", reason, facts)
    tone, reason = page.outcome_tone(summary.outcome), summary.reason
    doubts = [f"False accusation: {accusation.text}" for accusation in (summary.false_accusations or ())[:1]]
    if summary.succeeded and any(step.verdict == "not checked" for step in summary.steps or ()):
        doubts.append("Steps that were given in flight were not checked")
    if record.motion_from == "estimates":
        doubts.append("The motion is the flight software's own estimate, which nothing has checked")
    elif record.doubt and not record.is_sensed:
        doubts.append("The truth has gaps, in which no rule was checked")
    doubts += [f"In doubt: {doubt}" for doubt in summary.doubts or () if doubt not in reason][:3]
    if doubts:
        tone, reason = "warn" if tone == "good" else tone, ". ".join([reason, *doubts]) + "."
    return page.banner(title, summary.verdict.capitalize(), tone, reason, facts)


def _gaps(record: Record) -> Html | None:
    gaps = [*record.losses, *record.gaps]
    if record.motion_from == "sensors":
        gaps.append(
            "Without the truth, the motion shown is the tracker's, smoothed. Forces are as commanded."
        )
    elif record.motion_from == "estimates" or (not record.truth and record.estimates):
        gaps.append("Without the truth, the motion shown is the flight side's own estimate.")
    elif not record.truth:
        gaps.append("There is no truth and no estimate, so no motion is shown.")
    elif not record.estimates:
        gaps.append("There are no estimates, so no estimation error is shown.")
    if not record.thrust:
        gaps.append("There are no thruster commands, so no forces or fuel are shown.")
    if not record.status:
        gaps.append("There is no controller status, so no modes or poles are shown.")
    gaps += [
        f"Rows left out of the {name} as malformed or out of order: {table.dropped}."
        for name, table in record.tables.items()
        if table.dropped
    ]
    return page.gaps_section(gaps)
