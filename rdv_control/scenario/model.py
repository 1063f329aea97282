"""The scenario file as typed, immutable records. Fields are as in the file; properties give new SI arrays.

Every record can be imported from here. They check single values; checks.py has what spans several keys.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    Discriminator,
    Field,
    Tag,
    field_validator,
    model_serializer,
    model_validator,
)

from rdv_control.maths.compiled import Array
from rdv_control.maths.orbits import BODIES
from rdv_control.maths.perturbations import BULGES, Strengths
from rdv_control.maths.sky import Sun
from rdv_control.scenario.attitude import Attitude
from rdv_control.scenario.hidden import Dispersions, Environment, Fault, Initial
from rdv_control.scenario.limits import MAX_CONTROL_RATE_HZ, MAX_FAULTS, MAX_HOLD_POINTS, MAX_OBSTACLES
from rdv_control.scenario.meshes import Mesh
from rdv_control.scenario.orbit import Orbit
from rdv_control.scenario.perturbations import Drag, Perturbations
from rdv_control.scenario.problems import show
from rdv_control.scenario.route import HoldPoint, KeepIn, Obstacle, PassiveSafety, Plume, SpeedByRange
from rdv_control.scenario.sensors import (
    DockingCamera,
    Gnss,
    Gyro,
    MotionCapture,
    Sensor,
    Sensors,
    StarTracker,
)
from rdv_control.scenario.settings import Settings
from rdv_control.scenario.steps import (
    DOCKING,
    Dock,
    Entries,
    FlyAround,
    GoTo,
    Job,
    SafetyEllipse,
    Step,
    Undock,
    unrolled,
)
from rdv_control.scenario.values import (
    Flag,
    NonNegative,
    Number,
    Pole,
    Positive,
    PositiveAngle,
    Record,
    Vector,
    list_of,
)
from rdv_control.scenario.vehicles import Body, Chaser, Port, Target, Thruster

__all__ = [
    "Approach", "Attitude", "Body", "Chaser", "Contact", "Controller", "Dispersions", "DockingCamera", "Drag",
    "Environment", "Fault", "Gnss", "Gyro", "Initial", "Mission", "MotionCapture", "Orbit", "Port",
    "Scenario", "Sensor", "Sensors", "Settings", "StarTracker", "Target", "Thruster", "Vector",
]  # fmt: skip

FORMAT = 1


class Controller(Record):
    """How the chaser is steered."""

    rate: Annotated[Number, Field(ge=0.01, le=MAX_CONTROL_RATE_HZ)] = 10.0
    """Control steps a second, Hz."""
    poles: Annotated[tuple[Pole, ...], list_of("poles, two for each free axis", 0, 100)] | None = None
    """12 closed-loop poles (6 if planar), such as -0.2 or -0.2+0.1j, 1/s; chosen to suit if left out."""
    guidance: str | None = None
    """A guidance law of your own, such as my_law.py:Cubic, which a flight imports; else the planner."""

    @property
    def period_ns(self) -> int:
        return round(1e9 / self.rate)

    @property
    def period_s(self) -> float:
        return self.period_ns / 1e9


class Contact(Record):
    """Limits on the motion of one port relative to the other."""

    closing_speed: Annotated[tuple[NonNegative, NonNegative], list_of("speeds: slowest, fastest", 2, 2)]
    """The slowest and the fastest along the axis, m/s."""
    lateral_speed: Positive
    """The most across the axis, m/s."""
    lateral_offset: Positive
    """The most across the axis, m."""
    tilt_deg: PositiveAngle
    """The most between the two axes, deg."""
    roll_deg: PositiveAngle
    """The most about the axis, deg."""
    tilt_rate_deg: Positive
    """The most across the axis, deg/s."""
    roll_rate_deg: Positive
    """The most about the axis, deg/s."""


_NO_CONTACT = Contact.model_construct(
    closing_speed=(0.02, 0.05),
    lateral_speed=0.02,
    lateral_offset=0.04,
    tilt_deg=2.0,
    roll_deg=2.0,
    tilt_rate_deg=0.5,
    roll_rate_deg=0.5,
)


class Approach(Record):
    """The rules for the chaser's port inside the keep-out sphere, and for its way there."""

    keep_out_radius: Positive
    """About the target's centre of mass, m."""
    corridor_half_angle_deg: Annotated[Number, Field(ge=0, lt=90)] = 10.0
    """Of the cone in front of the target's port, deg."""
    max_speed: Positive = 0.2
    """Relative to the target's port, m/s."""
    speed_by_range: SpeedByRange | None = None
    """A second speed limit, which holds at any range; none if left out."""
    contact: Contact = Field(default_factory=lambda: _NO_CONTACT)
    """The limits at first touch."""
    hold_points: Annotated[tuple[HoldPoint, ...], list_of("hold points", 0, MAX_HOLD_POINTS)] = ()
    """Where to stop on the way, in order."""
    passive_safety: PassiveSafety | None = None
    """Not required if left out."""
    keep_in: KeepIn | None = None
    """No bounds if left out."""
    obstacles: Annotated[tuple[Obstacle, ...], list_of("obstacles", 0, MAX_OBSTACLES)] = ()
    """Spheres to stay out of."""
    clearance: Positive | None = None
    """Between the two shapes, m, or half the range between the ports if that is less."""
    plume: Plume | None = None
    """Exhaust may strike the target if left out."""

    @property
    def has_corridor(self) -> bool:
        """If not, nothing may enter the sphere, and the keys of a docking only give the flight its scales."""
        return "contact" in self.model_fields_set

    @model_validator(mode="after")
    def _scale_to_the_sphere(self) -> "Approach":
        if not self.has_corridor:
            radius_m = self.keep_out_radius
            top_m_s = self.speed_by_range.speed if self.speed_by_range else math.inf
            speed_m_s = (
                self.max_speed
                if "max_speed" in self.model_fields_set
                else min(max(radius_m / 100, 0.08), 0.5, top_m_s)
            )
            scales = {"closing_speed": (speed_m_s / 10, speed_m_s / 4), "lateral_speed": speed_m_s / 10}
            contact = _NO_CONTACT.model_copy(update=scales | {"lateral_offset": max(radius_m / 500, 0.02)})
            self.__dict__.update(max_speed=speed_m_s, contact=contact)
        return self

    @model_serializer(mode="wrap")
    def _leave_out_the_scales(self, write: Callable[["Approach"], dict[str, Any]]) -> dict[str, Any]:
        derived = {"corridor_half_angle_deg", "max_speed", "contact"} - self.model_fields_set
        return {key: value for key, value in write(self).items() if key not in derived}


