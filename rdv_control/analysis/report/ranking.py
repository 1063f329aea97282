"""The report of a comparison of laws."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from rdv_control.analysis.campaign import Campaign, RunResult
from rdv_control.analysis.folder import REPORT
from rdv_control.analysis.ranking import LawFigures, Ranking
from rdv_control.analysis.report import drawing, page
from rdv_control.analysis.report.drawing import BLUE, GREY, RED, panels, shorten, svg
from rdv_control.analysis.report.findings import Check
from rdv_control.analysis.report.page import Html, caption, number, section, table, tag
from rdv_control.analysis.report.vehicles import vehicles_section

_Figure = Callable[[RunResult], float | None]


def ranking_table(ranking: Ranking) -> list[list[str]]:
    """With its heading, and without the columns that no law has."""
    rows = [_cells(law) for law in ranking.laws]
    heading = [key for key in rows[0] if any(row[key] for row in rows)]
    return [heading, *([row[key] for key in heading] for row in rows)]


def _cells(law: LawFigures) -> dict[str, str]:
    def shown(value: float | None, factor: float = 1.0) -> str:
        return "" if value is None else number(factor * value)

    change = law.impulse_change
    return {
        "Law": law.law,
        "Succeeded": f"{law.successes} of {law.runs}",
        "Violated": str(law.violations),
        "Impulse, N s": shown(law.impulse),
        "Change, %": f"{100 * change[0]:+.1f} +/- {100 * change[1]:.1f}" if change else "",
        "Peak force, N": shown(law.peak_force),
        "Time, s": shown(law.time),
        "Offset, mm": shown(law.lateral_offset, 1e3),
        "Of a limit, %": shown(law.worst_limit_share, 100),
        "Overshoot, mm": shown(law.worst_overshoot, 1e3),
    }


def verdict(ranking: Ranking) -> str:
    if not ranking.leaders:
        return "No law succeeded."
    best, *level = ranking.leaders
    tie = f" These runs cannot tell it from {' or '.join(level)}." if level else ""
    return f"By broken rules, then successes, then median impulse, {best} leads.{tie}"


def write_ranking_report(ranking: Ranking, campaigns: Sequence[Campaign], path: Path) -> None:
    first, best = campaigns[0], next(iter(ranking.leaders), "None")
    name, (heading, *rows) = first.folder.resolve().parent.name, ranking_table(ranking)
    versions = sorted({version for campaign in campaigns for version in campaign.versions})
    facts = {
        "Seeds": f"{first.seed} to {first.seed + first.runs - 1}",
        "Software version": ", ".join(versions),
    }
    note = (
        "Every law flew the same draws of the dispersions. Figures are medians of the runs that succeeded, "
        "but the share of a contact limit and the overshoot are the worst. Change is the impulse against the "
        "first law's, seed by seed, with its 95 % margin: within that, the runs cannot tell two laws apart."
    )
    cells = [[tag("span", "\n".join(_lines(law)), class_="lines"), *figures] for law, *figures in rows]
    links = (tag("li", tag("a", law.law, href=f"{law.folder}/{REPORT}")) for law in ranking.laws)
    with drawing.style():
        parts = [
            page.banner(f"Comparison · {name}", best, "plain", verdict(ranking), facts),
            section("Figures", table(heading, cells), caption(note)),
            _spread(ranking, campaigns),
            section("Each law's own report", tag("ul", *links)),
            Check(first.scenario).section(),
            vehicles_section(first.scenario, is_dispersed=True),
        ]
    page.write(path, f"{name}: comparison", parts, first.scenario)


def _lines(law: str) -> list[str]:
    """Its name, and below that its arguments."""
    return law.split(",", 1)


def _spread(ranking: Ranking, campaigns: Sequence[Campaign]) -> Html | None:
    figures: dict[str, _Figure] = {
        "Impulse, N s": lambda r: r.impulse,
        "Peak force, N": lambda r: r.peak_force,
    }
    if (
        (approach := campaigns[0].scenario.approach)
        and not any(r.contact for c in campaigns for r in c.results)
        and campaigns[0].scenario.steps
    ):
        figures["Time, s"] = lambda r: r.time
    elif approach:
        figures["Lateral offset at contact, m"] = lambda r: (r.contact or {}).get("lateral_offset")
        figures["Closing speed, m/s"] = lambda r: (r.contact or {}).get("closing_speed")
    else:
        figures["Overshoot, m"] = lambda r: (r.overshoot or {}).get("position")
        figures["Settling time, s"] = lambda r: r.settling_time
    grid = panels(len(figures), height_in=0.35 * len(campaigns) + 0.2, left_in=2.6)
    labels = ["\n".join(shorten(line, 32) for line in _lines(law.law)) for law in ranking.laws]
    for axes, (title, figure) in zip(grid, figures.items(), strict=True):
        for row, campaign in enumerate(campaigns):
            values = np.array([figure(result) for result in campaign.results], float)
            colours = [BLUE if result.succeeded else RED for result in campaign.results]
            axes.scatter(
                values, row + np.linspace(-0.2, 0.2, len(values)), s=10, c=colours, alpha=0.7, linewidths=0
            )
            if np.isfinite(values).any():
                axes.vlines(np.nanmedian(values), row - 0.35, row + 0.35, color=GREY)
        axes.set(title=title, ylim=(len(campaigns) - 0.5, -0.5))
        axes.set_yticks(range(len(campaigns)), labels)
    return section(
        "Run by run", svg(grid[0]), caption("A dot for each run, red if it failed, and the median.")
    )
