"""The report of one run."""

from pathlib import Path

from rdv_control.analysis import series
from rdv_control.analysis.record import Record, mode_name
from rdv_control.analysis.report import drawing, page
from rdv_control.analysis.report.approach import corridor_section, speed_section
from rdv_control.analysis.report.limits import limits_section
from rdv_control.analysis.report.page import Html, number
from rdv_control.analysis.report.plots import TimePlots
from rdv_control.analysis.report.scene import scene_section
from rdv_control.analysis.report.timeline import timeline_section


def write_report(record: Record, path: Path, name: str) -> None:
    """`name` heads the page. What the record lacks is named, and what does not apply is left out."""
    outline, approach, plots = series.outline(record), record.scenario.approach, TimePlots(record)
    with drawing.style():
        parts = [_banner(record, name), limits_section(record, outline), _gaps(record)]
        if outline:
            parts.append(scene_section(record, outline))
        if outline and approach:
            parts += [corridor_section(outline, approach), speed_section(outline, approach)]
        parts += [plots.states(), plots.thrust(), plots.fuel(), plots.navigation(), plots.poles()]
        parts.append(timeline_section(record))
    page.write(path, f"{name}: docking run", parts, record.scenario)


def _banner(record: Record, name: str) -> Html:
    title, summary = f"Docking run · {name}", record.summary
    if summary is None:
        start_s, end_s = record.span_s
        reason = "No verdict was recorded."
        if changes := series.mode_changes(record):
            reason += f" The controller's last mode was {mode_name(changes[-1][1])}."
        return page.banner(title, "Not judged", "plain", reason, {"Time": f"{end_s - start_s:.1f} s"})
    facts = {
        "Time": f"{summary.time:.1f} s",
        "Impulse": number(summary.impulse, "N s"),
        "Peak force": number(summary.peak_force, "N"),
    }
    if summary.seed is not None:
        facts["Seed"] = f"{summary.seed}, dispersed" if summary.dispersed else str(summary.seed)
    if summary.plant:
        facts["Plant"] = summary.plant
    tone = page.outcome_tone(summary.outcome)
    return page.banner(title, summary.outcome.capitalize(), tone, summary.reason, facts)


def _gaps(record: Record) -> Html | None:
    gaps = list(record.gaps)
    if not record.truth and record.estimates:
        gaps.append("Without the truth, the motion shown is the flight side's own estimate.")
    elif not record.truth:
        gaps.append("There is no truth and no estimate, so no motion is shown.")
    elif not record.estimates:
        gaps.append("There are no estimates, so no estimation error is shown.")
    if not record.truth and not record.commands:
        gaps.append("There are no thruster commands, so no forces or fuel are shown.")
    if not record.status:
        gaps.append("There is no controller status, so no modes or poles are shown.")
    gaps += [
        f"Rows left out of the {name} as malformed or out of order: {table.dropped}."
        for name, table in record.tables.items()
        if table.dropped
    ]
    return page.gaps_section(gaps)
