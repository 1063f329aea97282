"""The table of figures against their limits."""

import math
from collections.abc import Iterable

import numpy as np

from rdv_control.analysis import series
from rdv_control.analysis.drift import Drifts
from rdv_control.analysis.motion import Motion, motion_blocks, norm, overshoot
from rdv_control.analysis.record import Record
from rdv_control.analysis.report.margins import margins_table
from rdv_control.analysis.report.page import Html, badge, caption, limit_badge, number, section, table, tag
from rdv_control.analysis.shapes import target_centre_m
from rdv_control.maths.compiled import Array
from rdv_control.maths.ports import OFFSET, VELOCITY
from rdv_control.scenario.model import Approach
from rdv_control.scenario.rules import (
    CONVERGED_ATTITUDE,
    CONVERGED_DISTANCE_M,
    Limit,
    contact_figures,
    contact_limits,
    corridor_radius_m,
)
from rdv_control.signals import Mode

_GAUGE_SPAN = 1.25  # Of the upper limit.
_NEAR = 5  # Lateral limits. Further off the axis, a port that comes level with the other has missed it.


def limit_text(limit: Limit) -> str:
    if limit.lowest:
        return f"{limit.lowest:g} to {limit.highest:g} {limit.unit}"
    return f"at most {limit.highest:g} {limit.unit}"


def _row(limit: Limit, value: float | None, doubt: str | None) -> list[str]:
    def percent(amount: float) -> str:
        return f"{100 * min(max(amount / (limit.highest or 1) / _GAUGE_SPAN, 0), 1):.1f}%"

    value = math.inf if value is None or math.isnan(value) else value
    is_kept = not limit.breach(value)
    tone = "bad" if not is_kept else "plain" if doubt else "good"
    gauge = tag(
        "span",
        tag("span", style=f"left:{percent(limit.lowest)};width:{percent(limit.highest - limit.lowest)}"),
        tag("b", style=f"left:{percent(value)}"),
        class_=f"gauge {tone}",
    )
    return [
        limit.label.capitalize(),
        number(value, limit.unit),
        limit_text(limit),
        gauge,
        limit_badge(is_kept, doubt),
    ]


def _unchecked_row(limit: Limit) -> list[str]:
    return [limit.label.capitalize(), "", limit_text(limit), "", badge("not checked", "plain")]


def _table(rows: Iterable[list[str]]) -> Html:
    return table(["Figure", "Value", "Limit", "", ""], rows)


def _approach_figures(record: Record, approach: Approach) -> list[tuple[Limit, float | None]]:
    """The worst of each rule inside the keep-out sphere. Empty if the chaser never went in."""
    used, speeds, behind_m = [], [], 0.0
    for motion in motion_blocks(record):
        inside = norm(motion.ports[OFFSET] - target_centre_m(motion.mission)) < approach.keep_out_radius
        if inside.any():
            offset_m, velocity_m_s = motion.ports[OFFSET, inside], motion.ports[VELOCITY, inside]
            allowed_m = [corridor_radius_m(approach, gap_m) for gap_m in offset_m[:, 0]]
            used.append(100 * (norm(offset_m[:, 1:]) / allowed_m).max())
            speeds.append(norm(velocity_m_s).max())
            behind_m = max(behind_m, -offset_m[:, 0].min())
    if not used:
        return []
    if behind_m > approach.contact.lateral_offset:  # Less is the ports' own meeting.
        used.append(math.inf)
    return [
        (Limit("corridor used", "%", 0, 100), max(used)),
        (Limit("speed in the keep-out sphere", "m/s", 0, approach.max_speed), max(speeds)),
    ]


def _first_touch(record: Record, approach: Approach) -> Array | None:
    """`port_motion` just before the ports met or the latch closed. A laboratory's record goes on."""
    latched_s = next((t for t, mode in series.mode_changes(record) if mode == Mode.DOCKED), math.inf)
    before = None
    for motion in motion_blocks(record):
        offset_m = motion.ports[OFFSET]
        met = (offset_m[:, 0] <= 0) & (norm(offset_m) < _NEAR * approach.contact.lateral_offset)
        if (rows := np.flatnonzero(met | (motion.time_s >= latched_s))).size:
            return before if before is not None and not rows[0] else motion.ports[:, max(rows[0] - 1, 0)]
        before = motion.ports[:, -1]
    return before if record.summary or latched_s < math.inf else None


def limits_section(record: Record, path: Motion | None, drifts: Drifts | None) -> Html | None:
    approach, summary = record.scenario.approach, record.summary
    if approach is None:
        return _regulation_section(record, path) if path else None
    contact: dict[str, float | None] = dict(summary.contact or {}) if summary else {}
    note = contact_doubt = None
    if path and not contact:
        is_open = summary is None or summary.outcome == "docked"
        if is_open and (touch := _first_touch(record, approach)) is not None:
            contact = dict(contact_figures(touch))
            contact_doubt = "just before" if record.truth else record.doubt
            source, gap = "truth" if record.truth else "estimate", number(touch[OFFSET, 0], "m")
            note = caption(f"No contact figures were recorded. These are the {source}'s, at a gap of {gap}.")
        else:
            nearest_m = min(norm(motion.ports[OFFSET]).min() for motion in motion_blocks(record))
            seen = "No contact was recorded. The ports" if record.doubt else "The ports did not touch. They"
            note = caption(f"{seen} came within {number(nearest_m, 'm')}.")
    rows = [
        _row(limit, contact[key], contact_doubt) if key in contact else _unchecked_row(limit)
        for key, limit in contact_limits(approach.contact).items()
    ]
    rows += [_row(*figure, record.doubt) for figure in _approach_figures(record, approach)]
    route = margins_table(record, approach, drifts) if path else None
    return section("Contact and approach limits", note, _table(rows) if path or contact else None, route)


def _regulation_section(record: Record, path: Motion) -> Html | None:
    last, past = path.paper_state[-1], overshoot(record)
    figures = [
        (Limit("final distance", "m", 0, CONVERGED_DISTANCE_M), math.hypot(*last[:3])),
        (Limit("final attitude error", "", 0, CONVERGED_ATTITUDE), math.hypot(*last[3:])),
    ]
    note = (
        f"Worst overshoot: {number(past['position'], 'm')} in position, {number(past['attitude'])} "
        "in attitude. Attitude is the vector part of the relative quaternion."
    )
    return section("Convergence", _table(_row(*figure, record.doubt) for figure in figures), caption(note))
