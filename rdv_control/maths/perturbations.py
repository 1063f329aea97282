"""What bends a two-body orbit: the central body's oblateness (J2), and the drag of air that is at rest."""

from typing import NamedTuple

from rdv_control.maths.compiled import Array, subroutine
from rdv_control.maths.vectors import dot, norm, vector


class Bulge(NamedTuple):
    j2: float
    radius_m: float
    """The reference radius, which that value of J2 goes with."""


# The Moon's and Mars's are those of Basilisk's orbitalMotion module; Mars's is also in NASA's fact sheet.
BULGES = {
    "earth": Bulge(1.08262668e-3, 6378137.0),
    "moon": Bulge(202.7e-6, 1737400.0),
    "mars": Bulge(1960.45e-6, 3396190.0),
}


class Strengths(NamedTuple):
    """Each is zero where its effect is off."""

    oblateness_m5_s2: float = 0.0
    """1.5 J2 mu R^2."""
    target_drag_1_m: float = 0.0
    """The deceleration over the square of the speed."""
    chaser_drag_1_m: float = 0.0


TWO_BODY = Strengths()


@subroutine
def perturbation(
    position_m: Array, velocity_m_s: Array, pole: Array, oblateness_m5_s2: float, drag_1_m: float
) -> Array:
    """The acceleration, m/s^2, in any inertial axes. `pole` is the central body's, as a unit vector."""
    radius_m, height_m = norm(position_m), dot(position_m, pole)
    bulge, drag_1_s = oblateness_m5_s2 / radius_m**5, drag_1_m * norm(velocity_m_s)
    outward, poleward = bulge * (5.0 * (height_m / radius_m) ** 2 - 1.0), -2.0 * bulge * height_m
    return vector(
        outward * position_m[0] + poleward * pole[0] - drag_1_s * velocity_m_s[0],
        outward * position_m[1] + poleward * pole[1] - drag_1_s * velocity_m_s[1],
        outward * position_m[2] + poleward * pole[2] - drag_1_s * velocity_m_s[2],
    )
