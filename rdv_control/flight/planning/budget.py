"""What the parts of a job that have no plan will cost, in delta-v of the thrusters as mounted."""

import numpy as np

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.geometry import ApproachGeometry
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.guidance.translation import ESCAPE
from rdv_control.flight.guidance.waypoints import Waypoint
from rdv_control.flight.model import relative_acceleration
from rdv_control.flight.planning.entry import LoopEntry
from rdv_control.flight.planning.forces import Forces
from rdv_control.maths.vectors import norm

_ACROSS_AXES = 1.4  # A push that lies between the body's axes costs about this much more.
_SHARES = (np.arange(36) + 0.5) / 36


def staying_m_s(now: GuidanceState, point: Waypoint, limits: Limits, forces: Forces) -> float:
    """For a waypoint's wait, or for the final approach from the last one."""
    if isinstance(point, LoopEntry):
        return looping_m_s(now, point, limits) + opposing_m_s(now, now.time_s + point.wait_s, limits, forces)
    position_m, velocity_m_s, acceleration_m_s2 = point.step(now)
    span_s = point.place_m[0] / point.closing_m_s if point.closing_m_s else point.wait_s
    drift_m_s2 = relative_acceleration(position_m, velocity_m_s, now.orbit) + forces.drag_m_s2(now.orbit)
    return _fuel(limits) * span_s * norm(acceleration_m_s2 - drift_m_s2)


def looping_m_s(now: GuidanceState, entry: LoopEntry, limits: Limits) -> float:
    """To follow a loop for the entry's wait. The chaser faces the target, so it thrusts along one axis."""
    swept_rad = entry.loop.rate_rad_s(now.orbit) * entry.wait_s
    paths = [
        entry.loop.at(entry.phase_rad + turn_rad, now.orbit)
        for turn_rad in _SHARES * min(swept_rad, 2 * np.pi)
    ]
    pushes_m_s2 = [norm(path[2] - relative_acceleration(path[0], path[1], now.orbit)) for path in paths]
    return _fuel(limits) / _ACROSS_AXES * entry.wait_s * float(np.mean(pushes_m_s2))


def backing_out_m_s(
    now: GuidanceState, way_m: float, speed_m_s: float, corridor: Corridor, limits: Limits
) -> float:
    """To get under way along the corridor, and turn with it up to its mouth."""
    rate_rad_s = norm(now.state.target_rate_rad_s)
    turning_m_s = (rate_rad_s * (corridor.safe_radius_m - way_m / 2) / speed_m_s + 2) * rate_rad_s * way_m
    return _fuel(limits) * (speed_m_s / _ACROSS_AXES + turning_m_s)


def opposing_m_s(now: GuidanceState, end_s: float, limits: Limits, forces: Forces) -> float:
    """To cancel the drag that a plan leaves out, until it ends."""
    return _fuel(limits) * (end_s - now.time_s) * norm(forces.drag_m_s2(now.orbit))


def leaving_m_s(
    now: GuidanceState, here: ApproachGeometry, corridor: Corridor, limits: Limits, forces: Forces
) -> float:
    """To stop, back out along the turning corridor, and park or drift away."""
    speed_m_s, radius_m = norm(now.state.velocity_m_s), corridor.safe_radius_m
    departing_m_s = now.orbit[2] * (radius_m / 2 + 2 * abs(now.state.position_m[0]))
    if not here.is_near:
        return _fuel(limits) * (speed_m_s + departing_m_s)
    escape_m_s, rate_rad_s = ESCAPE * corridor.rules.max_speed, norm(now.state.target_rate_rad_s)
    way_m = max(radius_m - here.distance_m, 0.0)
    turning_m_s = (rate_rad_s * (radius_m - way_m / 2) / escape_m_s + 2) * rate_rad_s * way_m
    dragged_m_s = forces.most_drag_m_s2(now.orbit) * way_m / escape_m_s if forces.drag_1_m else 0.0
    drifts_away = now.orbit[0] > 0 and corridor.rules.keep_in is None
    parking_m_s = 0.0 if drifts_away else escape_m_s + norm(now.target_spin_rad_s) * radius_m
    return _fuel(limits) * (speed_m_s + escape_m_s + turning_m_s + dragged_m_s + parking_m_s + departing_m_s)


def _fuel(limits: Limits) -> float:
    return _ACROSS_AXES * float(np.mean(limits.fuel[np.isfinite(limits.fuel)]))
