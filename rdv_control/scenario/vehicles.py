"""The two bodies, with their ports, shapes and actuators."""

import math
from functools import lru_cache
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import Field, model_validator
from scipy.spatial.transform import Rotation

from rdv_control.maths.compiled import Array
from rdv_control.maths.scipy_rotations import quaternions
from rdv_control.maths.solids import NO_SOLIDS
from rdv_control.scenario.attitude import Attitude
from rdv_control.scenario.limits import MAX_PARTS, MAX_THRUSTERS, MAX_WHEELS
from rdv_control.scenario.shapes import Part
from rdv_control.scenario.values import (
    Direction,
    Flag,
    Inertia,
    Name,
    NonNegative,
    Number,
    Positive,
    Real,
    Record,
    Vector,
    list_of,
)

STANDARD_GRAVITY_M_S2 = 9.80665
_TOP_SPEED_RAD_S = 6000 * math.tau / 60
_Mounted = TypeVar("_Mounted", "Port", "Thruster", Part)


def _unit(vector: Vector) -> Array:
    return np.array(vector) / np.linalg.norm(vector)


def _from(centre: Vector, point: Vector) -> Vector:
    return point[0] - centre[0], point[1] - centre[1], point[2] - centre[2]


def _remounted(centre: Vector, part: _Mounted) -> _Mounted:
    return part.model_copy(update={"position": _from(centre, part.position)})


def why_impossible(inertia: Array, slack: float) -> str | None:
    """No real body breaks the triangle inequality of its moments. `slack` is relative, for rounding."""
    least, middle, largest = np.linalg.eigvalsh(inertia)
    others = least + middle
    if largest <= others * (1 + slack):
        return None
    return f"its largest principal moment ({largest:.6g}) exceeds the sum of the other two ({others:.6g})"


class Port(Record):
    """Two ports mate when their positions meet, their axes oppose and their ups agree."""

    position: Vector
    """From the body's origin, in body axes, m."""
    axis: Direction
    """The direction out of the port, in body axes."""
    up: Direction
    """A direction square to the axis, in body axes."""

    def rotation(self, sign: float = 1.0) -> Rotation:
        """To the body, from the frame with x along sign * axis and z along up."""
        x, z = sign * _unit(self.axis), _unit(self.up)
        return Rotation.from_matrix(np.column_stack([x, np.cross(z, x), z]))

    def pose(self, sign: float = 1.0) -> Array:
        """Position and attitude (7) of that frame, in the body."""
        return np.array([*self.position, *_port_attitude(self.axis, self.up, sign)], float)


@lru_cache(maxsize=64)
def _port_attitude(axis: Vector, up: Vector, sign: float) -> list[float]:
    """Remembered, as SciPy is slow at it and every dispersed run asks again and again."""
    return list(quaternions(Port.model_construct(axis=axis, up=up).rotation(sign)))


class Body(Record):
    mass: Annotated[Number, Field(ge=1e-6, le=1e18)]
    """Mass, kg."""
    inertia: Inertia
    """Three principal moments, or the 3x3 tensor, about the centre of mass in body axes, kg m^2."""
    port: Port | None = None
    """The docking port."""
    marker_offset: Vector = (0.0, 0.0, 0.0)
    """The point that motion capture tracks, from the body's origin, m; the centre of mass if left out."""
    centre_of_mass: Vector | None = None
    """From the body's origin, in body axes, m; that origin itself if left out."""
    shape: Annotated[tuple[Part, ...], list_of("parts", 1, MAX_PARTS)] | None = None
    """The parts that it is made of, for clearance, plumes and pictures."""

    @model_validator(mode="after")
    def _move_origin_to_centre_of_mass(self) -> "Body":
        """Once loaded, every position is from the centre of mass, and the key is gone."""
        if self.centre_of_mass is not None:
            vars(self).update(self._positions_from(self.centre_of_mass), centre_of_mass=None)
        return self

    def _positions_from(self, centre: Vector) -> dict[str, Any]:
        moved: dict[str, Any] = {"port": self.port and _remounted(centre, self.port)}
        if self.shape:
            moved["shape"] = tuple(_remounted(centre, part) for part in self.shape)
        if "marker_offset" in self.model_fields_set:
            moved["marker_offset"] = _from(centre, self.marker_offset)
        return moved

    @property
    def size_m(self) -> float:
        """Half the side of a solid cube with about this mass and inertia."""
        return math.sqrt(np.trace(self.inertia_matrix) / (2 * self.mass))

    @property
    def solids(self) -> Array:
        """Its shape as a table of `maths.solids`, in body axes. It has no rows without one."""
        return np.vstack([NO_SOLIDS, *(part.solids for part in self.shape or ())])

    @property
    def inertia_matrix(self) -> Array:
        inertia = np.array(self.inertia, float)
        return np.diag(inertia) if inertia.ndim == 1 else (inertia + inertia.T) / 2

    @property
    def inverse_inertia(self) -> Array:
        return np.asarray(np.linalg.inv(self.inertia_matrix), float)


class Target(Body):
    """The vehicle that is docked with."""

    motion: Literal["free", "lvlh"]
    """free: it turns without torque; lvlh: it holds its attitude in LVLH."""
    attitude: Attitude = Attitude()
    """At the start, in LVLH."""
    rate_deg: Vector = (0.0, 0.0, 0.0)
    """A free target's inertial rate at the start, in body axes, deg/s."""
    cooperative: Flag = True
    """Whether it has sensors, and sends their samples. If not, the docking camera alone tracks it."""


