"""Where a sensor's samples come from, and how they are turned into the flight side's frames."""

from typing import NamedTuple

from rdv_control.bridges.sensors.poses import IDENTITY, Pose
from rdv_control.signals.topics import ODOMETRY, TOPICS

TF, FIXED, IMU = "tf", "fixed", "Imu"
MOCAP4R2, MOTION_CAPTURE_TRACKING = "mocap4r2", "motion_capture_tracking"
MESSAGE_TYPES = {
    "PoseStamped": "geometry_msgs/msg/PoseStamped",
    "Odometry": ODOMETRY,
    TF: TOPICS["/tf"].type,
    MOCAP4R2: "mocap4r2_msgs/msg/RigidBodies",
    MOTION_CAPTURE_TRACKING: "motion_capture_tracking_interfaces/msg/NamedPoseArray",
    IMU: "sensor_msgs/msg/Imu",
}
_LATER_VERSIONS = {MESSAGE_TYPES[MOTION_CAPTURE_TRACKING]: [f"{MESSAGE_TYPES[MOTION_CAPTURE_TRACKING]}V2"]}


def versions(type_name: str) -> list[str]:
    """The types that a driver may be set to send in this one's place, itself first. They have its fields."""
    return [type_name, *_LATER_VERSIONS.get(type_name, [])]


class Source(NamedTuple):
    """A pose becomes `before @ pose @ after`. A rate is turned by `before`. A fixed pose is IDENTITY."""

    type: str
    topic: str = ""
    frame: str = ""
    """That of the driver's messages. Empty for any."""
    name: str = ""
    """The body in an array, or the child frame in TF."""
    before: Pose = IDENTITY
    after: Pose = IDENTITY

    @property
    def inputs(self) -> dict[str, str]:
        """The message type of each topic that it reads."""
        if self.type == FIXED:
            return {}
        topics = ("/tf", "/tf_static") if self.type == TF else (self.topic,)
        return dict.fromkeys(topics, MESSAGE_TYPES[self.type])


class Sources(NamedTuple):
    by_topic: dict[str, Source]
    """By the graph's topic that each one feeds."""
    tracker_frame: str
    is_y_up: bool = False

    @property
    def world(self) -> str:
        """The frame id of the converted poses."""
        return f"{self.tracker_frame}_z_up" if self.is_y_up else self.tracker_frame

    @property
    def inputs(self) -> dict[str, str]:
        return {topic: kind for source in self.by_topic.values() for topic, kind in source.inputs.items()}
