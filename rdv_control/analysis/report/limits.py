"""The table of figures against their limits."""

import math
from collections.abc import Iterable

from rdv_control.analysis.clearance import Closeness, closeness
from rdv_control.analysis.contacts import Touch, is_close, touches, worst_figure
from rdv_control.analysis.drift import Drifts
from rdv_control.analysis.motion import Motion, judged_blocks, norm, overshoot
from rdv_control.analysis.record import Record
from rdv_control.analysis.report.margins import margins_table
from rdv_control.analysis.report.page import Html, badge, caption, limit_badge, number, section, table, tag
from rdv_control.analysis.shapes import target_centre_m
from rdv_control.maths.ports import OFFSET, VELOCITY
from rdv_control.scenario.model import Approach
from rdv_control.scenario.rules import (
    CONVERGED_ATTITUDE,
    CONVERGED_DISTANCE_M,
    Limit,
    contact_limits,
    corridor_radius_m,
)

_GAUGE_SPAN = 1.25  # Of the upper limit.


def limit_text(limit: Limit) -> str:
    if limit.lowest:
        return f"{limit.lowest:g} to {limit.highest:g} {limit.unit}"
    return f"at most {limit.highest:g} {limit.unit}"


def _row(limit: Limit, value: float | None, doubt: str | None, allowance: float = 0.0) -> list[str]:
    """`allowance` is how far the true value may be from a measured one."""

    def percent(amount: float) -> str:
        return f"{100 * min(max(amount / (limit.highest or 1) / _GAUGE_SPAN, 0), 1):.1f}%"

    value = math.inf if value is None or math.isnan(value) else value
    is_kept, is_near = not limit.breach(value), is_close(limit, value, allowance)
    tone = "warn" if is_near else "bad" if not is_kept else "plain" if doubt else "good"
    gauge = tag(
        "span",
        tag("span", style=f"left:{percent(limit.lowest)};width:{percent(limit.highest - limit.lowest)}"),
        tag("b", style=f"left:{percent(value)}"),
        class_=f"gauge {tone}",
    )
    return [
        limit.label.capitalize(),
        number(value, f"± {allowance:.2g} " * bool(allowance) + limit.unit),
        limit_text(limit),
        gauge,
        limit_badge(is_kept, doubt, is_near),
    ]


def _unchecked_row(limit: Limit) -> list[str]:
    return [limit.label.capitalize(), "", limit_text(limit), "", badge("not checked", "plain")]


def _table(rows: Iterable[list[str]]) -> Html:
    return table(["Figure", "Value", "Limit", "", ""], rows)


def _approach_figures(record: Record, approach: Approach) -> list[tuple[Limit, float, float]]:
    """The worst of each rule in the keep-out sphere, and its allowance. Empty if it never went in."""
    used, speeds, behind_m = [], [], 0.0
    for motion in judged_blocks(record):
        inside = norm(motion.ports[OFFSET] - target_centre_m(motion.mission)) < approach.keep_out_radius
        if inside.any():
            offset_m, velocity_m_s = motion.ports[OFFSET, inside], motion.ports[VELOCITY, inside]
            allowed_m = [corridor_radius_m(approach, gap_m) for gap_m in offset_m[:, 0]]
            shares = 100 * norm(offset_m[:, 1:]) / allowed_m
            used.append((shares.max(), 100 * record.allowance("position") / allowed_m[shares.argmax()]))
            speeds.append(norm(velocity_m_s).max())
            behind_m = max(behind_m, -offset_m[:, 0].min())
    if not used:
        return []
    if behind_m > approach.contact.lateral_offset:  # Less is the ports' own meeting.
        used.append((math.inf, 0.0))
    return [
        (Limit("corridor used", "%", 0, 100), *max(used)),
        (
            Limit("speed in the keep-out sphere", "m/s", 0, approach.max_speed),
            max(speeds),
            record.allowance("speed"),
        ),
    ]


