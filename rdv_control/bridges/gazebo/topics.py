"""What crosses ros_gz_bridge, and its configuration."""

from typing import NamedTuple

import yaml

from rdv_control.bridges.gazebo.layout import VEHICLES
from rdv_control.bridges.gazebo.timing import Timing


class Bridged(NamedTuple):
    name: str
    """In ROS, relative to the vehicle's namespace."""
    ros_type: str
    gz_type: str
    direction: str = "GZ_TO_ROS"

    @property
    def gz_name(self) -> str:
        return "/" + self.name.removeprefix("gazebo/")


WORLD = "docking"
ACTUATORS = Bridged("gazebo/actuators", "actuator_msgs/msg/Actuators", "gz.msgs.Actuators", "ROS_TO_GZ")
RECEIPT = Bridged("gazebo/receipt", "std_msgs/msg/Int32", "gz.msgs.Int32")
"""The world's echo of the mark in an Actuators' `position`, which the thrusters do not read."""
MARKS = (1, 2)
ODOMETRY = {n: Bridged(f"gazebo/{n}/odometry", "nav_msgs/msg/Odometry", "gz.msgs.Odometry") for n in VEHICLES}
CONTROL = f"/world/{WORLD}/control"
"""The service that steps the world, on both sides."""
CONTROL_TYPE = "ros_gz_interfaces/srv/ControlWorld"


def bridge_configuration(timing: Timing) -> str:
    """For parameter_bridge's `config_file`. The service is an argument, as older releases need."""
    entries = [
        {
            "ros_topic_name": topic.name,
            "gz_topic_name": topic.gz_name,
            "ros_type_name": topic.ros_type,
            "gz_type_name": topic.gz_type,
            "direction": topic.direction,
            "publisher_queue": timing.steps,  # A period's odometry comes in one burst.
        }
        for topic in (*ODOMETRY.values(), RECEIPT, ACTUATORS)
    ]
    return yaml.safe_dump(entries, sort_keys=False)
