"""What only the plant may know: the start, faults, disturbances, flaws and dispersions."""

from typing import Annotated, Literal

from rdv_control.scenario.flaws import FlawedSensors, Floor, ValveFlaws
from rdv_control.scenario.limits import MAX_THRUSTERS
from rdv_control.scenario.perturbations import Drag
from rdv_control.scenario.spreads import SensorSpreads, ValveSpread
from rdv_control.scenario.values import (
    Angle,
    Flag,
    Fraction,
    Name,
    NonNegative,
    Positive,
    Record,
    Vector,
    list_of,
)
from rdv_control.scenario.vehicles import Attitude


class Initial(Record):
    """The chaser, relative to the target."""

    position: Vector
    """Of its centre of mass, in LVLH, m."""
    velocity: Vector
    """As seen in the turning LVLH frame, m/s."""
    attitude: Attitude = Attitude()
    """Relative to the target's body."""
    rate_deg: Vector = (0.0, 0.0, 0.0)
    """Relative to the target's body, in the chaser's axes, deg/s."""


class Fault(Record):
    """One thruster or one sensor fails, from a time or from a range."""

    at: NonNegative | None = None
    """The time at which it starts, s."""
    at_range: NonNegative | None = None
    """The range from port to port at which it starts, m."""
    lasts: Positive | None = None
    """How long it lasts, s; for good if left out."""
    thruster: Name | None = None
    """The name of the thruster that fails."""
    sensor: Literal["gnss", "star_tracker", "gyro", "docking_camera", "motion_capture"] | None = None
    """The sensor that fails."""
    body: Literal["chaser", "target"] | None = None
    """The vehicle whose sensor fails; both if left out."""
    mode: Literal["stuck_closed", "stuck_open", "dropout", "outliers", "frozen", "jump"]
    """stuck_closed or stuck_open for a thruster; dropout, outliers, frozen or jump for a sensor."""
    offset: Vector | None = None
    """A jump in position, m, or in a gyro's rate, deg/s."""
    turn_deg: Vector | None = None
    """A jump in attitude, a rotation vector, deg."""


class Environment(Record):
    """Disturbances, and flaws that last the whole run."""

    j2: Flag = False
    """Whether the central body is oblate."""
    gravity_gradient: Flag = False
    """Whether gravity gives a torque."""
    drag: Drag | None = None
    """Air drag; none if left out."""
    thrust_noise_fraction: Fraction = 0.0
    """Half-width of each thruster's uniform error from step to step, as a fraction of its force."""
    throttle_gains: Annotated[tuple[Positive, ...], list_of("gains", 1, MAX_THRUSTERS)] | None = None
    """For each thruster, the force given for a newton commanded, N/N; 1 if left out."""
    valves: ValveFlaws | None = None
    """Delays and losses of thrust; none if left out."""
    floor: Floor | None = None
    """A planar chaser's; level and without drag if left out."""
    sensors: FlawedSensors | None = None
    """Errors beyond the stated noise; none if left out."""


class Dispersions(Record):
    """Half-widths of uniform draws."""

    mass_fraction: Fraction = 0.0
    """Of the mass, as a fraction."""
    inertia_fraction: Fraction = 0.0
    """Of the inertia, as a fraction."""
    target_inertia_fraction: Fraction | None = None
    """Of the target's inertia; if left out, inertia_fraction, or 0.2 for a target that is not cooperative."""
    inertia_entry: NonNegative = 0.0
    """Added to each entry of the inertia, kg m^2."""
    thrust_fraction: Fraction = 0.0
    """Of each thruster's force for the whole run, as a fraction."""
    thrust_noise_fraction: Fraction = 0.0
    """Of each thruster's force from step to step, as a fraction."""
    thruster_direction_deg: Angle = 0.0
    """Of each thruster's direction, deg."""
    thruster_position: NonNegative = 0.0
    """Of each thruster's position, m."""
    centre_of_mass_fraction: Fraction = 0.0
    """Of the centre of mass, as a fraction of the thrusters' arm."""
    start_range_fraction: Fraction = 0.0
    """Of the starting position, as a fraction of the starting range."""
    start_attitude_deg: Angle = 0.0
    """Of the starting attitude, deg."""
    valves: ValveSpread | None = None
    """Of each key of environment.valves, about its value there."""
    floor: Floor | None = None
    """Of each key of environment.floor, about its value there."""
    sensors: SensorSpreads | None = None
    """Of each key of environment.sensors, about its value there."""
