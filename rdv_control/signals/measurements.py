"""What sensors report."""

from typing import NamedTuple

from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission

WHEELS = "chaser/wheels"
"""The topic of the wheels' speeds. They are taken as exact, and have no `sensor_health`."""


class Measurement(NamedTuple):
    """One sample, stamped when it was taken. The topic is `<body>/<sensor>`; the sensor decides the fields:

    odometry        all four, exact: the body in the inertial frame, with velocity in body axes, as in ROS
    gnss            inertial position and velocity
    star_tracker    attitude, body to inertial
    gyro            inertial rate in body axes
    motion_capture  position and attitude in the inertial (world) frame
    docking_camera  position and attitude of the target's port in the chaser's port; in each port's frame,
                    x is its outward axis and z its up
    wheels          as the rate, the speed of each wheel in the body, in the scenario's order

    Args:
        topic: Such as `chaser/gyro`.
        stamp_ns: When it was taken.
        position_m: Three floats, or None if this sensor has none; likewise the rest.
        velocity_m_s: Three floats.
        attitude: A unit quaternion: w, x, y, z.
        rate_rad_s: Three floats.
    """

    topic: str
    stamp_ns: int
    position_m: Array | None = None
    velocity_m_s: Array | None = None
    attitude: Array | None = None
    rate_rad_s: Array | None = None


def sensor_topics(mission: Mission) -> tuple[str, ...]:
    """The topics that this mission's sensors report on."""
    sensors = ["odometry"] if mission.sensors is None else [name for name, spec in mission.sensors if spec]
    bodies = ("target", "chaser") if mission.target.cooperative else ("chaser",)
    topics = (f"{body}/{sensor}" for body in bodies for sensor in sensors)
    return tuple(topic for topic in topics if topic != "target/docking_camera")


def measurement_topics(mission: Mission) -> tuple[str, ...]:
    """Those, and the wheels' if the chaser has any."""
    return (*sensor_topics(mission), WHEELS) if mission.chaser.wheels else sensor_topics(mission)
