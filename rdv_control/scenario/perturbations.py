"""The forces beyond two-body gravity that the flight side may be told of."""

from rdv_control.scenario.values import Flag, NonNegative, Record


class Drag(Record):
    """Constant density, on a sphere of each area."""

    density: NonNegative
    """Of the air, kg/m^3."""
    target_area: NonNegative
    """The target's cross-section, m^2."""
    chaser_area: NonNegative
    """The chaser's cross-section, m^2."""
    coefficient: NonNegative = 2.2
    """The drag coefficient of both."""


class Perturbations(Record):
    """What bends the orbits."""

    j2: Flag = False
    """Whether the central body is oblate."""
    drag: Drag | None = None
    """Air drag; none if left out."""
