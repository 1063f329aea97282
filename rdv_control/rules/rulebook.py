"""The list of rules, and those of them that one mission asks for."""

from typing import TypeVar

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.rules.base import DriftRule, FiringRule, Margin, PathRule, Rule
from rdv_control.rules.box import KeepInBox
from rdv_control.rules.clearance import Clearance
from rdv_control.rules.contact import ContactLimits
from rdv_control.rules.keep_out import KeepOut
from rdv_control.rules.obstacles import Obstacles
from rdv_control.rules.passive_safety import PassiveSafety
from rdv_control.rules.plume import PlumeRule
from rdv_control.rules.range_speed import RangeSpeedLimit
from rdv_control.rules.speed import SpeedLimit
from rdv_control.rules.spin import SpinLimit
from rdv_control.rules.standoff import Standoff
from rdv_control.rules.zones import Zone, Zones
from rdv_control.scenario import Mission

RULES: list[type[Rule]] = [
    KeepOut,
    SpeedLimit,
    RangeSpeedLimit,
    SpinLimit,
    KeepInBox,
    Obstacles,
    Clearance,
    Standoff,
    ContactLimits,
    PassiveSafety,
    PlumeRule,
]

_Kind = TypeVar("_Kind")
_SLACK = 0.1  # By this share, a path may fall short of the margin that its ends have.


class Rulebook:
    """For a mission with an approach."""

    def __init__(self, mission: Mission) -> None:
        rules = [rule(mission) for rule in RULES if rule.applies(mission)]
        self.on_path = [rule for rule in rules if isinstance(rule, PathRule)]
        zones = [rule for rule in rules if isinstance(rule, Zone)]
        self.zones = Zones(mission, zones)
        self.hard_zones = Zones(mission, [zone for zone in zones if zone.is_hard])
        self.on_firing = [rule for rule in rules if isinstance(rule, FiringRule)]
        self.on_drift = [rule for rule in rules if isinstance(rule, DriftRule)]
        self.drift_horizon_s = max((rule.horizon_s for rule in self.on_drift), default=0.0)
        self.drift_beyond_m = min((rule.beyond_m for rule in self.on_drift), default=np.inf)
        self.speed, self.contact = _only(rules, SpeedLimit), _only(rules, ContactLimits)

    def margins(self, path: Array) -> list[Margin]:
        """The least along the path, for each rule on it."""
        return [rule.margin(float(rule.margins(path).min())) for rule in self.on_path]

    def drift_margins(self, drifts_m: Array, covariances: Array, sigmas: Array) -> Array:
        """As `DriftRule.margins`, for the rule that has least."""
        return np.min([rule.margins(drifts_m, covariances, sigmas) for rule in self.on_drift], axis=0)

    def shortfall(self, path: Array, share: float = 1.0, is_goal_given: bool = False) -> Margin | None:
        """The first rule that a path keeps with less than this share of its `spare`.

        Nothing can be done about the start, nor about a goal that is given. Where one of those has less, the
        rest need only be no worse.
        """
        for rule in self.on_path:
            margins = np.ascontiguousarray(rule.margins(path).reshape(len(path), -1))
            if (least := _least_short(margins, float(rule.spare), share, is_goal_given)) < np.inf:
                return rule.margin(least)
        return None


@kernel
def _least_short(margins: Array, spare: float, share: float, is_goal_given: bool) -> float:
    """The least of the margins that fall short, or infinity. There is a column for each part of a rule."""
    least = np.inf
    for part in range(margins.shape[1]):
        ends = min(margins[0, part], margins[-1 if is_goal_given else 0, part])
        wanted = min(share * spare, ends - _SLACK * (abs(ends) + spare))
        for row in range(len(margins)):
            if margins[row, part] < wanted:
                least = min(least, margins[row, part])
    return least


def _only(rules: list[Rule], kind: type[_Kind]) -> _Kind:
    return next(rule for rule in rules if isinstance(rule, kind))
