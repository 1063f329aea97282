"""The report of a trade."""

from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rdv_control.analysis.folder import REPORT
from rdv_control.analysis.report import drawing, page
from rdv_control.analysis.report.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, panels, shorten
from rdv_control.analysis.report.page import Html, caption, section, table, tag
from rdv_control.analysis.report.plot_data import named
from rdv_control.analysis.report.saving import plot
from rdv_control.analysis.report.standing import NOTE, standings_table
from rdv_control.analysis.study.standing import Standing
from rdv_control.analysis.trade import Row, Trade
from rdv_control.scenario import Scenario
from rdv_control.scenario.grid import spell_case, spell_value

_Point = tuple[float | None, tuple[float, float] | None]
"""A value, and the ends of its bar."""
_PANELS: dict[str, Callable[[Standing], _Point]] = {
    "Success rate": lambda s: (s.successes / s.runs, s.success_interval) if s.runs else (None, None),
    "Impulse, N s": lambda s: (s.impulse, s.impulse_range),
    "Time, s": lambda s: (s.time, None),
    "Worst share of a contact limit": lambda s: (s.worst_limit_share, None),
    "Worst overshoot, m": lambda s: (s.worst_overshoot, None),
}
_LOOKS = [(c, m) for m in ("o-", "s--", "^:") for c in (BLUE, ORANGE, GREEN, PURPLE, RED, GREY)]


def trade_table(trade: Trade) -> list[list[str]]:
    def own(row: Row) -> dict[str, str]:
        cells = {path: spell_value(value) for path, value in row.values.items()}
        return cells | {"Succeeded": "refused"}

    return standings_table([(own(row), row.figures) for row in trade.rows])


def remarks(trade: Trade) -> list[str]:
    """Each case's refusal or first crash."""
    texts = ((row, row.refusal or (row.figures and row.figures.first_crash)) for row in trade.rows)
    return [f"{spell_case(row.values)}: {text}" for row, text in texts if text]


def write_trade_report(trade: Trade, scenario: Scenario, name: str, path: Path) -> None:
    (heading, *rows), flown = trade_table(trade), [row.figures for row in trade.rows if row.figures]
    whole = sum(figures.successes == trade.runs for figures in flown)
    reason = f"Every run succeeded in {whole} of the {len(trade.rows)} cases."
    if left := sum(trade.runs - figures.runs for figures in flown):
        reason += f" The trade is unfinished, with {left} runs to go."
    facts = {"Seeds": f"{trade.seed} to {trade.seed + trade.runs - 1}"}
    links = (
        tag("li", tag("a", spell_case(row.values), href=f"{Path(row.folder).name}/{REPORT}"))
        for row in trade.rows
        if row.folder
    )
    with drawing.style():
        parts = [
            page.banner(f"Trade · {name}", ", ".join(trade.rows[0].values), "plain", reason, facts),
            _plots(trade) if flown else None,
            section("Figures", table(heading, rows), caption(NOTE)),
            section("Refusals and crashes", *(tag("p", text) for text in remarks(trade))),
            section("Each case's own report", tag("ul", *links) if flown else None),
        ]
    page.write(path, f"{name}: trade", parts, scenario)


def _plots(trade: Trade) -> Html | None:
    """The first key runs across, and each combination of the others is a line."""
    key, *others = trade.rows[0].values
    places = {spell_value(row.values[key]): row.values[key] for row in trade.rows}
    if not all(isinstance(value, int | float) and not isinstance(value, bool) for value in places.values()):
        places = {label: index for index, label in enumerate(places)}
    lines: dict[str, list[tuple[float, Standing]]] = {}
    for row in sorted(trade.rows, key=lambda row: places[spell_value(row.values[key])]):
        if row.figures:
            name = spell_case({path: row.values[path] for path in others}) or "all"
            lines.setdefault(name, []).append((places[spell_value(row.values[key])], row.figures))
    every = [figures for line in lines.values() for _, figures in line]
    shown = {title: of for title, of in _PANELS.items() if any(of(each)[0] is not None for each in every)}
    if not shown:
        return None
    key_in = 0.19 * len(lines) if others else 0.0
    grid = panels(-(-len(shown) // 2), 2, height_in=1.7, below_in=key_in)
    for axes, (title, of) in zip(grid, shown.items(), strict=False):
        handles = [
            _draw(axes, name, [(x, *of(figures)) for x, figures in line], *look)
            for (name, line), look in zip(lines.items(), cycle(_LOOKS))
        ]
        axes.set(title=title, xlabel=key)
        axes.set_ylim(0, 1.06 * axes.get_ylim()[1] or 1)
        axes.set_xticks(list(places.values()), [shorten(label) for label in places])
    grid[0].set_ylim(-0.03, 1.03)
    grid[-1].set_visible(len(shown) == len(grid))
    if others:
        grid[0].figure.legend(handles, [f" {name}" for name in lines], loc="lower center", borderpad=0)
    note = "Bars are the success rate's 95 % interval, and the 5th to the 95th percentile of the impulse."
    return section("Trends", plot(grid[0], "Trends"), caption(note))


def _draw(axes: Axes, name: str, points: list[Any], colour: str, form: str) -> Any:
    across, values = np.array([point[:2] for point in points], float).T
    for place, _, ends in points:
        if ends:
            named(axes.plot([place] * 2, ends, "_-", color=colour, alpha=0.5)[0], f"{name}: bar")
    return named(axes.plot(across, values, form, color=colour, markersize=4)[0], name)
