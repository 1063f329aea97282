"""How a run kept to its route: the keep-in box, the obstacles and the hold points."""

from dataclasses import dataclass

import numpy as np

from rdv_control.analysis.motion import Motion, motion_blocks, norm
from rdv_control.analysis.record import Record
from rdv_control.maths.compiled import Array
from rdv_control.maths.ports import OFFSET
from rdv_control.scenario.model import Approach
from rdv_control.scenario.route import HoldPoint
from rdv_control.scenario.rules import hold_tolerance_m


@dataclass
class Stay:
    """At one hold point."""

    tolerance_m: float
    wait_s: float
    nearest_m: float = np.inf
    longest_s: float = 0.0
    """Within the tolerance, without a break."""
    done_s: float = np.inf
    """When the wait was over."""
    _since_s: float = np.inf

    def see(self, time_s: Array, distance_m: Array) -> None:
        self.nearest_m = min(self.nearest_m, float(distance_m.min()))
        within = distance_m <= self.tolerance_m
        arrives = within & ~np.r_[self._since_s < np.inf, within[:-1]]
        carried_s = self._since_s if self._since_s < np.inf else -np.inf
        since_s = np.maximum.accumulate(np.where(arrives, time_s, carried_s))
        self.longest_s = float((time_s - since_s)[within].max(initial=self.longest_s))
        self.done_s = float(
            time_s[within & ((time_s - since_s).round(6) >= self.wait_s)].min(initial=self.done_s)
        )
        self._since_s = since_s[-1] if within[-1] else np.inf


@dataclass
class RouteMargins:
    """Of the chaser's centre of mass. A margin is negative where the rule was broken."""

    keep_in_m: float | None
    obstacles_m: list[float]
    stays: list[Stay]


def hold_distance_m(motion: Motion, point: HoldPoint) -> Array:
    if point.range is not None:
        return norm(motion.ports[OFFSET] - [point.range, 0, 0])
    return _distance_m(motion, np.array(point.position))


def _distance_m(motion: Motion, place_m: Array) -> Array:
    return norm((motion.position_m - place_m)[:, : 2 if motion.mission.planar else 3])


def route_margins(
    record: Record, approach: Approach, span_s: tuple[float, float] = (-np.inf, np.inf)
) -> RouteMargins:
    box, axes = approach.keep_in, 2 if record.scenario.planar else 3
    stays = [
        Stay(
            hold_tolerance_m(approach, point, record.scenario.planar),
            0.0 if point.wait == "operator" else point.wait,
        )
        for point in approach.hold_points
    ]
    inside_m, clear_m = np.inf, [np.inf] * len(approach.obstacles)
    for motion in motion_blocks(record, span_s) if box or clear_m or stays else ():
        if box:
            to_walls_m = np.minimum(motion.position_m - box.min, np.array(box.max) - motion.position_m)
            inside_m = min(inside_m, float(to_walls_m[:, :axes].min()))
        for index, obstacle in enumerate(approach.obstacles):
            nearest_m = float(_distance_m(motion, np.array(obstacle.position)).min())
            clear_m[index] = min(clear_m[index], nearest_m - obstacle.radius)
        due_s = -np.inf
        for index, point in enumerate(approach.hold_points):
            rows = slice(None)
            if motion.time_s[0] <= due_s <= motion.time_s[-1]:  # A stay out of turn does not count.
                stays[index] = Stay(stays[index].tolerance_m, stays[index].wait_s)
                rows = slice(np.searchsorted(motion.time_s, due_s), None)
            stays[index].see(motion.time_s[rows], hold_distance_m(motion, point)[rows])
            due_s = stays[index].done_s
    return RouteMargins(inside_m if box else None, clear_m, stays)
