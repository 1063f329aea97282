"""What a date gives: the inertial axes among the stars, and the Sun. ERFA has the IAU's models.

UTC stands in for every other time scale, as a minute moves the Sun by under a thousandth of a degree.
"""

import math
from datetime import datetime, timezone

import erfa
import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdv_control.maths.compiled import Array
from rdv_control.maths.perturbations import BULGES

J2000 = datetime(2000, 1, 1, 12, tzinfo=timezone.utc)
_MARS = 4


def _day(date: datetime) -> tuple[float, float]:
    return erfa.DJ00, (date - J2000).total_seconds() / erfa.DAYSEC


def to_eme2000(body: str, date: datetime) -> Array:
    """3 x 3: from the inertial axes of a run that starts at this date.

    About the Earth they are TEME's. Elsewhere z is the pole, and x is where the equator rises over EME2000's.
    """
    day = _day(date)
    if body == "earth":
        to_intermediate = erfa.rz(erfa.gmst82(*day) - erfa.era00(*day), np.eye(3))
        return np.asarray(erfa.bp06(*day)[0] @ erfa.c2i06a(*day).T @ to_intermediate)
    ascension_rad, declination_rad = np.radians(_pole_deg(body, day[1]))
    return np.asarray(erfa.rx(np.pi / 2 - declination_rad, erfa.rz(np.pi / 2 + ascension_rad, np.eye(3))).T)


def _pole_deg(body: str, days: float) -> tuple[float, float]:
    """Right ascension and declination: the leading terms of the IAU's rotational elements of 2009."""
    centuries, node_rad = days / erfa.DJC, math.radians(125.045 - 0.0529921 * days)
    if body == "mars":
        return 317.68143 - 0.1061 * centuries, 52.88650 - 0.0609 * centuries
    return 269.9949 - 3.8787 * math.sin(node_rad), 66.5392 + 1.5419 * math.cos(node_rad)


class Sun:
    """From the central body, in a run's inertial axes. From the Moon, it is taken to be as from the Earth."""

    def __init__(self, body: str, date: datetime) -> None:
        day = _day(date)
        motion = erfa.plan94(*day, _MARS) if body == "mars" else erfa.epv00(*day)[0]
        self._start, velocity = -np.array([motion["p"], motion["v"]]) @ to_eme2000(body, date)
        self._start, velocity = np.array([self._start, velocity]) / np.linalg.norm(self._start)
        across = velocity - self._start * (velocity @ self._start)
        self._rate_rad_s = float(np.linalg.norm(across)) / erfa.DAYSEC
        self._across, self._radius_m = across / np.linalg.norm(across), BULGES[body].radius_m

    def direction(self, time_s: ArrayLike) -> Array:
        """Toward it, this long after the date. A row for each time, if there are several."""
        angle_rad = self._rate_rad_s * np.asarray(time_s, float)[..., None]
        return np.asarray(np.cos(angle_rad) * self._start + np.sin(angle_rad) * self._across)

    def is_eclipsed(self, time_s: ArrayLike, position_m: Array) -> NDArray[np.bool_]:
        """Whether the central body, as a sphere without air, hides the Sun's centre from there."""
        along_m = (position_m * self.direction(time_s)).sum(axis=-1)
        return np.asarray((along_m < 0) & ((position_m**2).sum(axis=-1) - along_m**2 < self._radius_m**2))

    def angle_deg(self, time_s: ArrayLike, boresight: Array) -> Array:
        """From a unit vector."""
        return np.degrees(np.arccos(np.clip((boresight * self.direction(time_s)).sum(axis=-1), -1, 1)))
