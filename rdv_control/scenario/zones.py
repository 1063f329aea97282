"""The room that the keep-in box and the obstacles leave the chaser's centre of mass."""

import math
from collections.abc import Sequence

from rdv_control.scenario.model import Mission


class Zones:
    """Positions are in LVLH. A planar job ignores their heights, and those of the box and the obstacles."""

    def __init__(self, mission: Mission) -> None:
        rules, self._axes = mission.approach, 2 if mission.planar else 3
        box = rules.keep_in if rules else None
        self._limits = list(zip(box.min, box.max, strict=True))[: self._axes] if box else []
        self._spheres = [(o.position[: self._axes], o.radius) for o in (rules.obstacles if rules else ())]

    def __bool__(self) -> bool:
        return bool(self._limits or self._spheres)

    def room_m(self, position_m: Sequence[float]) -> float:
        """To the nearest wall or obstacle; negative beyond it, and infinite if there is none."""
        return min(self._rooms_m(position_m), default=math.inf)

    def breach(self, position_m: Sequence[float]) -> str | None:
        """What is wrong with this place, in words. None if it is allowed."""
        for i, room_m in enumerate(self._rooms_m(position_m)):
            if room_m < 0.0 and i < len(self._limits):
                return f"outside the keep-in box, by {-room_m:.3g} m along {'xyz'[i]}"
            if room_m < 0.0:
                return f"inside obstacles[{i - len(self._limits)}], by {-room_m:.3g} m"
        return None

    def _rooms_m(self, position_m: Sequence[float]) -> list[float]:
        """Along each axis of the box, then from each obstacle."""
        place = position_m[: self._axes]
        walls = [min(at - low, high - at) for at, (low, high) in zip(place, self._limits, strict=False)]
        return walls + [math.dist(place, centre) - radius for centre, radius in self._spheres]
