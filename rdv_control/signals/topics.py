"""Every topic of the graph, with its ROS type and the signal that it carries. Needs no ROS."""

from typing import Any, NamedTuple

from rdv_control.signals.commands import Allocation, ControllerStatus, ThrusterCommand, WrenchDemand
from rdv_control.signals.journal import Event
from rdv_control.signals.manifest import Manifest
from rdv_control.signals.measurements import WHEELS, Measurement
from rdv_control.signals.states import RelativeState, TargetState, Truth

FLIGHT_NODES = ("target_estimator", "chaser_estimator", "controller", "allocator")
"""In the order in which they step."""

HEARD_GOALS = "controller/goal_pose"
"""Each goal_pose again, for the recorder. `ros2 topic pub --once` sends as soon as it has found one
subscriber, so a second one on goal_pose itself would often take the goal from the controller."""

WHEEL_EFFORT = "wheel_effort/commands"
"""From a driver. ros2_control's effort controller listens here if it is named wheel_effort."""

ODOMETRY = "nav_msgs/msg/Odometry"


class Topic(NamedTuple):
    type: str
    signal: Any = None
    """Its class."""
    frame: str | None = None
    """Which of the `frames.*` parameters gives the header's frame."""
    fields: tuple[str, ...] = ()
    """Those of a Measurement that this sensor fills."""
    child_frame: str | None = None
    """The same for an Odometry's twist."""


def _sensors(body: str) -> dict[str, Topic]:
    p, v, q, w = "position_m", "velocity_m_s", "attitude", "rate_rad_s"
    return {
        f"{body}/odometry": Topic(ODOMETRY, Measurement, "inertial", (p, v, q, w), child_frame=body),
        f"{body}/gnss": Topic(ODOMETRY, Measurement, "inertial", (p, v), child_frame="inertial"),
        f"{body}/star_tracker": Topic("geometry_msgs/msg/QuaternionStamped", Measurement, "inertial", (q,)),
        f"{body}/gyro": Topic("sensor_msgs/msg/Imu", Measurement, body, (w,)),
        # An Odometry is read as well.
        f"{body}/motion_capture": Topic("geometry_msgs/msg/PoseStamped", Measurement, "inertial", (p, q)),
    }


TOPICS = {
    **_sensors("target"),
    **_sensors("chaser"),
    "chaser/docking_camera": Topic(
        "geometry_msgs/msg/PoseWithCovarianceStamped", Measurement, "chaser_port", ("position_m", "attitude")
    ),
    WHEELS: Topic("sensor_msgs/msg/JointState", Measurement),
    "tick": Topic("rdv_control/msg/Manifest", Manifest),
    "target_state": Topic("rdv_control/msg/TargetState", TargetState, "inertial"),
    "relative_state": Topic("rdv_control/msg/RelativeState", RelativeState, "lvlh"),
    "controller_status": Topic("rdv_control/msg/ControllerStatus", ControllerStatus, "chaser"),
    "wrench_demand": Topic("geometry_msgs/msg/WrenchStamped", WrenchDemand, "chaser"),
    "allocation": Topic("rdv_control/msg/Allocation", Allocation, "chaser"),
    "thruster_command": Topic("rdv_control/msg/ThrusterCommand", ThrusterCommand, "chaser"),
    **{f"{node}/manifest": Topic("rdv_control/msg/Manifest", Manifest) for node in FLIGHT_NODES},
    "truth": Topic("rdv_control/msg/Truth", Truth, "inertial"),
    "events": Topic("diagnostic_msgs/msg/DiagnosticArray", Event),
    "latch": Topic("std_msgs/msg/Bool"),
    "latch_release": Topic("std_msgs/msg/Bool"),
    "goal_pose": Topic("geometry_msgs/msg/PoseStamped"),
    "cmd_vel": Topic("geometry_msgs/msg/Twist"),
    WHEEL_EFFORT: Topic("std_msgs/msg/Float64MultiArray"),
    "armed": Topic("std_msgs/msg/Bool"),
    "restarted": Topic("std_msgs/msg/String"),
    "law": Topic("std_msgs/msg/String"),
    "guidance": Topic("std_msgs/msg/String"),
    "scenario": Topic("std_msgs/msg/String"),
    "markers": Topic("visualization_msgs/msg/MarkerArray"),
    "/tf": Topic("tf2_msgs/msg/TFMessage"),
    "/tf_static": Topic("tf2_msgs/msg/TFMessage"),
    "/diagnostics": Topic("diagnostic_msgs/msg/DiagnosticArray"),
    "/clock": Topic("rosgraph_msgs/msg/Clock"),
}
"""By name, relative to the vehicle's namespace."""
