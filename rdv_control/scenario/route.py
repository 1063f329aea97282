"""Where the chaser must stop on its way, and where it may not go."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from rdv_control.scenario.limits import MAX_DRIFT_HORIZON_S
from rdv_control.scenario.problems import nearest
from rdv_control.scenario.values import NonNegative, Number, Positive, Record, Vector


def wait_form(value: Any) -> str:
    """Other text, such as "60 s", gets the message for a number, which also names operator."""
    return "<operator>" if isinstance(value, str) and nearest(value, ["operator"]) else "<seconds>"


class HoldPoint(Record):
    """A place to stop: give either position or range."""

    position: Vector | None = None
    """Of the chaser's centre of mass, in LVLH, m."""
    range: Positive | None = None
    """Of the chaser's port, on the target port's axis, m."""
    wait: Annotated[
        Annotated[NonNegative, Tag("<seconds>")] | Annotated[Literal["operator"], Tag("<operator>")],
        Discriminator(wait_form),
    ]
    """How long to stay, s; or operator, to wait for resume."""


class PassiveSafety(Record):
    """Losing all thrust at any instant leaves the chaser's centre of mass outside the keep-out sphere."""

    horizon: Annotated[Number, Field(gt=0, le=MAX_DRIFT_HORIZON_S)]
    """For how long, s."""
    beyond: NonNegative
    """It applies while the centres of mass are further apart than this, m."""


class SpeedByRange(Record):
    """A limit on the speed of the chaser's centre of mass in LVLH, which falls as it nears the target's."""

    speed: Positive
    """The limit at radius and nearer, m/s."""
    radius: NonNegative = 0.0
    """Between the centres of mass, m."""
    slope: Positive
    """By how much the limit rises for each metre beyond radius, 1/s."""

    def limit_m_s(self, range_m: float) -> float:
        return self.speed + self.slope * max(range_m - self.radius, 0.0)


class KeepIn(Record):
    """A box in LVLH that the chaser's centre of mass never leaves."""

    min: Vector
    """The corner with the least x, y and z, m."""
    max: Vector
    """The corner with the greatest, m."""


class Obstacle(Record):
    """A sphere, fixed in LVLH, that the chaser's centre of mass never enters."""

    position: Vector
    """Of its centre, m."""
    radius: Positive
    """With the chaser's own size added, m."""


class Plume(Record):
    """No thruster fires while this cone of its exhaust meets the target's shape, but in an abort."""

    half_angle_deg: Annotated[Number, Field(gt=0, le=80)]
    """About the exhaust's direction, deg."""
    range: Positive
    """From the nozzle, m."""
