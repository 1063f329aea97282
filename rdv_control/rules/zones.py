"""Rules on where the centre of mass may be in LVLH, and all of a mission's together."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.maths.compiled import Array, kernel
from rdv_control.rules.base import Guess, PathRule, Rows, over_spans
from rdv_control.rules.path import POSITION, POSITION_ERROR, VELOCITY
from rdv_control.scenario import Mission

_MARGIN = 0.08  # Of the keep-out radius.


def planned_margin_m(mission: Mission) -> float:
    """How far from every zone guidance stays."""
    assert mission.approach is not None
    box, margin_m = mission.approach.keep_in, _MARGIN * mission.approach.keep_out_radius
    sides_m = np.subtract(box.max, box.min)[mission.is_free[:3]] if box else [math.inf]
    return min(margin_m, float(min(sides_m)) / 4)


class Zone(PathRule):
    """A subclass needs only `name` and `clearances_m`. The planner, holds and the monitor then keep to it."""

    centres_m: Array = np.zeros((0, 3))
    radii_m: Array = np.zeros(0)
    """Of any spheres that the planner's first guess should go round."""
    is_hard = True
    """Whether it breaks a rule to enter. If not, guidance only prefers to stay out."""

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self.free: Array = mission.is_free[:3].astype(float)
        """Heights do not count in a planar job."""
        self.scale = planned_margin_m(mission)
        self.spare = self.scale / 2

    @abstractmethod
    def clearances_m(self, points_m: Array) -> Array:
        """A row for each point, and a column for each part, such as a wall. Negative on the wrong side."""

    def follow(self, target_attitude: Array) -> None:
        """For a zone that is fixed in the target's body, which has this attitude in LVLH."""

    def describe(self, part: int, depth_m: float) -> str:
        """A breach, in words."""
        return f"beyond {self.name}, by {depth_m:.3g} m"

    def normals(self, points_m: Array) -> Array:
        """Points x parts x 3: the directions in which the clearances grow."""
        steps_m = 1e-4 * self.scale * np.eye(3)
        changes_m = [self.clearances_m(points_m + s) - self.clearances_m(points_m - s) for s in steps_m]
        return np.stack(changes_m, axis=-1) / (2 * steps_m[0, 0])

    def margins(self, path: Array) -> Array:
        return _less_errors(self.clearances_m(path[:, POSITION:VELOCITY].copy()), path)

    def rows(self, guess: Guess) -> Iterator[Rows]:
        """For each span, planes that face its middle. An end that is within the margin works its way out."""
        path_m, shares = guess.positions_m, guess.shares[:, None]
        middles_m, margin_m = (path_m[:-1] + path_m[1:]) / 2, self.scale + min(guess.error_m, self.scale)
        first_m, last_m = np.minimum(self.clearances_m(np.array([path_m[0], guess.goal_m])), margin_m)
        margins_m = np.minimum(first_m + 3 * margin_m * shares[:-1], last_m + 3 * margin_m * (1 - shares[1:]))
        normals = self.normals(middles_m)
        bounds_m = self.clearances_m(middles_m) - (normals @ middles_m[..., None])[..., 0]
        bounds_m -= np.minimum(margins_m, margin_m)
        return over_spans(np.concatenate([-normals, 0 * normals], axis=2) / margin_m, bounds_m / margin_m)


@kernel
def _less_errors(clearances_m: Array, path: Array) -> Array:
    margins_m = np.empty(clearances_m.shape)
    for i in range(len(path)):
        for k in range(clearances_m.shape[1]):
            margins_m[i, k] = clearances_m[i, k] - path[i, POSITION_ERROR]
    return margins_m


class Zones:
    """False if there are none. Points may be in an array of any shape, whose last axis is x, y and z."""

    def __init__(self, mission: Mission, zones: Sequence[Zone]) -> None:
        self._zones, self.is_planar, self.margin_m = zones, mission.planar, planned_margin_m(mission)
        self.centres_m: Array = np.vstack([Zone.centres_m, *(zone.centres_m for zone in zones)])
        self.radii_m: Array = np.concatenate([Zone.radii_m, *(zone.radii_m for zone in zones)])

    def __bool__(self) -> bool:
        return bool(self._zones)

    def follow(self, target_attitude: Array) -> None:
        for zone in self._zones:
            zone.follow(target_attitude)

    def clearances_m(self, points_m: ArrayLike) -> Array:
        """From each part of each zone."""
        shape, flat_m = np.shape(points_m)[:-1], np.array(points_m, float, order="C").reshape(-1, 3)
        parts_m = np.hstack([flat_m[:, :0], *(zone.clearances_m(flat_m) for zone in self._zones)])
        return parts_m.reshape(*shape, parts_m.shape[1])

    def clearance_m(self, points_m: ArrayLike) -> Array:
        """To the nearest."""
        return self.clearances_m(points_m).min(axis=-1, initial=np.inf)

    def normals(self, point_m: Array) -> Array:
        """At one point, a row for each part."""
        return np.vstack([zone.normals(np.array([point_m]))[0] for zone in self._zones])

    def breach(self, point_m: ArrayLike) -> str | None:
        """What is wrong with this place, in words. None if it is allowed."""
        for zone in self._zones:
            if (parts_m := zone.clearances_m(np.array([point_m], float))[0]).min() < 0:
                return zone.describe(int(parts_m.argmin()), -parts_m.min())
        return None
