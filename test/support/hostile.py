"""Control and guidance laws that try to break the rules."""

import numpy as np

from rdv_control.flight.control.pole_assignment import PoleAssignment
from support.missions import unit

CONTROL = ("ahead", "veer", "flip", "zero", "spin", "shake", "creep")
GUIDANCE = ("straight", "through", "away", "leap")


class Traitor:
    """It flies well until the ports are `within` so many keep-out radii. Then it does its worst, `how`.

    `strength` is the acceleration that it asks for, in speed limits each second.
    """

    def __init__(self, mission, how="ahead", within=1.0, strength=1.0, seed=0):
        self._honest, self._how = PoleAssignment(mission), how
        self._within_m = within * mission.approach.keep_out_radius
        self._force_n = strength * mission.approach.max_speed * mission.chaser.mass
        self._arm_m, self._random = np.linalg.norm(mission.port_poses[0][:3]), np.random.default_rng(seed)
        self._way, self._has_turned = unit(self._random.normal(size=3)), False

    def wrench(self, tracking):
        honest, now = self._honest.wrench(tracking), tracking.estimate
        self._has_turned |= np.linalg.norm(now.ports[0]) < self._within_m
        if not self._has_turned:
            return honest
        ahead, aside = (
            self._force_n * tracking.lvlh_to_body @ way for way in (-unit(now.state.position_m), self._way)
        )
        return {
            "ahead": np.r_[ahead, honest[3:]],
            "veer": np.r_[aside, honest[3:]],
            "flip": -honest,
            "zero": np.zeros(6),
            "spin": np.r_[honest[:3], self._force_n * self._arm_m * self._way],
            "shake": self._force_n * np.repeat([1, self._arm_m], 3) * self._random.normal(size=6),
            "creep": np.r_[(ahead + aside) / 100, honest[3:]],
        }[self._how]


class Reckless:
    """It goes in a straight line at `strength` times the speed limit, whatever is in the way."""

    def __init__(self, mission, how="straight", strength=1.0, seed=0):
        self._how, self._speed_m_s = how, strength * mission.approach.max_speed
        self._way = unit(np.random.default_rng(seed).normal(size=3) * mission.is_free[:3])

    def path(self, leg):
        if self._how == "leap":
            return [leg.goal_m, np.zeros(3), np.zeros(3)]
        end_m = {"straight": leg.goal_m, "through": -leg.start_m, "away": leg.start_m + 100 * self._way}[
            self._how
        ]
        way_m = end_m - leg.start_m
        share = self._speed_m_s * leg.time_s / max(np.linalg.norm(way_m), 1e-9)
        return [leg.start_m + min(share, 1) * way_m, (share < 1) * self._speed_m_s * unit(way_m), np.zeros(3)]
