"""Where the chaser should be now, so that the feedback has only small errors to remove."""

from typing import NamedTuple

from rdv_control.maths.compiled import Array


class Reference(NamedTuple):
    position_m: Array
    """In LVLH, like the next two."""
    velocity_m_s: Array
    acceleration_m_s2: Array
    attitude: Array
    """To LVLH."""
    rate_rad_s: Array
    """Inertial, in its own axes."""
    acceleration_rad_s2: Array
    pole_scale: tuple[float, float]
    """For translation, and for attitude."""
    is_fine: bool
    """Errors smaller than one pulse matter."""
    tolerances: tuple[float, float] | None = None
    """Of a step, m and rad. Pulses are trimmed as far as it takes to keep within them."""
