"""Judges the way to the port: the keep-in box, obstacles, speed by range, hold points and passive safety."""

import math

from rdv_control.plant.drift_watch import DriftWatch
from rdv_control.plant.geometry import PortView, lvlh_position_m
from rdv_control.plant.relative import range_and_speed
from rdv_control.scenario import Mission
from rdv_control.scenario.rules import hold_tolerance_m
from rdv_control.scenario.zones import Zones
from rdv_control.signals import Truth


class RouteReferee:
    def __init__(self, mission: Mission) -> None:
        assert mission.approach is not None
        self._rules, self._in_orbit, self._planar = mission.approach, mission.in_orbit, mission.planar
        self._zones = Zones(mission)
        self._has_zones = bool(self._zones)
        self._drift = DriftWatch(mission) if self._rules.passive_safety else None
        self.begin_docking()

    def begin_docking(self) -> None:
        """Each docking must keep the hold points afresh."""
        self._held = 0  # How many hold points are done.
        self._arrived_ns: int | None = None
        self._longest_stay_s: float | None = None

    def broken_rule(self, row: Truth, view: PortView) -> str | None:
        """Take the next row."""
        if self._has_zones or self._held < len(self._rules.hold_points):
            position_m = lvlh_position_m(row.target, row.chaser, self._in_orbit).tolist()
            self._follow_holds(row.stamp_ns, position_m, view)
            if breach := self._zones.breach(position_m):
                return breach
        if limit := self._rules.speed_by_range:
            range_m, speed_m_s = range_and_speed(row.target, row.chaser, self._in_orbit, self._planar)
            if speed_m_s > (limit_m_s := limit.limit_m_s(range_m)):
                return (
                    f"too fast for a range of {range_m:.4g} m: {speed_m_s:.3g} m/s, limit {limit_m_s:.3g} m/s"
                )
        return self._drift.broken_rule(row) if self._drift else None

    def follow_holds(self, row: Truth, view: PortView) -> None:
        """Take a row again, as the first of a docking."""
        self._follow_holds(
            row.stamp_ns, lvlh_position_m(row.target, row.chaser, self._in_orbit).tolist(), view
        )

    def missed_hold(self) -> str | None:
        """The first hold point that has not been kept so far, in words."""
        if self._held == len(self._rules.hold_points):
            return None
        name, wait = f"hold_points[{self._held}]", self._rules.hold_points[self._held].wait
        if self._longest_stay_s is None:
            return f"it had not been to {name}" + " after the one before" * (self._held > 0)
        return f"it had stayed at {name} for {self._longest_stay_s:.4g} s of {wait:g} s"

    def _follow_holds(self, stamp_ns: int, position_m: list[float], view: PortView) -> None:
        axes = 2 if self._planar else 3
        for point in self._rules.hold_points[self._held :]:
            if point.position:
                error_m = math.dist(position_m[:axes], point.position[:axes])
            else:
                error_m = math.hypot(view.gap_m - (point.range or 0.0), view.lateral_m)
            if error_m > hold_tolerance_m(self._rules, point, self._planar):
                self._arrived_ns = None
                return
            if self._arrived_ns is None:
                self._arrived_ns = stamp_ns
            stay_s = (stamp_ns - self._arrived_ns) / 1e9
            if point.wait != "operator" and stay_s < point.wait:  # Truth does not show a resume.
                self._longest_stay_s = max(stay_s, self._longest_stay_s or 0.0)
                return
            self._held, self._arrived_ns, self._longest_stay_s = self._held + 1, None, None
