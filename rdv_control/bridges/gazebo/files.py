"""What Gazebo and ros_gz_bridge are started with. Both run in the run's folder."""

import os
from pathlib import Path

from rdv_control.analysis.folder import write_whole
from rdv_control.bridges.gazebo.timing import Timing
from rdv_control.bridges.gazebo.topics import CONTROL, CONTROL_TYPE, bridge_configuration
from rdv_control.bridges.gazebo.world import world_sdf
from rdv_control.scenario import Scenario

_WORLD, _BRIDGE = "world.sdf", "ros_gz_bridge.yaml"

SERVER = ["gz", "sim", "-s", _WORLD]
GUI = ["gz", "sim", "-g"]
BRIDGE_ARGUMENTS = [f"{CONTROL}@{CONTROL_TYPE}", "--ros-args", "-p", f"config_file:={_BRIDGE}"]
"""For ros_gz_bridge's parameter_bridge."""


def write_files(scenario: Scenario, folder: Path) -> None:
    write_whole(folder / _WORLD, world_sdf(scenario))
    write_whole(folder / _BRIDGE, bridge_configuration(Timing(scenario)))


def transport_environment() -> dict[str, str]:
    """Keeps this run's Gazebo on this machine and apart from any other, unless the user has chosen."""
    defaults = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"rdv_control_{os.getpid()}"}
    return {name: os.environ.get(name, value) for name, value in defaults.items()}