def limits_section(
    record: Record, path: Motion | None, drifts: Drifts | None, near: Closeness | None = None
) -> Html | None:
    if record.is_sensed and not any(judged_blocks(record)):
        return section("Approach limits", caption("No rule was checked, as no job was seen being flown."))
    if (approach := record.scenario.approach) is None:
        return _regulation_section(record, path) if path else None
    found, near = touches(record, approach), near or closeness(record)
    route = margins_table(record, approach, drifts, [touch.time_s for touch in found], near) if path else None
    if not approach.has_corridor:
        return section("Approach limits", _sphere_table(record, approach) if path else None, route)
    notes, doubt, sigmas = [], None, record.scenario.settings.confidence_sigmas
    if record.is_sensed:
        doubt = record.doubt
        notes.append(
            f"Rules count only while a job is flown. A ± is {sigmas:g} sigma of the noise. It does not "
            "cover an error in the tracker's calibration, or in where the scenario puts the ports."
        )
    if found and found[0].gap_m is not None:
        doubt = "just before" if record.truth else record.doubt
        source, gap = "truth" if record.truth else "estimate", number(found[0].gap_m, "m")
        where = f"at a gap of {gap}" if len(found) == 1 else "just before each"
        notes.append(f"No contact figures were recorded. These are the {source}'s, {where}.")
    elif path and not found:
        nearest_m = min(norm(motion.ports[OFFSET]).min() for motion in judged_blocks(record))
        seen = (
            "No contact was recorded. The ports"
            if record.doubt or record.is_sensed
            else "The ports did not touch. They"
        )
        notes.append(f"{seen} came within {number(nearest_m, 'm')}.")
    if len(found) > 1:
        notes.append(f"Each figure at contact is the worst of {len(found)} contacts, which are listed below.")
    limits, rows = contact_limits(approach.contact), []
    for key, limit in limits.items():
        if any(key in touch.figures for touch in found):
            value, allowance = worst_figure(found, key, limit, sigmas)
            rows.append(_row(limit, value, doubt, allowance))
        else:
            rows.append(_unchecked_row(limit))
    figures = _approach_figures(record, approach)
    rows += [_row(limit, worst, record.doubt, spread) for limit, worst, spread in figures]
    is_listed = len(found) > 1 or (found and record.scenario.steps)
    return section(
        "Contact and approach limits",
        caption(" ".join(notes)) if notes else None,
        _table(rows) if path or found else None,
        _contacts_table(record, found, limits, doubt) if is_listed else None,
        route,
    )


def _contacts_table(record: Record, found: list[Touch], limits: dict[str, Limit], doubt: str | None) -> Html:
    rows, sigmas = [], record.scenario.settings.confidence_sigmas
    for index, touch in enumerate(found, 1):
        figures = [(limit, *worst_figure([touch], key, limit, sigmas)) for key, limit in limits.items()]
        sure = [
            (limit, value) for limit, value, allowance in figures if not is_close(limit, value, allowance)
        ]
        is_kept = not any(limit.breach(value) for limit, value in sure)
        time, cells = (
            f"{touch.time_s - record.span_s[0]:.1f}",
            [number(touch.figures.get(key)) for key in limits],
        )
        rows.append(
            [str(index), time, *cells, limit_badge(is_kept, doubt, is_kept and len(sure) < len(figures))]
        )
    names = [
        tag("span", f"{limit.label.capitalize()},\n{limit.unit}", class_="lines") for limit in limits.values()
    ]
    return table(["Contact", "Time, s", *names, ""], rows)


def _sphere_table(record: Record, approach: Approach) -> Html:
    """Without a corridor, the chaser's port may never be in the sphere."""
    nearest_m = min(
        float(norm(motion.ports[OFFSET] - target_centre_m(motion.mission)).min())
        for motion in judged_blocks(record)
    )
    margin_m = nearest_m - approach.keep_out_radius
    row = [
        "Keep-out sphere",
        f"{number(nearest_m, 'm')} from its centre",
        f"at least {approach.keep_out_radius:g} m",
        number(margin_m, "m"),
        limit_badge(margin_m >= 0, record.doubt, abs(margin_m) < record.allowance("position")),
    ]
    return table(["Rule", "Value", "Limit", "Margin", ""], [row])


def _regulation_section(record: Record, path: Motion) -> Html | None:
    end = [*judged_blocks(record)][-1] if record.is_sensed else path
    last, past = end.paper_state[-1], overshoot(record)
    figures = [
        (Limit("final distance", "m", 0, CONVERGED_DISTANCE_M), math.hypot(*last[:3])),
        (Limit("final attitude error", "", 0, CONVERGED_ATTITUDE), math.hypot(*last[3:])),
    ]
    note = (
        f"Worst overshoot: {number(past['position'], 'm')} in position, {number(past['attitude'])} "
        "in attitude. Attitude is the vector part of the relative quaternion."
    )
    return section("Convergence", _table(_row(*figure, record.doubt) for figure in figures), caption(note))
