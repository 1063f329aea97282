"""The report of a comparison of laws."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from rdv_control.analysis.campaign import Campaign
from rdv_control.analysis.folder import REPORT
from rdv_control.analysis.ranking import Ranking
from rdv_control.analysis.report import drawing, page
from rdv_control.analysis.report.drawing import BLUE, GREY, RED, panels, shorten
from rdv_control.analysis.report.findings import Check
from rdv_control.analysis.report.page import Html, caption, section, table, tag
from rdv_control.analysis.report.plot_data import named
from rdv_control.analysis.report.saving import plot
from rdv_control.analysis.report.standing import NOTE, standings_table
from rdv_control.analysis.report.vehicles import vehicles_section
from rdv_control.analysis.run_result import RunResult

_Figure = Callable[[RunResult], float | None]


def ranking_table(ranking: Ranking) -> list[list[str]]:
    return standings_table([({"Law": law.law, "Guidance": law.guidance or ""}, law) for law in ranking.laws])


def crashes(ranking: Ranking) -> list[str]:
    return [
        f"{law.name} crashed in {law.crashes} of {law.runs}: {law.first_crash}"
        for law in ranking.laws
        if law.crashes
    ]


def overruns(ranking: Ranking) -> list[str]:
    return [
        f"{law.name} was too slow in {law.slow_runs} of {law.runs}: {law.first_slow}"
        for law in ranking.laws
        if law.slow_runs
    ]


def verdict(ranking: Ranking) -> str:
    level = [law for law in ranking.laws if law.name in ranking.leaders]
    if ranking.runs_left:
        return f"There is no leader yet, with {ranking.runs_left} runs to go."
    if ranking.leader:
        return f"By broken rules, then successes, then impulse, {ranking.leader} leads."
    if not any(law.successes for law in level):
        return (
            "There is no leader: every law that succeeded broke more rules." if level else "No law succeeded."
        )
    if len(level) == 1:
        return "There is no other law to compare it with."
    if len({(law.violations, law.successes) for law in level}) > 1:
        names = " and ".join(ranking.leaders)
        return f"There is no leader: {names} fail in different numbers, too few to rank them. Fly more runs."
    return f"There is no leader: these runs cannot tell {' from '.join(ranking.leaders)}."


def write_ranking_report(ranking: Ranking, campaigns: Sequence[Campaign], path: Path) -> None:
    first, best = campaigns[0], ranking.leader or "No leader"
    name, (heading, *rows) = first.folder.resolve().parent.name, ranking_table(ranking)
    versions = sorted({version for campaign in campaigns for version in campaign.versions})
    facts = {
        "Seeds": f"{first.seed} to {first.seed + first.runs - 1}",
        "Software version": ", ".join(versions),
    }
    cells = [[tag("span", "\n".join(_lines(law)), class_="lines"), *figures] for law, *figures in rows]
    errors = [tag("p", text) for text in crashes(ranking)]
    links = (tag("li", tag("a", law.name, href=f"{law.folder}/{REPORT}")) for law in ranking.laws)
    with drawing.style():
        parts = [
            page.banner(f"Comparison · {name}", best, "plain", verdict(ranking), facts),
            section("Figures", table(heading, cells), caption(NOTE)),
            section("Crashes", *errors),
            section("Slow laws", *(tag("p", text) for text in overruns(ranking))),
            _spread(ranking, campaigns),
            section("Each law's own report", tag("ul", *links)),
            Check(first.scenario).section(),
            vehicles_section(first.scenario, is_dispersed=True),
        ]
    page.write(path, f"{name}: comparison", parts, first.scenario)


def _lines(law: str) -> list[str]:
    """Its name, and below that its arguments."""
    return law.replace(" with ", ",with ").split(",", 1)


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
    labels = ["\n".join(shorten(line, 32) for line in _lines(law.name)) for law in ranking.laws]
    for axes, (title, figure) in zip(grid, figures.items(), strict=True):
        for row, campaign in enumerate(campaigns):
            values = np.array([figure(result) for result in campaign.results], float)
            colours = [BLUE if result.succeeded else RED for result in campaign.results]
            lanes = row + np.linspace(-0.2, 0.2, len(values))
            dots = axes.scatter(values, lanes, s=10, c=colours, alpha=0.7, linewidths=0)
            named(dots, ranking.laws[row].name, values, np.array([r.seed for r in campaign.results]))
            if np.isfinite(values).any():
                axes.vlines(np.nanmedian(values), row - 0.35, row + 0.35, color=GREY)
        axes.set(title=title, ylim=(len(campaigns) - 0.5, -0.5))
        axes.set_yticks(range(len(campaigns)), labels)
    return section(
        "Run by run",
        plot(grid[0], "Run by run"),
        caption("A dot for each run, red if it failed, and the median."),
    )
