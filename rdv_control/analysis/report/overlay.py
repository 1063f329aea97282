"""A flight laid over its simulations."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rdv_control.analysis.divergence import NOISE_FACTOR, QUANTITIES, Course, Divergence
from rdv_control.analysis.report.drawing import BLUE, GREY, ORANGE, RED, legend, panels, style
from rdv_control.analysis.report.page import Html, badge, caption, number, section, table, tag
from rdv_control.analysis.report.plot_data import named
from rdv_control.analysis.report.saving import plot
from rdv_control.analysis.trials import Row, statistics
from rdv_control.maths.compiled import Array
from rdv_control.maths.ports import MISALIGNMENT
from rdv_control.scenario.rules import contact_limits

_POINTS = 400


def overlay_section(found: Divergence, trial: int, notes: list[str]) -> Html | None:
    rows = [
        [
            each.quantity.capitalize(),
            "" if each.first_s is None else f"{each.first_s:.1f}",
            f"{each.worst_s:.1f}",
            *(number(value, QUANTITIES[each.quantity]) for value in (each.difference, each.noise)),
            badge("within the noise", "plain") if each.first_s is None else badge("parts", "warn"),
        ]
        for each in found.partings
    ]
    note = (
        f"Trial {trial} against {len(found.simulations)} simulations from its job's start, which differ by "
        "their seeds alone. Each clock starts at the first pulse. The difference is from the most typical "
        f"simulation. Noise is {NOISE_FACTOR:g} times the furthest that another strays from it about then, "
        "with the sensors' error and a control period's change. A quantity parts when it stays above that "
        "for a second."
    )
    with style():
        plots = _plots(found)
    return section(
        "Against the simulation",
        tag("p", f"{found.verdict[0].upper()}{found.verdict[1:]}.", *(f" {each}" for each in notes)),
        table(["Quantity", "Parts at, s", "Worst at, s", "Difference", "Noise alone", ""], rows),
        caption(note),
        plots,
        _figures_table(found),
    )


def _plots(found: Divergence) -> Html:
    grid, mission = panels(rows=len(QUANTITIES), columns=2, height_in=1.35), found.flight.record.scenario
    plane = [1, 0] if mission.in_orbit else [0, 1]
    titles = ["Path, m", "Speed, m/s", "Misalignment, deg", "Rate, deg/s", "Impulse, N s"]
    looks: list[tuple[Course, dict[str, Any]]]
    looks = [(each, {"color": GREY, "lw": 0.5, "alpha": 0.4}) for each in found.simulations]
    looks += [(found.reference, {"color": ORANGE, "lw": 1.6}), (found.flight, {"color": BLUE, "lw": 1.2})]
    lines = []
    names = [*(f"other {number + 1}" for number in range(len(found.simulations))), "simulation", "flight"]
    for name, (course, look) in zip(names, looks, strict=True):
        time_s = np.linspace(0, course.length_s, _POINTS)
        motion, impulse_n_s = course.at(time_s)
        lines.append(named(grid[0].plot(*motion.position_m[:, plane].T, **look)[0], name))
        sizes = [motion.velocity_m_s, np.degrees(motion.ports[MISALIGNMENT]), np.degrees(motion.rate_rad_s)]
        for axes, values in zip(grid[2::2], [*np.linalg.norm(sizes, axis=2), impulse_n_s], strict=True):
            named(axes.plot(time_s, values, **look)[0], name)
            axes.set_xlabel("time, s")
    for axes, title in zip(grid[::2], titles, strict=True):
        axes.set_title(title)
    grid[0].set(xlabel=f"{'xy'[plane[0]]}, m", ylabel=f"{'xy'[plane[1]]}, m")
    legend(grid[0], [lines[-1], lines[-2], lines[0]], ["flight", "simulation", "other seeds"])
    firsts_s = {each.quantity: each.first_s for each in found.partings}
    for axes, name, difference, noise in zip(
        grid[1::2], QUANTITIES, found.difference.T, found.noise.T, strict=True
    ):
        key = _draw_difference(axes, found.time_s, difference, noise)
        axes.set(title=f"{name.capitalize()}, {QUANTITIES[name]}", xlabel="time, s")
        legend(axes, key, ["difference", "noise alone"])
        if (first_s := firsts_s[name]) is not None:
            axes.axvline(first_s, color=RED, ls="--", lw=1)
    return plot(grid[0], "Against the simulation")


def _draw_difference(axes: Axes, time_s: Array, difference: Array, noise: Array) -> list[object]:
    band = axes.fill_between(time_s, noise, color=GREY, alpha=0.2, lw=0)
    (line,) = axes.plot(time_s, difference, color=BLUE, lw=0.9)
    axes.set_ylim(bottom=0)
    return [line, band]


def _figures_table(found: Divergence) -> Html:
    approach = found.flight.record.scenario.approach
    names = {"time": ("time", "s"), "impulse": ("impulse", "N s")}
    if approach and approach.has_corridor:
        names |= {key: (limit.label, limit.unit) for key, limit in contact_limits(approach.contact).items()}
    flown, simulated = (
        Row("", 0, "", found.flight.trial),
        [Row("", 0, "", each.trial) for each in found.simulations],
    )
    outcomes = Counter(row.trial.outcome for row in simulated)
    rows = [["Outcome", flown.trial.outcome, ", ".join(f"{n} {word}" for word, n in outcomes.items()), ""]]
    for key, (label, unit) in names.items():
        values = [flown.figures[key], *(each[key] for each in statistics(simulated).values())]
        rows.append([label.capitalize(), *("" if value is None else number(value, unit) for value in values)])
    return table(["Figure", "Flight", "Simulations: mean", "Standard deviation"], rows)
