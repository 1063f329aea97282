"""The files that Gazebo, its window and ros_gz_bridge are started with."""

from pathlib import Path

import yaml

from rdv_control.analysis.folder import write_whole
from rdv_control.analysis.likeness import visual_files
from rdv_control.bridges.gazebo.commands import BRIDGE_FILE, WINDOW_FILE, WORLD_FILE
from rdv_control.bridges.gazebo.gui_config import gui_config
from rdv_control.bridges.gazebo.timing import Timing
from rdv_control.bridges.gazebo.topics import ACTUATORS, ODOMETRY, RECEIPT
from rdv_control.bridges.gazebo.world import world_sdf
from rdv_control.scenario import Scenario


def gazebo_files(scenario: Scenario) -> dict[str, str | bytes]:
    """The content of each, by name."""
    return {WORLD_FILE: world_sdf(scenario), WINDOW_FILE: gui_config(scenario), **visual_files(scenario)}


def write_files(scenario: Scenario, folder: Path, link: str = "ros_gz_bridge") -> None:
    for name, content in gazebo_files(scenario).items():
        write_whole(folder / name, content)
    if link == "ros_gz_bridge":
        write_whole(folder / BRIDGE_FILE, _bridge_configuration(Timing(scenario)))


def _bridge_configuration(timing: Timing) -> str:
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