def _orbit_form(value: Any) -> str:
    return "<free space>" if value == "none" else "<orbit>"


class Mission(Record):
    """All that the flight side is told."""

    format: Literal[1]
    """The version of this file format: 1."""
    orbit: Annotated[
        Annotated[Orbit, Tag("<orbit>")] | Annotated[Literal["none"], Tag("<free space>")],
        Discriminator(_orbit_form),
    ]
    """The target's orbit, or none for free space."""
    planar: Flag = False
    """Whether the chaser moves in x, y and yaw alone."""
    target: Target
    """The passive vehicle: its mass, inertia, motion and port."""
    chaser: Chaser
    """The active vehicle: its mass, inertia, thrusters and port."""
    controller: Controller = Controller()
    """The control rate, the poles and the guidance law."""
    approach: Approach | None = None
    """The rules of a docking; if left out, the job is to bring relative position and attitude to zero."""
    steps: Entries | None = None
    """The job, in order; one docking if left out."""
    sensors: Sensors | None = None
    """Perfect measurements if left out."""
    assumed: Perturbations | None = None
    """The J2 and the drag that the flight side reckons with; those of environment if left out."""
    settings: Settings = Settings()
    """The flight software's thresholds and time-outs."""
    duration: Positive
    """The longest run, s."""

    @field_validator("format", mode="before")
    @classmethod
    def _check_format(cls, value: Any) -> int:
        if isinstance(value, bool) or value != FORMAT:
            raise ValueError(f"got {show(value)}; write format: {FORMAT}")
        return FORMAT

    @field_validator("orbit", mode="before")
    @classmethod
    def _check_orbit(cls, value: Any) -> Any:
        if not (isinstance(value, dict | Orbit) or (isinstance(value, str) and value == "none")):
            raise ValueError(f"got {show(value)}; write {{altitude: 420000}}, or none for free space")
        return value

    @property
    def mission(self) -> "Mission":
        """This, without what only the plant may know."""
        told: dict[str, Any] = {name: getattr(self, name) for name in Mission.model_fields}
        told["assumed"] = self._told()
        return Mission(**told)

    def _told(self) -> Perturbations | None:
        return self.assumed

    @property
    def assumed_strengths(self) -> Strengths:
        """Of the J2 and the drag that the flight side reckons with."""
        return self._strengths(self._told() or Perturbations())

    def _strengths(self, forces: Perturbations | Environment) -> Strengths:
        if self.orbit == "none":
            return Strengths()
        bulge, drag = BULGES[self.orbit.body], forces.drag
        oblateness = 1.5 * bulge.j2 * self.mu_m3_s2 * bulge.radius_m**2 * forces.j2
        if drag is None:
            return Strengths(oblateness)
        air_kg_m3 = 0.5 * drag.density * drag.coefficient
        areas_m2_kg = drag.target_area / self.target.mass, drag.chaser_area / self.chaser.mass
        return Strengths(oblateness, air_kg_m3 * areas_m2_kg[0], air_kg_m3 * areas_m2_kg[1])

    @property
    def meshes(self) -> list[Mesh]:
        return [part.mesh for body in (self.target, self.chaser) for part in body.shape or () if part.mesh]

    @property
    def mesh_files(self) -> dict[str, bytes]:
        """What must lie beside its file, by the path from there."""
        return {name: content for mesh in self.meshes for name, content in mesh.files.items()}

    @property
    def job(self) -> Job:
        """The steps, with every repeat written out."""
        return DOCKING if self.steps is None else tuple(step for _, step in unrolled(self.steps))

    @property
    def docks(self) -> bool:
        """Whether the job has a docking in it."""
        return self.approach is not None and any(isinstance(step, Dock) for step in self.job)

    def fixed_s(self, step: Step) -> float:
        """The part of a step's time that no haste can shorten: its waits, laps or orbits."""
        match step:
            case GoTo():
                return step.wait_s
            case FlyAround():
                return step.laps * step.period
            case SafetyEllipse():
                return step.orbits * self.orbit_period_s
            case Undock():
                return step.after
            case Dock() if self.approach:
                return sum(point.wait for point in self.approach.hold_points if point.wait != "operator")
        return 0.0

    @property
    def orbit_period_s(self) -> float:
        """Zero in free space."""
        if (orbit := self.orbit) == "none":
            return 0.0
        axis_m = (BODIES[orbit.body].radius_m + orbit.altitude) / (1 - orbit.eccentricity)
        return 2 * math.pi * math.sqrt(axis_m**3 / self.mu_m3_s2)

    @property
    def sun(self) -> Sun | None:
        """None without a date."""
        orbit = self.orbit
        return None if orbit == "none" or orbit.date is None else Sun(orbit.body, orbit.date)

    @property
    def in_orbit(self) -> bool:
        return self.orbit != "none"

    @property
    def mu_m3_s2(self) -> float:
        """The central body's gravitational parameter; zero in free space."""
        return 0.0 if self.orbit == "none" else BODIES[self.orbit.body].mu_m3_s2

    @property
    def free_axes(self) -> list[int]:
        """Which of x, y, z, roll, pitch and yaw the chaser moves in."""
        return [0, 1, 5] if self.planar else [0, 1, 2, 3, 4, 5]

    @property
    def is_free(self) -> NDArray[np.bool_]:
        """For each of those six, whether it is among the `free_axes`."""
        return np.isin(np.arange(6), self.free_axes)

    @property
    def needs_floor(self) -> bool:
        """Whether a planar chaser's thrusters or inertia would otherwise tip it out of its plane."""
        chaser = self.chaser
        return self.planar and bool(chaser.actuator_matrix[2:5].any() or chaser.inertia_matrix[2, :2].any())

    @property
    def port_poses(self) -> tuple[Array, Array]:
        """The chaser's and the target's, as `port_motion` takes them. Without ports: the two body frames."""
        if self.chaser.port is None or self.target.port is None:
            return np.eye(7)[3], np.eye(7)[3]
        ours, theirs = self.chaser.port.pose(-1.0), self.target.port.pose()
        if self.planar:  # Heights cannot be flown, so they are ignored.
            ours[2] = theirs[2] = 0.0
        return ours, theirs


class Scenario(Mission):
    """A mission, and what only the plant may know."""

    initial: Initial
    """Where the chaser starts."""
    environment: Environment = Environment()
    """Disturbances; none if left out."""
    faults: Annotated[tuple[Fault, ...], list_of("faults", 0, MAX_FAULTS)] = ()
    """Failures that the flight side must find for itself."""
    dispersions: Dispersions = Dispersions(
        mass_fraction=0.03,
        inertia_fraction=0.05,
        thrust_fraction=0.05,
        thruster_direction_deg=0.5,
        centre_of_mass_fraction=0.01,
        start_range_fraction=0.1,
        start_attitude_deg=10.0,
    )
    """For campaigns: how the truth may differ from what the flight side is told."""

    def _told(self) -> Perturbations | None:
        return self.assumed or Perturbations(j2=self.environment.j2, drag=self.environment.drag)

    @property
    def true_strengths(self) -> Strengths:
        """Of the J2 and the drag in `environment`."""
        return self._strengths(self.environment)

    @property
    def start_position_m(self) -> Array:
        """`initial.position` as the job sees it: without its height, if planar."""
        x, y, z = self.initial.position
        return np.array([x, y, 0.0 if self.planar else z], float)
