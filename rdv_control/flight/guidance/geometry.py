"""Where the chaser is, in the terms that decide what it may do next."""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.maths.ports import OFFSET
from rdv_control.maths.vectors import norm
from rdv_control.rules import Zones

_WARNING_S = 3.0


class ApproachGeometry(NamedTuple):
    gap_m: float
    """Port to port, along the axis."""
    range_m: float
    """Port to port."""
    distance_m: float
    """Between the centres of mass."""
    closing_m_s: float
    """Of the centres of mass."""
    clearance_m: float
    """From where the chaser could stop, to the safe sphere."""
    is_near: bool
    """Within the safe sphere, or about to be."""
    is_in_corridor: bool
    """Near, and in front of the port, with slack for an estimate or a lapse that puts it just outside."""
    is_at_final_gap: bool
    is_near_zone: bool
    """About to be in the margin of the keep-in box or of an obstacle."""


def locate(
    now: GuidanceState, corridor: Corridor, zones: Zones, limits: Limits, final_gap_m: float
) -> ApproachGeometry:
    (x_m, y_m, z_m), (x_m_s, y_m_s, z_m_s) = now.state.position_m.tolist(), now.state.velocity_m_s.tolist()
    distance_m = math.hypot(x_m, y_m, z_m)
    closing_m_s = -(x_m * x_m_s + y_m * y_m_s + z_m * z_m_s) / (distance_m or 1.0)
    reach_m = limits.stopping_m(closing_m_s) + _WARNING_S * max(closing_m_s, 0.0)
    clearance_m = distance_m - reach_m - corridor.safe_radius_m
    is_near = clearance_m < 0
    is_in_corridor = is_near and corridor.is_open and _is_before_port(now, corridor, distance_m)
    port_m = now.ports[OFFSET].tolist()
    range_m = math.hypot(*port_m)
    is_at_final_gap = is_in_corridor and range_m < 1.5 * final_gap_m
    return ApproachGeometry(
        port_m[0],
        range_m,
        distance_m,
        closing_m_s,
        clearance_m,
        is_near,
        is_in_corridor,
        is_at_final_gap,
        bool(zones) and _is_near_zone(now, zones, limits),
    )


def _is_near_zone(now: GuidanceState, zones: Zones, limits: Limits) -> bool:
    position_m, velocity_m_s = now.state.position_m, now.state.velocity_m_s
    speed_m_s = norm(velocity_m_s)
    stop_m = position_m + velocity_m_s * (limits.stopping_m(speed_m_s) / (speed_m_s or 1.0) + _WARNING_S)
    clearances_m = zones.clearance_m(np.linspace(position_m, stop_m, 5))
    return bool(clearances_m[1:].min() < min(zones.margin_m, clearances_m[0]))


def _is_before_port(now: GuidanceState, corridor: Corridor, distance_m: float) -> bool:
    gap_m, y_m, z_m = corridor.from_lvlh(now, now.state.position_m, now.state.velocity_m_s)[0].tolist()
    slack_m = corridor.lever_m + gap_m / 2 if distance_m < corridor.rules.keep_out_radius else 0.0
    return gap_m > -corridor.lever_m and math.hypot(y_m, z_m) <= corridor.radius_m(gap_m) + slack_m
