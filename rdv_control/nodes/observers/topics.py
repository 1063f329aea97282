"""The topics that are only for viewers: no node flies by them. Needs no ROS."""

from rdv_control.signals.topics import ODOMETRY, Topic

ESTIMATE, PLAN, DESCRIPTION = "odometry/filtered", "plan", "robot_description"

VIEWER_TOPICS = {
    ESTIMATE: Topic(ODOMETRY),
    PLAN: Topic("nav_msgs/msg/Path"),
    DESCRIPTION: Topic("std_msgs/msg/String"),
}
"""By name, relative to the vehicle's namespace. Their frames are those of TF, with its prefix."""

ALARM_KEY = "alarm "
"""On /diagnostics, the controller has a key for each latched alarm: this, and then its name."""
