"""The scenario file as typed, immutable records. Fields are as in the file; properties give SI arrays."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict
from scipy.spatial.transform import Rotation

from rdv_control.maths.compiled import Array

Vector = tuple[float, float, float]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _unit(vector: Vector) -> Array:
    return np.array(vector) / np.linalg.norm(vector)


def _quaternion(rotation: Rotation) -> Array:
    return np.roll(rotation.as_quat(canonical=True), 1)


class Attitude(Record):
    w: float | None = None
    x: float | None = None
    y: float | None = None
    z: float | None = None
    rpy_deg: Vector | None = None

    @property
    def quaternion(self) -> Array:
        if self.w is not None:
            return _quaternion(Rotation.from_quat([self.x, self.y, self.z, self.w]))
        return _quaternion(Rotation.from_euler("xyz", self.rpy_deg or (0, 0, 0), degrees=True))


class Orbit(Record):
    altitude: float
    eccentricity: float = 0.0
    inclination_deg: float = 0.0
    true_anomaly_deg: float = 0.0


class Port(Record):
    position: Vector
    axis: Vector
    up: Vector

    def pose(self, sign: float = 1.0) -> Array:
        """Position and attitude (7), in the body, of the frame with x along sign * axis and z along up."""
        x, z = sign * _unit(self.axis), _unit(self.up)
        return np.r_[
            self.position, _quaternion(Rotation.from_matrix(np.column_stack([x, np.cross(z, x), z])))
        ]


class Body(Record):
    mass: float
    inertia: Vector | tuple[Vector, Vector, Vector]
    port: Port | None = None

    @property
    def inertia_matrix(self) -> Array:
        inertia = np.array(self.inertia, float)
        return np.diag(inertia) if inertia.ndim == 1 else inertia


class Target(Body):
    motion: Literal["free", "lvlh"]
    attitude: Attitude = Attitude()
    rate_deg: Vector = (0.0, 0.0, 0.0)


class Thruster(Record):
    name: str
    position: Vector
    direction: Vector
    max_force: float | None = None
    bidirectional: bool = False
    min_on_time: float | None = None


class Chaser(Body):
    thrusters: tuple[Thruster, ...]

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
        return np.array([np.nan if t.min_on_time is None else t.min_on_time for t in self.thrusters])


class Initial(Record):
    position: Vector
    velocity: Vector
    attitude: Attitude = Attitude()
    rate_deg: Vector = (0.0, 0.0, 0.0)


class Controller(Record):
    rate: float = 10.0
    poles: tuple[complex, ...] | None = None

    @property
    def period_ns(self) -> int:
        return round(1e9 / self.rate)

    @property
    def period_s(self) -> float:
        return self.period_ns / 1e9


class Contact(Record):
    closing_speed: tuple[float, float]
    lateral_speed: float
    lateral_offset: float
    tilt_deg: float
    roll_deg: float
    tilt_rate_deg: float
    roll_rate_deg: float


class Approach(Record):
    keep_out_radius: float
    corridor_half_angle_deg: float
    max_speed: float
    contact: Contact


class Sensor(Record):
    rate: float
    latency: float = 0.0


class Gnss(Sensor):
    position_sigma: float
    velocity_sigma: float


class StarTracker(Sensor):
    sigma_deg: float


class Gyro(Sensor):
    sigma_deg: float
    bias_deg: float = 0.0


class DockingCamera(Sensor):
    max_range: float
    half_fov_deg: float
    position_sigma: float
    position_sigma_per_m: float = 0.0
    attitude_sigma_deg: float


class MotionCapture(Sensor):
    position_sigma: float
    attitude_sigma_deg: float


class Sensors(Record):
    gnss: Gnss | None = None
    star_tracker: StarTracker | None = None
    gyro: Gyro | None = None
    docking_camera: DockingCamera | None = None
    motion_capture: MotionCapture | None = None


class Fault(Record):
    at: float | None = None
    at_range: float | None = None
    lasts: float | None = None
    thruster: str | None = None
    sensor: Literal["gnss", "star_tracker", "gyro", "docking_camera", "motion_capture"] | None = None
    mode: Literal["stuck_closed", "stuck_open", "dropout", "outliers"]


class Drag(Record):
    """Constant density, on a sphere of each area."""

    density: float
    target_area: float
    chaser_area: float
    coefficient: float = 2.2


class Environment(Record):
    j2: bool = False
    gravity_gradient: bool = False
    drag: Drag | None = None
    thrust_noise_fraction: float = 0.0
    throttle_gains: tuple[float, ...] | None = None


class Dispersions(Record):
    """Half-widths of uniform draws."""

    mass_fraction: float = 0.0
    inertia_fraction: float = 0.0
    inertia_entry: float = 0.0
    thrust_fraction: float = 0.0
    thrust_noise_fraction: float = 0.0
    thruster_direction_deg: float = 0.0
    thruster_position: float = 0.0
    centre_of_mass_fraction: float = 0.0
    start_range_fraction: float = 0.0
    start_attitude_deg: float = 0.0


class Mission(Record):
    """All that the flight side is told."""

    format: Literal[1]
    orbit: Orbit | Literal["none"]
    planar: bool = False
    target: Target
    chaser: Chaser
    controller: Controller = Controller()
    approach: Approach | None = None
    sensors: Sensors | None = None
    duration: float

    @property
    def in_orbit(self) -> bool:
        return self.orbit != "none"

    @property
    def free_axes(self) -> list[int]:
        """Which of x, y, z, roll, pitch and yaw the chaser moves in."""
        return [0, 1, 5] if self.planar else [0, 1, 2, 3, 4, 5]

    @property
    def port_poses(self) -> tuple[Array, Array]:
        """The chaser's and the target's, as `port_motion` takes them. Without ports: the two body frames."""
        if self.chaser.port is None or self.target.port is None:
            return np.eye(7)[3], np.eye(7)[3]
        return self.chaser.port.pose(-1.0), self.target.port.pose()


class Scenario(Mission):
    """A mission, and what only the plant may know."""

    initial: Initial
    environment: Environment = Environment()
    faults: tuple[Fault, ...] = ()
    dispersions: Dispersions = Dispersions(
        mass_fraction=0.03,
        inertia_fraction=0.05,
        thrust_fraction=0.05,
        thruster_direction_deg=0.5,
        centre_of_mass_fraction=0.01,
        start_range_fraction=0.1,
        start_attitude_deg=10.0,
    )

    @property
    def mission(self) -> Mission:
        return Mission(**{name: getattr(self, name) for name in Mission.model_fields})
