"""The report of a replay."""

from pathlib import Path

from rdv_control.analysis.comparison import Comparison
from rdv_control.analysis.record import Record
from rdv_control.analysis.report import drawing, page
from rdv_control.analysis.report.page import number
from rdv_control.analysis.report.plots import TimePlots
from rdv_control.analysis.report.timeline import timeline_section


def write_replay_report(record: Record, comparison: Comparison, path: Path, name: str) -> None:
    """`record` has what the flight code did in the replay."""
    summary, plots = comparison.summary, TimePlots(record)
    facts = {
        "Largest difference": number(summary.largest_difference, "N"),
        "Recorded impulse": number(summary.recorded_impulse, "N s"),
        "Replayed impulse": number(summary.replayed_impulse, "N s"),
    }
    verdict = "Different" if summary.differing_steps else "Incomplete" if summary.bag_damaged else "Identical"
    tone = "good" if verdict == "Identical" else "warn"
    with drawing.style():
        parts: list[str | None] = [
            page.banner(f"Replay · {name}", verdict, tone, comparison.verdict(), facts)
        ]
        parts += [page.gaps_section(record.gaps), plots.comparison(comparison.forces), plots.thrust()]
        parts += [plots.states(), plots.navigation(), plots.poles(), timeline_section(record)]
    page.write(path, f"{name}: replay", parts, record.scenario)
