"""When the ports meet, their motion is within the contact limits."""

import math

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.rules.base import Margin, Rule
from rdv_control.rules.path import (
    ANGLE_ERROR,
    PORT_DISTANCE,
    PORT_OFFSET,
    PORT_VELOCITY,
    POSITION_ERROR,
    RATE_ERROR,
    SPEED_ERROR,
)
from rdv_control.scenario import Mission
from rdv_control.scenario.rules import contact_figures, contact_limits

_ERRORS = {
    "m": (POSITION_ERROR, 1.0),
    "m/s": (SPEED_ERROR, 1.0),
    "deg": (ANGLE_ERROR, math.degrees(1)),
    "deg/s": (RATE_ERROR, math.degrees(1)),
}
"""By a limit's unit: the column of its error, and the factor from SI."""
_OFF_THE_PORT = 2.0  # Lateral limits. Further from the axis, the corridor's rule is the one that is broken.


class ContactLimits(Rule):
    name = "the contact limits"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        assert mission.approach is not None
        contact = mission.approach.contact
        self._limits = contact_limits(contact)
        self._resting_m_s = contact.closing_speed[0] / 2
        self.widest_m = _OFF_THE_PORT * contact.lateral_offset
        """How far off the axis the ports count as meeting."""

    def touches(self, path: Array) -> range:
        """The rows at which the ports may meet, given the error in the gap."""
        return range(*_touches(path, self.widest_m, self._resting_m_s))

    def worst(self, row: Array, most: float = math.inf) -> Margin:
        """For ports that meet at this row of a path. An error takes at most `most` of a limit's room."""
        margins = []
        for key, value in contact_figures(row[PORT_OFFSET:PORT_DISTANCE].reshape(4, 3)).items():
            limit = self._limits[key]
            column, factor = _ERRORS[limit.unit]
            room = (limit.highest - limit.lowest) / (2 if limit.lowest else 1) or 1.0
            spare = min(limit.highest - value, value - limit.lowest if limit.lowest else math.inf)
            spare -= min(factor * row[column], most * room)
            margins.append(Margin(f"the {limit.label} at contact", spare, limit.unit, spare / room))
        return min(margins, key=lambda margin: margin.share)


@kernel
def _touches(path: Array, widest_m: float, resting_m_s: float) -> tuple[int, int]:
    """A path that begins with the ports together has made its contact already."""
    gap_m, closing_m_s = path[0, PORT_OFFSET], -path[0, PORT_VELOCITY]
    first = last = 0
    if gap_m > 0.0 and (gap_m > path[0, POSITION_ERROR] or closing_m_s > resting_m_s):
        for i in range(1, len(path)):
            is_near = np.hypot(path[i, PORT_OFFSET + 1], path[i, PORT_OFFSET + 2]) < widest_m
            if is_near and 0.0 <= path[i, PORT_OFFSET] <= path[i, POSITION_ERROR]:
                first, last = first or i, i + 1
    return first, last
