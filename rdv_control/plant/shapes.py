"""Judges the clearance between the shapes, and the plumes."""

import math
from collections import deque

from rdv_control.plant.aborts import Aborts
from rdv_control.plant.bodies import POSITION
from rdv_control.plant.gaps import Gaps, needed_clearance_m
from rdv_control.plant.geometry import PortView
from rdv_control.scenario import Mission
from rdv_control.signals import Truth

TOUCHING_M = 1e-9
"""A plume that is nearer than this has struck."""
_PATIENCE = 10  # Rows for which a strike waits for the status of its step, which ROS may deliver late.


class ShapeReferee:
    def __init__(self, mission: Mission, aborts: Aborts) -> None:
        assert mission.approach
        self._rules, self._thrusters = mission.approach, mission.chaser.thrusters
        self._gaps, self._aborts, self._planar = Gaps(mission), aborts, mission.planar
        self._patience_ns = _PATIENCE * mission.controller.period_ns
        self._strikes: deque[tuple[int, str]] = deque()

    def broken_rule(self, row: Truth, view: PortView, touches: bool) -> str | None:
        """Take the next row."""
        # A planar job's height is ignored, so that distance would be no bound.
        apart_m = 0.0 if self._planar else math.dist(row.chaser[POSITION], row.target[POSITION])
        if self._rules.plume and apart_m <= self._gaps.plumes_reach_m and (text := self._strike(row, view)):
            self._strikes.append((row.stamp_ns, text))
        if self._strikes and (text := self._unexcused(row.stamp_ns, touches)):
            return text
        if self._rules.clearance and not row.latched:
            needed_m = needed_clearance_m(self._rules.clearance, view.range_m)
            if apart_m - self._gaps.shapes_reach_m < needed_m:
                gap_m = self._gaps.shapes_m(self._gaps.pose(row.target, row.chaser), needed_m)
                if gap_m < needed_m:
                    how = f"{gap_m:.4g} m from it" if gap_m else "touching it"
                    return f"too near the target's shape: {how}, where the clearance is {needed_m:.4g} m"
        return None

    def _strike(self, row: Truth, view: PortView) -> str | None:
        if not row.thrust_n.any():
            return None
        pose = self._gaps.pose(row.target, row.chaser)
        names = [
            thruster.name + " (pulling)" * (force_n < 0)
            for index, (thruster, force_n) in enumerate(
                zip(self._thrusters, row.thrust_n.tolist(), strict=False)
            )
            if abs(force_n) > 0 and self._gaps.plume_m(index, force_n < 0, pose, TOUCHING_M) < TOUCHING_M
        ]
        if not names:
            return None
        whose = "plume of thruster" if len(names) == 1 else "plumes of thrusters"
        return f"the {whose} {', '.join(names)} struck the target, with the ports {view.range_m:.3g} m apart"

    def _unexcused(self, now_ns: int, touches: bool) -> str | None:
        known_ns = self._aborts.known_ns
        while self._strikes:
            stamp_ns, text = self._strikes[0]
            is_status_due = known_ns is not None and known_ns < stamp_ns
            if is_status_due and not touches and now_ns < stamp_ns + self._patience_ns:
                return None
            if not self._aborts.excuse(stamp_ns):
                return text
            self._strikes.popleft()
        return None
