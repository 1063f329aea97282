"""The two shapes stay `clearance` apart, or half the range between the ports if that is less."""

import math
from collections.abc import Iterator

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.solids import apart_m, point_distance_m, reach_m
from rdv_control.maths.triples import add, exponential, length, triple
from rdv_control.rules.base import Guess, PathRule, Rows
from rdv_control.rules.corridor import CorridorShape
from rdv_control.rules.path import ANGLE_ERROR, MISALIGNMENT, PORT_OFFSET, POSITION_ERROR, WIDTH
from rdv_control.rules.shapes import levelled, seen_from
from rdv_control.scenario import Mission

_MOST_ERROR = 0.25  # Of the range. The limit shrinks with the range, so near contact an error moves both.
_KEPT = 0.5  # Of the margin on the corridor's axis, for a plan.
_STEP = 0.01  # Of the clearance, for a difference.


class Clearance(PathRule):
    name = "the clearance between the shapes"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        assert mission.approach and mission.approach.clearance
        self.scale, self._corridor = mission.approach.clearance, CorridorShape(mission)
        (chaser_port, target_port), ours = mission.port_poses, levelled(mission, mission.chaser.solids)
        theirs, mated = (
            seen_from(target_port, levelled(mission, mission.target.solids)),
            seen_from(chaser_port, ours),
        )
        centre_m = self._corridor.docked_m - self._corridor.port_m
        self._model = theirs, mated, centre_m, reach_m(ours), reach_m(mated), self.scale

    @staticmethod
    def applies(mission: Mission) -> bool:
        return bool(mission.approach and mission.approach.clearance)

    def margins(self, path: Array) -> Array:
        """One that is larger than the clearance itself may be understated."""
        return _margins(path, *self._model)

    def lined_up_m(self, offsets_m: Array) -> Array:
        """The margin at each of these offsets in the corridor, with the attitude of docking."""
        path = np.zeros((len(offsets_m), WIDTH))
        path[:, PORT_OFFSET : PORT_OFFSET + 3] = offsets_m
        return self.margins(path)

    def rows(self, guess: Guess) -> Iterator[Rows]:
        """For a part that stands near the corridor. On the way there, the standoff keeps the rule."""
        if not guess.needs_corridor:
            return
        inside, corridor = np.arange(max(guess.entry, 1), len(guess.shares)), self._corridor
        frames = guess.to_corridor[inside, :3]
        offsets_m = np.einsum("kij,kj->ki", frames[..., :3], guess.positions_m[inside]) - corridor.docked_m
        steps_m = _STEP * self.scale * np.eye(3)
        slopes = np.transpose(
            [self.lined_up_m(offsets_m + s) - self.lined_up_m(offsets_m - s) for s in steps_m]
        )
        slopes /= 2 * steps_m[0, 0]
        wanted_m = _KEPT * np.minimum(self.lined_up_m(offsets_m * [1, 0, 0]), self.scale)
        bounds_m = (
            self.lined_up_m(offsets_m) - wanted_m - (slopes * (offsets_m + corridor.docked_m)).sum(axis=1)
        )
        yield Rows(-slopes[:, None] @ frames / self.scale, bounds_m[:, None] / self.scale, inside)


@kernel
def _margins(
    path: Array,
    theirs: Array,
    ours: Array,
    centre_m: Array,
    radius_m: float,
    sweep_m: float,
    clearance_m: float,
) -> Array:
    """Each shape is in its own port's frame. The chaser's reaches `radius_m` from its centre, and `sweep_m`
    from its port."""
    margins, simplex = np.empty(len(path)), np.empty((4, 3))
    for i in range(len(path)):
        offset, error_m = triple(path[i], PORT_OFFSET), path[i, POSITION_ERROR]
        range_m = length(offset)
        if path[i, ANGLE_ERROR] >= math.pi:
            centre, found_m = add(offset, 1.0, triple(centre_m, 0)), math.inf
            for solid in theirs:
                found_m = min(found_m, point_distance_m(centre, solid) - radius_m - error_m)
            range_m += 2 * length(triple(centre_m, 0))
        else:
            error_m = min(error_m + sweep_m * path[i, ANGLE_ERROR], _MOST_ERROR * range_m)
            attitude = exponential(triple(path[i], MISALIGNMENT))
            found_m = apart_m(theirs, ours, offset, attitude, 2 * clearance_m + error_m, simplex) - error_m
        margins[i] = found_m - min(clearance_m, range_m / 2)
    return margins
