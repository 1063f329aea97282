"""The two shapes as the rules see them, and how wide a berth the target's needs."""

import math

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import between, unrotate
from rdv_control.maths.solids import ATTITUDE, CENTRE, SIZE, point_distances_m, reach_m
from rdv_control.scenario import Mission

_SAMPLES = 400
_STILL = 0.25  # Of the standoff: a shape that moves less in the whole job is avoided where it is.


def levelled(mission: Mission, solids: Array) -> Array:
    """A planar job knows no heights, so it takes every part to be at the same one."""
    solids = solids.copy()
    solids[:, CENTRE + 2] *= not mission.planar
    return solids


def seen_from(pose: Array, solids: Array) -> Array:
    """The same solids, in the frame that has this position and attitude (7) in theirs."""
    solids, frame = solids.copy(), pose[3:].copy()
    for solid in solids:
        solid[CENTRE:ATTITUDE] = unrotate(frame, solid[CENTRE:ATTITUDE] - pose[:3])
        solid[ATTITUDE:SIZE] = between(frame, solid[ATTITUDE:SIZE].copy())
    return solids


class Berth:
    """For a mission with an approach. Distances are of the chaser's centre of mass, at any attitude."""

    def __init__(self, mission: Mission) -> None:
        assert mission.approach is not None
        target, chaser, rules = mission.target, mission.chaser, mission.approach
        self.solids = levelled(mission, target.solids)
        """The target's, in its body."""
        self.reach_m = reach_m(self.solids)
        self.least_m = rules.clearance + reach_m(levelled(mission, chaser.solids)) if rules.clearance else 0.0
        """From the shape, to keep the clearance."""
        self.standoff_m = self.least_m
        """From the shape, for guidance: the thrusters that push the chaser clear may then fire."""
        if rules.plume:
            # From as far off as its own size, the shape is in the way of the thrusters that face it alone.
            nozzle_m = max(math.hypot(*thruster.position) for thruster in chaser.thrusters)
            self.standoff_m = max(self.least_m, nozzle_m + min(rules.plume.range, self.reach_m))
        spin_rad_s = math.radians(math.hypot(*target.rate_deg)) + math.tau / (
            mission.orbit_period_s or math.inf
        )
        sweep_m = spin_rad_s * mission.duration * self.reach_m * (target.motion == "free")
        self.is_swept = sweep_m > _STILL * self.standoff_m
        """The target turns so far in LVLH that its shape may come to be anywhere within its reach."""

    def radius_m(self, origin_m: Array, axis: Array, margin_m: float) -> float:
        """From the target's centre to where this ray, in its body, has left the standoff for good."""
        wanted_m = self.standoff_m + margin_m
        if self.is_swept:
            return self.reach_m + wanted_m
        points_m = origin_m + np.outer(np.linspace(0, 2 * self.reach_m + wanted_m, _SAMPLES), axis)
        near = np.flatnonzero(point_distances_m(points_m, self.solids).min(axis=1) < wanted_m)
        return math.hypot(*points_m[min(near[-1] + 1, _SAMPLES - 1)]) if len(near) else 0.0
