"""What only the plant may know: the start, faults, disturbances, flaws and dispersions."""

from typing import Annotated, Literal

from pydantic import Field

from rdv_control.scenario.attitude import Attitude
from rdv_control.scenario.flaws import FlawedSensors, Floor, ValveFlaws
from rdv_control.scenario.limits import MAX_FAULTS, MAX_THRUSTERS
from rdv_control.scenario.perturbations import Drag
from rdv_control.scenario.spreads import SensorSpreads, ValveSpread
from rdv_control.scenario.values import (
    Angle,
    Flag,
    Fraction,
    Name,
    NonNegative,
    Number,
    Positive,
    Record,
    Vector,
    list_of,
)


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


class Failure(Record):
    """What fails, and how."""

    at: object = None
    at_range: object = None
    lasts: Positive | None = None
    """How long it lasts, s; for good if left out."""
    thruster: Name | None = None
    """The name of the thruster that fails."""
    wheel: Name | None = None
    """The name of the wheel that fails."""
    sensor: Literal["gnss", "star_tracker", "gyro", "docking_camera", "motion_capture"] | None = None
    """The sensor that fails."""
    body: Literal["chaser", "target"] | None = None
    """The vehicle whose sensor fails; both if left out."""
    mode: Literal["stuck_closed", "stuck_open", "dropout", "outliers", "frozen", "jump", "stuck", "coasting"]
    """stuck_closed or stuck_open (thruster); stuck or coasting (wheel); dropout, outliers, frozen or jump."""
    offset: Vector | None = None
    """A jump in position, m, or in a gyro's rate, deg/s."""
    turn_deg: Vector | None = None
    """A jump in attitude, a rotation vector, deg."""


class Fault(Failure):
    """One thruster, wheel or sensor fails, from a time or from a range."""

    at: NonNegative | None = None
    """The time at which it starts, s."""
    at_range: NonNegative | None = None
    """The range from port to port at which it starts, m."""


_Span = Annotated[tuple[NonNegative, NonNegative], list_of("numbers: least, greatest", 2, 2)]


class RandomFault(Failure):
    """A fault that some runs have. With no thruster, wheel or sensor, it strikes any one thruster."""

    probability: Annotated[Number, Field(ge=0, le=1)]
    """That a run has it."""
    at: _Span | None = None
    """The earliest and the latest time at which it starts, s."""
    at_range: _Span | None = None
    """The least and the greatest range from port to port at which it starts, m."""

    def as_fault(self, share: float, any_thruster: str) -> Fault:
        """`share` is how far through its span it starts."""
        keys = {key: getattr(self, key) for key in Failure.model_fields}
        for key, span in (("at", self.at), ("at_range", self.at_range)):
            keys[key] = span and span[0] + share * (span[1] - span[0])
        keys["thruster"] = self.thruster or (None if self.sensor or self.wheel else any_thruster)
        return Fault.model_construct(**keys)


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
    """Half-widths of uniform draws, or three sigmas of Gaussian ones."""

    distribution: Literal["uniform", "gaussian", "normal"] | None = None
    """Of every draw but the faults and the thrust's noise; uniform if left out."""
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
    """Of each thruster's direction, and of each wheel's axis, deg."""
    thruster_position: NonNegative = 0.0
    """Of each thruster's position, m."""
    centre_of_mass_fraction: Fraction = 0.0
    """Of the centre of mass, as a fraction of the thrusters' arm."""
    start_range_fraction: Fraction = 0.0
    """Of the starting position, as a fraction of the starting range."""
    start_attitude_deg: Angle = 0.0
    """Of the starting attitude, deg."""
    start_velocity: NonNegative | None = None
    """Of the starting velocity, m/s."""
    start_rate_deg: Angle | None = None
    """Of the starting rate, deg/s."""
    target_rate_deg: Angle | None = None
    """Of a free target's tumble, deg/s."""
    valves: ValveSpread | None = None
    """Of each key of environment.valves, about its value there."""
    floor: Floor | None = None
    """Of each key of environment.floor, about its value there."""
    sensors: SensorSpreads | None = None
    """Of each key of environment.sensors, about its value there."""
    faults: Annotated[tuple[RandomFault, ...], list_of("faults", 0, MAX_FAULTS)] | None = None
    """Failures that each run may have, besides the scenario's own."""