class Thruster(Record):
    """A force fixed in the chaser's body."""

    name: Name
    """Its name in faults, logs and plots."""
    position: Vector
    """From the body's origin, in body axes, m."""
    direction: Direction
    """The direction of the force, not of the exhaust, in body axes."""
    max_force: Positive | None = None
    """Full thrust, N; no limit if left out."""
    bidirectional: Flag = False
    """Whether it pulls as well as pushes."""
    min_on_time: NonNegative | None = None
    """An on/off valve's shortest pulse, s; throttled if left out."""
    dead_time: Annotated[Number, Field(ge=0, le=10)] = 0.0
    """An on/off valve's known delay in opening, by which each pulse falls short, s."""


class Wheel(Record):
    """A reaction wheel. Its momentum and its motor's torque are positive about its axis."""

    name: Name
    """Its name in faults, logs and plots."""
    axis: Direction
    """Of its spin, in body axes."""
    max_torque: Positive
    """Of its motor, N m."""
    max_momentum: Positive
    """At its top speed, N m s."""
    momentum: Real = 0.0
    """At the start, N m s."""
    spin_inertia: Positive | None = None
    """About its axis, kg m^2; that of 6,000 rpm at max_momentum if left out."""


class Propellant(Record):
    """One tank for all thrusters. Mass falls by impulse / (isp x 9.80665)."""

    mass: Positive
    """At the start; a part of the chaser's mass, kg."""
    isp: Positive
    """Specific impulse, s."""

    @property
    def exhaust_speed_m_s(self) -> float:
        return self.isp * STANDARD_GRAVITY_M_S2

    def needed_kg(self, mass_kg: float, delta_v_m_s: float) -> float:
        """By the rocket equation, for a vehicle of this mass."""
        return -mass_kg * math.expm1(-delta_v_m_s / self.exhaust_speed_m_s)


class Chaser(Body):
    """The vehicle that is flown."""

    thrusters: Annotated[tuple[Thruster, ...], list_of("thrusters", 1, MAX_THRUSTERS)]
    """Its thrusters, in the order of the commands."""
    wheels: Annotated[tuple[Wheel, ...], list_of("wheels", 0, MAX_WHEELS)] | None = None
    """Its reaction wheels, which mass and inertia include; none if left out."""
    propellant: Propellant | None = None
    """Without limit or mass if left out."""

    def _positions_from(self, centre: Vector) -> dict[str, Any]:
        thrusters = tuple(_remounted(centre, thruster) for thruster in self.thrusters)
        return super()._positions_from(centre) | {"thrusters": thrusters}

    @property
    def wrench_matrix(self) -> Array:
        """6 x n: the force and the torque, in body axes, of one newton from each thruster."""
        directions = np.array([_unit(thruster.direction) for thruster in self.thrusters])
        torques = np.cross([thruster.position for thruster in self.thrusters], directions)
        return np.ascontiguousarray(np.hstack([directions, torques]).T)

    @property
    def max_forces(self) -> Array:
        """N; infinite where there is no limit."""
        return np.array([thruster.max_force or np.inf for thruster in self.thrusters], float)

    @property
    def min_forces(self) -> Array:
        """N; zero for a one-sided thruster."""
        return np.where([thruster.bidirectional for thruster in self.thrusters], -self.max_forces, 0.0)

    @property
    def min_on_times(self) -> Array:
        """s; NaN for a throttled thruster."""
        return np.array([np.nan if t.min_on_time is None else t.min_on_time for t in self.thrusters], float)

    @property
    def dead_times(self) -> Array:
        """s; zero for a throttled thruster."""
        return np.array([thruster.dead_time for thruster in self.thrusters], float)

    @property
    def wheel_names(self) -> list[str]:
        return [wheel.name for wheel in self.wheels or ()]

    @property
    def wheel_axes(self) -> Array:
        """3 x n, in body axes."""
        return np.ascontiguousarray(np.reshape([wheel.axis for wheel in self.wheels or ()], (-1, 3)).T, float)

    @property
    def max_torques(self) -> Array:
        """Of the wheels, N m."""
        return np.array([wheel.max_torque for wheel in self.wheels or ()], float)

    @property
    def max_momenta(self) -> Array:
        """N m s."""
        return np.array([wheel.max_momentum for wheel in self.wheels or ()], float)

    @property
    def start_momenta(self) -> Array:
        """N m s."""
        return np.array([wheel.momentum for wheel in self.wheels or ()], float)

    @property
    def spin_inertias(self) -> Array:
        """kg m^2."""
        inertias = [each.spin_inertia or each.max_momentum / _TOP_SPEED_RAD_S for each in self.wheels or ()]
        return np.array(inertias, float)

    @property
    def hub_inertia(self) -> Array:
        """3 x 3: the inertia that a torque meets while the wheels spin freely."""
        return self.inertia_matrix - (self.wheel_axes * self.spin_inertias) @ self.wheel_axes.T

    @property
    def actuator_matrix(self) -> Array:
        """`wrench_matrix`, and then the reaction to one newton metre on each wheel."""
        reactions = np.vstack([0 * self.wheel_axes, -self.wheel_axes])
        return np.ascontiguousarray(np.hstack([self.wrench_matrix, reactions]))
