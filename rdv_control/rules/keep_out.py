"""The chaser's port is outside the keep-out sphere, or else inside the corridor."""

import math
from collections.abc import Iterator

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.rules.base import Guess, PathRule, Rows, over_spans
from rdv_control.rules.corridor import CorridorShape, cone_room_m
from rdv_control.rules.path import PORT_DISTANCE, PORT_OFFSET, POSITION_ERROR
from rdv_control.scenario import Mission

_WIDTH = 0.75  # Of the corridor's radius, for a plan.
_SIDES = 12
_SPARE = 0.03  # Of the corridor's least radius.


class KeepOut(PathRule):
    name = "the keep-out sphere and its corridor"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self._corridor = corridor = CorridorShape(mission)
        self.scale, self.spare = corridor.radius_m(corridor.length_m / 4), _SPARE * corridor.tip_m
        # So little behind the port is contact, which has a rule of its own.
        behind_m = mission.settings.capture_range if corridor.is_open else -math.inf
        self._shape = corridor.rules.keep_out_radius, corridor.tip_m, corridor.slope, behind_m

    def margins(self, path: Array) -> Array:
        _write_margins(margins := np.empty(len(path)), path, *self._shape)
        return margins

    def rows(self, guess: Guess) -> Iterator[Rows]:
        """Until the entry, each span is beyond a plane that touches the safe sphere; then, in a pyramid."""
        if guess.needs_corridor:
            inside = np.arange(max(guess.entry, 1), len(guess.shares))
            walls, bounds = self._corridor.pyramid(_SIDES, _WIDTH)
            rows = np.c_[walls, 0 * walls] / self.scale, bounds / self.scale
            yield Rows(*self._corridor.rows(*rows, guess.to_corridor[inside]), inside)
        if guess.entry:
            yield from over_spans(*self._planes(guess))

    def _planes(self, guess: Guess) -> tuple[Array, Array]:
        corridor, path_m = self._corridor, guess.positions_m[: guess.entry + 1]
        shares, distance_m = guess.shares[: guess.entry] / guess.shares[guess.entry], math.hypot(*path_m[0])
        directions = path_m / np.linalg.norm(path_m, axis=1, keepdims=True)
        normals = directions[:-1] + directions[1:]
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-9)
        radius_m = min(corridor.safe_radius_m, np.inf if guess.needs_corridor else math.hypot(*guess.goal_m))
        # A start within the margin works its way out.
        radii_m = np.minimum(radius_m, distance_m + 3 * shares * abs(radius_m - distance_m))
        if not guess.needs_corridor:
            radii_m[-1] = min(radii_m[-1], normals[-1] @ guess.goal_m)
        unit_m = corridor.safe_radius_m - corridor.touching_radius_m
        return np.c_[-normals, 0 * normals][:, None] / unit_m, -radii_m[:, None] / unit_m


@kernel
def _write_margins(
    margins: Array, path: Array, radius_m: float, tip_m: float, slope: float, behind_m: float
) -> None:
    for i in range(len(path)):
        gap_m, error_m = path[i, PORT_OFFSET], path[i, POSITION_ERROR]
        lateral_m = math.sqrt(path[i, PORT_OFFSET + 1] ** 2 + path[i, PORT_OFFSET + 2] ** 2)
        inside_m = min(cone_room_m(tip_m, slope, gap_m, lateral_m) - error_m, gap_m + behind_m)
        margins[i] = max(path[i, PORT_DISTANCE] - radius_m - error_m, inside_m)
