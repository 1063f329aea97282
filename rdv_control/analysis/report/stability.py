"""The report of a law's stability margins."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from rdv_control.analysis.report import drawing, page
from rdv_control.analysis.report.drawing import AXIS_COLOURS, BLUE, GREY, RED, legend, log_scale, panels
from rdv_control.analysis.report.page import Html, caption, number, section, table, tag
from rdv_control.analysis.report.plot_data import named
from rdv_control.analysis.report.saving import plot
from rdv_control.analysis.stability import LOOPS, Figures, Stability
from rdv_control.scenario import Scenario

LEFT_OUT = (
    "The margins leave out the navigation filter, the valves' pulses and dead time, thrust limits and the "
    "safety monitor."
)
_REACH_DB = 40


def _shown(value: float | None, form: str) -> str:
    return "no limit" if value is None else f"{value:{form}}"


def margins_table(found: Stability) -> list[list[str]]:
    """With its heading."""

    def row(name: str, each: Figures) -> list[str]:
        classical = map(_shown, (each.gain_margin_db, each.phase_margin_deg), (".1f", ".1f"))
        disk = map(_shown, (each.disk_gain_margin_db, each.disk_phase_margin_deg), (".1f", ".1f"))
        return [name, *classical, _shown(each.delay_margin_s, ".3g"), _shown(each.disk_margin, ".2f"), *disk]

    heading = ["Loop", "Gain, dB", "Phase, deg", "Delay, s", "Disk", "Disk gain, dB", "Disk phase, deg"]
    return [heading, *(row(name, each) for name, each in found.loops.items()), row("the worst", found)]


def setting_text(found: Stability) -> str:
    return (
        f"Each is the worst of {len(found.flight)} instants of the planned flight, with a hold of "
        f"{found.period:g} s and a delay of {found.delay:g} s in the loop."
    )


def verdict(found: Stability) -> str:
    if found.is_enough:
        where = "Where it has margins, the" if found.notes else "The"
        return f"{where} loop is stable, with at least 6 dB and 30 degrees."
    return "The loop has under 6 dB or 30 degrees." if found.is_stable else "The loop is unstable."


def write_stability_report(found: Stability, scenario: Scenario, name: str, path: Path) -> None:
    (heading, *rows), tone = margins_table(found), "good" if found.is_enough and not found.notes else "warn"
    headline = f"{_shown(found.gain_margin_db, '.1f')} dB, {_shown(found.phase_margin_deg, '.0f')} degrees"
    facts = {"Law": found.law, "Delay margin": number(found.delay_margin_s, "s"), "Version": found.version}
    note = (
        f"{setting_text(found)} A loop is opened at one force or torque in the chaser's axes, with the "
        "others closed. All at once is for the same change in every loop, but its disk margin lets each "
        f"change in its own way. {LEFT_OUT}"
    )
    with drawing.style():
        parts = [
            page.banner(
                f"Margins · {name}", headline, tone if found.is_stable else "bad", verdict(found), facts
            ),
            section(
                "Margins", *(tag("p", text) for text in found.notes), table(heading, rows), caption(note)
            ),
            _bode(found),
            _nichols(found),
            _poles(found),
            _along_the_flight(found),
        ]
    page.write(path, f"{name}: margins", parts, scenario)


def _lines(axes: Axes, curves: dict[str, tuple[list[float], list[float]]]) -> None:
    lines = []
    for name, (x, y) in curves.items():
        index = LOOPS.index(name) if name in LOOPS else None
        look = (GREY, ":") if index is None else (AXIS_COLOURS[index % 3], "-" if index < 3 else "--")
        lines.append(named(axes.plot(x, y, color=look[0], linestyle=look[1])[0], name))
    if axes is axes.figure.axes[0]:
        legend(axes, lines, list(curves))


def _bode(found: Stability) -> Html | None:
    upper, lower = panels(rows=2, height_in=1.9)
    for axes, key, title, mark in (
        (upper, "gain_db", "Gain, dB", 0),
        (lower, "phase_deg", "Phase, deg", -180),
    ):
        _lines(axes, {name: (found.frequencies, getattr(c, key)) for name, c in found.responses.items()})
        axes.axhline(mark, color=RED, linewidth=0.8)
        axes.set(title=title, xlabel="frequency, rad/s", xlim=(found.frequencies[0], found.frequencies[-1]))
        log_scale(axes, "x")
    lower.set(ylim=(-360, 0), yticks=range(-360, 1, 90))
    note = (
        f"Each open loop at {found.worst_time:.0f} s, where the delay margin is least, up to half the rate."
    )
    return section("Bode", plot(upper, "Bode"), caption(note))


def _nichols(found: Stability) -> Html | None:
    (axes,) = panels(height_in=3.2)
    _lines(axes, {name: (curve.phase_deg, curve.gain_db) for name, curve in found.responses.items()})
    named(
        axes.fill([-210, -180, -150, -180], [0, 6, 0, -6], color=RED, alpha=0.2, lw=0)[0], "6 dB and 30 deg"
    )
    axes.plot(-180, 0, "+", color=RED)
    axes.set(title="Gain, dB", xlabel="phase, deg", xlim=(-360, 0), xticks=range(-360, 1, 45))
    axes.set_ylim(-_REACH_DB, _REACH_DB)
    note = "The same loops. The corners of the red diamond are 6 dB and 30 degrees from instability."
    return section("Nichols", plot(axes, "Nichols"), caption(note))


def _poles(found: Stability) -> Html | None:
    (axes,), key = panels(height_in=2.6), {}
    worst = next(each for each in found.flight if each.time == found.worst_time)
    every = np.array([pole for each in found.flight for pole in each.poles]).reshape(-1, 2)
    poles = np.array(worst.poles).reshape(-1, 2)
    key["along the flight"] = axes.plot(*every.T, ".", color=GREY, alpha=0.4, markersize=4)[0]
    key[f"at {worst.time:.0f} s"] = axes.plot(*poles.T, "x", color=BLUE, markersize=7)[0]
    legend(axes, list(key.values()), list(key))
    axes.axvline(0, color=RED, linewidth=0.8)
    dominant = np.sort(np.hypot(*poles.T))[: 2 * len(found.responses)]
    reach = 1.3 * max(dominant.max(initial=1e-3), every[:, 0].max(initial=0))
    axes.set(title="Imaginary part, rad/s", xlabel="real part, 1/s", ylim=(-reach, reach))
    axes.set_xlim(-reach, reach / (10 if found.is_stable else 1))
    note = (
        "The closed loop's, with the hold and the delay. The fast ones that the delay adds may lie outside."
    )
    return section("Poles", plot(axes, "Poles"), caption(note))


def _along_the_flight(found: Stability) -> Html | None:
    titles = {"gain_margin_db": "Gain, dB", "phase_margin_deg": "Phase, deg", "delay_margin_s": "Delay, s"}
    grid, times_s = panels(rows=len(titles), height_in=1.3), [each.time for each in found.flight]
    for axes, (key, title) in zip(grid, titles.items(), strict=True):
        values = {name: [getattr(each.loops[name], key) for each in found.flight] for name in found.loops}
        _lines(axes, {name: (times_s, np.array(row, float).tolist()) for name, row in values.items()})
        axes.set(title=title, xlabel="time, s")
        axes.set_ylim(min(0, axes.get_ylim()[0]), max(0, 1.05 * axes.get_ylim()[1]))
    return section("Along the flight", plot(grid[0], "Margins along the flight"))
