"""The table of the route's rules, each with the margin that was kept."""

import math
from itertools import pairwise

from rdv_control.analysis.clearance import Closeness
from rdv_control.analysis.drift import Drifts
from rdv_control.analysis.motion import judged_blocks, norm
from rdv_control.analysis.record import Record
from rdv_control.analysis.report.page import Html, badge, counted, limit_badge, number, table
from rdv_control.analysis.route import Stay, route_margins
from rdv_control.scenario.model import Approach
from rdv_control.scenario.route import HoldPoint, SpeedByRange


def margins_table(
    record: Record, approach: Approach, drifts: Drifts | None, touches_s: list[float], near: Closeness
) -> Html | None:
    margins, rows = route_margins(record, approach), []
    if approach.passive_safety and drifts and (least_m := drifts.least_m) is not None:
        value = f"drifts to {number(least_m, 'm')}"
        rows.append(
            _at_least(
                record, "Passive safety", value, approach.keep_out_radius, least_m - approach.keep_out_radius
            )
        )
    elif approach.passive_safety:
        rows.append(
            [
                "Passive safety",
                "",
                f"at least {approach.keep_out_radius:g} m",
                "",
                badge("not checked", "plain"),
            ]
        )
    if (inside_m := margins.keep_in_m) is not None:
        value = f"{number(abs(inside_m), 'm')} {'from' if inside_m >= 0 else 'beyond'} a wall"
        rows.append(["Keep-in box", value, "inside", number(inside_m, "m"), _verdict(record, inside_m)])
    for index, (obstacle, clear_m) in enumerate(zip(approach.obstacles, margins.obstacles_m, strict=True), 1):
        value = f"{number(clear_m + obstacle.radius, 'm')} from its centre"
        rows.append(_at_least(record, f"Obstacle {index}", value, obstacle.radius, clear_m))
    if approach.speed_by_range:
        rows += _speed_rows(record, approach.speed_by_range)
    rows += _shape_rows(record, near)
    dockings = {"": margins.stays}
    if approach.hold_points and touches_s and (len(touches_s) > 1 or record.latch_edges_s):
        spans_s = enumerate(pairwise([-math.inf, *touches_s]), 1)
        dockings = {f", docking {n}": route_margins(record, approach, span_s).stays for n, span_s in spans_s}
    for docking, stays in dockings.items():
        for index, (point, stay) in enumerate(zip(approach.hold_points, stays, strict=True), 1):
            rows.append([f"Hold point {index}{docking}", *_hold_cells(record, point, stay)])
    return table(["Route", "Value", "Limit", "Margin", ""], rows) if rows else None


def _speed_rows(record: Record, limit: SpeedByRange) -> list[list[str]]:
    """Of the instant with the least margin."""
    instants = (
        (limit.limit_m_s(range_m) - speed_m_s, speed_m_s, range_m)
        for motion in judged_blocks(record)
        for range_m, speed_m_s in zip(
            norm(motion.position_m).tolist(), norm(motion.velocity_m_s).tolist(), strict=True
        )
    )
    if (worst := min(instants, default=None)) is None:
        return []
    margin_m_s, speed_m_s, range_m = worst
    value = f"{number(speed_m_s, 'm/s')} at {number(range_m, 'm')}"
    most = f"at most {number(limit.limit_m_s(range_m), 'm/s')} there"
    verdict = limit_badge(margin_m_s >= 0, record.doubt, abs(margin_m_s) < record.allowance("speed"))
    return [["Speed by range", value, most, number(margin_m_s, "m/s"), verdict]]


def _verdict(record: Record, margin: float) -> Html:
    return limit_badge(margin >= 0, record.doubt, abs(margin) < record.allowance("position"))


def _at_least(record: Record, rule: str, value: str, limit_m: float, margin_m: float) -> list[str]:
    return [rule, value, f"at least {limit_m:g} m", number(margin_m, "m"), _verdict(record, margin_m)]


def _hold_cells(record: Record, point: HoldPoint, stay: Stay) -> list[str]:
    how_long = "until resumed," if point.wait == "operator" else f"{stay.wait_s:g} s"
    limit = f"{how_long} within {number(stay.tolerance_m, 'm')}"
    # A run that ended on the way has not broken this rule.
    has_touched = bool(record.summary and record.summary.contact)
    if stay.nearest_m > stay.tolerance_m:
        verdict = badge("broken", "bad") if has_touched else badge("not reached", "plain")
        missed_m = stay.tolerance_m - stay.nearest_m
        return [f"came within {number(stay.nearest_m, 'm')}", limit, number(missed_m, "m"), verdict]
    spare_s = round(stay.longest_s - stay.wait_s, 6)
    verdict = (
        limit_badge(spare_s >= 0, record.doubt) if has_touched or spare_s >= 0 else badge("cut short", "warn")
    )
    margin = "" if point.wait == "operator" else number(spare_s, "s")
    return [f"stayed {number(stay.longest_s, 's')}", limit, margin, verdict]


def _shape_rows(record: Record, found: Closeness) -> list[list[str]]:
    approach, rows, allowance_m = record.scenario.approach, [], record.allowance("position")
    if tightest := found.tightest:
        margin_m = tightest.gap_m - tightest.needed_m
        value = f"{number(tightest.gap_m, 'm')} at {tightest.time_s - record.span_s[0]:.1f} s"
        verdict = limit_badge(margin_m >= 0, record.doubt, abs(margin_m) < allowance_m)
        limit = f"at least {number(tightest.needed_m, 'm')} there"
        rows.append(["Clearance", value, limit, number(margin_m, "m"), verdict])
    if approach and approach.plume:
        judged, value, margin = [each for each in found.firings if not each.in_abort], "", ""
        verdict = badge("not checked", "plain")
        if found.has_thrust:
            strikes, nearest = (
                sum(each.struck for each in judged),
                min(judged, key=lambda each: each.gap_m, default=None),
            )
            value = counted(strikes, "strike") if strikes else "no strike" if nearest else "none came near"
            value += " outside an abort" * (len(judged) < len(found.firings))
            margin = number(nearest.gap_m, "m") if nearest and not strikes else ""
            verdict = limit_badge(not strikes, record.doubt, bool(nearest and nearest.gap_m < allowance_m))
        rows.append(["Plumes", value, "clear of the target", margin, verdict])
    return rows
