"""The clearance between the shapes, and the firings that came near the target."""

from collections.abc import Iterable

import numpy as np

from rdv_control.analysis.clearance import NEAR_SHARE, Closeness, Firing
from rdv_control.analysis.record import Record
from rdv_control.analysis.report.drawing import BLUE, ORANGE, RED, legend, log_scale, panels
from rdv_control.analysis.report.page import Html, badge, caption, counted, number, section, table, tag
from rdv_control.analysis.report.saving import plot

_FLOOR = 1e-3  # Of the clearance: a log scale has no zero.
_UNFOLDED, _MOST_LISTED = 12, 2000


def clearance_section(record: Record, found: Closeness) -> Html | None:
    approach, (start_s, end_s) = record.scenario.approach, record.span_s
    if not (approach and approach.clearance and (tightest := found.tightest)):
        return None
    time_s, gap_m, needed_m = np.transpose(found.clearances)
    floor_m = _FLOOR * approach.clearance
    (axes,) = panels()
    key = {
        "between the shapes": axes.plot(time_s - start_s, np.maximum(gap_m, floor_m), color=BLUE)[0],
        "limit": axes.plot(time_s - start_s, np.maximum(needed_m, floor_m), "--", color=RED, lw=0.9)[0],
    }
    axes.plot(tightest.time_s - start_s, max(tightest.gap_m, floor_m), "o", color=ORANGE, ms=5, clip_on=False)
    legend(axes, list(key.values()), list(key))
    log_scale(axes, "y")
    axes.set(title="Distance, m", xlabel="time, s", xlim=(0, end_s - start_s or 1))
    note = (
        f"The limit is {approach.clearance:g} m, or half the range between the ports if that is less. "
        "The dot is where the distance was least for its limit. Nothing is judged while latched."
    )
    return section("Clearance", plot(axes, "Clearance"), caption(note))


def plumes_section(record: Record, found: Closeness) -> Html | None:
    approach, firings = record.scenario.approach, found.firings
    if not (approach and approach.plume and found.has_thrust):
        return None
    near_m = NEAR_SHARE * approach.plume.range
    if not firings:
        return section("Plumes", tag("p", f"No plume came within {number(near_m, 'm')} of the target."))
    strikes = [each for each in firings if each.struck]
    headline = f"{counted(len(firings), 'firing')} came within {number(near_m, 'm')} of the target, and "
    headline += f"{len(strikes) or 'none'} struck it."
    if strikes:
        excused = sum(each.in_abort for each in strikes)
        headline += f" Only an abort may strike, and {excused or 'none'} of these did so in one."
    note = (
        f"A plume is a cone of {approach.plume.half_angle_deg:g} degrees about the exhaust, out to "
        f"{approach.plume.range:g} m. A firing is one thruster's, over control steps that follow each other."
    )
    if not record.has_true_thrust:
        note += " The firings are as commanded."
    parts = [tag("p", headline), _plot(record, firings, near_m), caption(note)]
    if len(firings) <= _UNFOLDED:
        return section("Plumes", *parts, _list(record, firings))
    listed = sorted(sorted(firings, key=lambda each: (each.gap_m, each.in_abort))[:_MOST_LISTED])
    title = "Every one" if len(listed) == len(firings) else f"The nearest {len(listed)}"
    folded = tag("details", tag("summary", f"{title} of these firings"), _list(record, listed))
    return section("Plumes", *parts, _by_thruster(record, firings), folded)


def _plot(record: Record, firings: list[Firing], near_m: float) -> Html:
    (axes,), (start_s, end_s), key = panels(height_in=1.8), record.span_s, {}
    for name, colour, form, chosen in (
        ("clear", BLUE, ".", [each for each in firings if not each.struck]),
        ("struck, in an abort", ORANGE, "x", [each for each in firings if each.struck and each.in_abort]),
        ("struck", RED, "x", [each for each in firings if each.struck and not each.in_abort]),
    ):
        if chosen:
            time_s, gap_m = [each.time_s - start_s for each in chosen], list(map(_gap_m, chosen))
            key[name] = axes.plot(time_s, gap_m, form, color=colour, markersize=5, clip_on=False)[0]
    legend(axes, list(key.values()), list(key))
    axes.set(title="From the plume to the target, m", xlabel="time, s", ylim=(0, near_m))
    axes.set_xlim(0, end_s - start_s or 1)
    return plot(axes, "Plumes")


def _by_thruster(record: Record, firings: list[Firing]) -> Html:
    rows, start_s = [], record.span_s[0]
    for jet in sorted({(each.thruster, each.pulls) for each in firings}):
        own = [each for each in firings if (each.thruster, each.pulls) == jet]
        when = f"{own[0].time_s - start_s:.1f} to {own[-1].end_s - start_s:.1f}"
        counts = len(own), sum(each.struck for each in own), sum(each.in_abort for each in own)
        nearest = number(min(map(_gap_m, own)))
        rows.append([_name(record, own[0]), when, nearest, *map(str, counts), _verdict(own)])
    return table(["Thruster", "Time, s", "Nearest, m", "Firings", "Strikes", "In an abort", ""], rows)


def _list(record: Record, firings: Iterable[Firing]) -> Html:
    rows = [
        [
            f"{each.time_s - record.span_s[0]:.1f}",
            number(each.end_s - each.time_s),
            _name(record, each),
            number(each.gap_m),
            "yes" if each.in_abort else "no",
            _verdict([each]),
        ]
        for each in firings
    ]
    return table(["Time, s", "For, s", "Thruster", "Nearest, m", "In an abort", ""], rows)


def _verdict(firings: list[Firing]) -> Html:
    if not (strikes := [each for each in firings if each.struck]):
        return badge("clear", "plain")
    return badge("struck", "warn" if all(each.in_abort for each in strikes) else "bad")


def _name(record: Record, firing: Firing) -> str:
    return record.scenario.chaser.thrusters[firing.thruster].name + " (pulling)" * firing.pulls


def _gap_m(firing: Firing) -> float:
    return firing.gap_m
