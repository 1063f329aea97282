"""The dispersions that drive each figure of a campaign."""

import re
from collections.abc import Sequence

from matplotlib.axes import Axes

from rdv_control.analysis.report.drawing import BLUE, GREY, panels, shorten
from rdv_control.analysis.report.page import Html, badge, caption, join, section, table, tag
from rdv_control.analysis.report.plot_data import named
from rdv_control.analysis.report.saving import plot
from rdv_control.analysis.run_result import RunResult
from rdv_control.analysis.study.drivers import PREFIX, Driver
from rdv_control.analysis.study.figures import FAILURE, Figure

_DRAWN, _LISTED, _LONGEST = 4, 12, 50
_NOTE = (
    "Each is the rank correlation of a drawn value with the figure, with an interval that holds at 95 % for "
    "all of the figure's values at once. One whose interval includes zero is noise: these runs cannot tell "
    "it from chance, though more runs might. Either way means that the distance from the middle matters, "
    "not the sign."
)


def driver_name(driver: Driver) -> str:
    return (
        driver.name.removeprefix(PREFIX)
        + (f" is {driver.choice}" if driver.choice else "")
        + ", either way" * driver.is_either_way
    )


def drivers_section(
    found: dict[str, list[Driver]], figures: list[Figure], results: Sequence[RunResult]
) -> Html | None:
    labels = {figure.key: figure.label for figure in [FAILURE, *figures]}
    older = sum(result.drawn is None and result.outcome != "error" for result in results)
    left_out = (
        caption(f"An earlier release flew {older} of the runs, and stored no draws.") if older else None
    )
    if not found:
        return section("Drivers", left_out)
    clear = {labels[key]: drivers for key, drivers in found.items() if not drivers[0].is_noise}
    rankings = [_ranking(labels[key], drivers) for key, drivers in found.items()]
    headline = None if clear else tag("p", "These runs cannot tell any dispersion from noise.")
    return section("Drivers", headline, _bars(clear) if clear else None, caption(_NOTE), left_out, *rankings)


def _ranking(label: str, drivers: list[Driver]) -> Html:
    clear = [driver for driver in drivers if not driver.is_noise]
    shown = drivers[: max(_LISTED, len(clear))]
    rows = [
        [
            driver_name(driver),
            f"{driver.correlation:+.2f}",
            "{:+.2f} to {:+.2f}".format(*driver.interval),
            badge("noise", "plain") if driver.is_noise else badge("driver", "warn"),
        ]
        for driver in shown
    ]
    rest = caption(f"The other {len(drivers) - len(shown)} are noise.") if shown != drivers else None
    title = join([tag("b", label), ": ", "; ".join(map(driver_name, clear)) or "all are noise"])
    listed = table(["Drawn value", "Correlation", "Interval", ""], rows)
    return tag("details", tag("summary", title), listed, rest, class_="ranking")


def _bars(clear: dict[str, list[Driver]]) -> Html:
    grid = panels(rows=len(clear), height_in=0.18 * _DRAWN, left_in=3.6, gap_in=0.55)
    for axes, (label, drivers) in zip(grid, clear.items(), strict=True):
        _draw(axes, drivers[:_DRAWN])
        axes.set(title=label, xlim=(-1, 1), ylim=(_DRAWN - 0.5, -0.5))
    grid[-1].set_xlabel("rank correlation, with its interval; grey is noise")
    return plot(grid[0], "Drivers")


def _draw(axes: Axes, drivers: list[Driver]) -> None:
    axes.axvline(0, color=GREY, linewidth=0.8)
    names = list(map(driver_name, drivers))
    for row, (name, driver) in enumerate(zip(names, drivers, strict=True)):
        colour = GREY if driver.is_noise else BLUE
        named(axes.plot(driver.correlation, row, "o", color=colour, markersize=4)[0], name)
        named(axes.plot(driver.interval, [row, row], color=colour)[0], f"{name}: interval")
    short = [
        re.sub(r"^(environment\.sensors|environment|chaser(?=\.thrusters))\.", "", name) for name in names
    ]
    axes.set_yticks(range(len(names)), [shorten(name, _LONGEST) for name in short])
