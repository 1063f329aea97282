"""How Gazebo, its window and ros_gz_bridge are started. Each runs in the folder that has their files."""

import os
import secrets
import sys
from pathlib import Path

from rdv_control.bridges.gazebo.install import activation
from rdv_control.bridges.gazebo.topics import CONTROL, CONTROL_TYPE

WORLD_FILE, WINDOW_FILE, BRIDGE_FILE = "world.sdf", "gui.config", "ros_gz_bridge.yaml"

SERVER = [sys.executable, "-m", "rdv_control.bridges.gazebo.server", WORLD_FILE]
GUI = [sys.executable, "-m", "rdv_control.bridges.gazebo.window"]
RELAY = [sys.executable, "-m", "rdv_control.bridges.gazebo.relay"]
BRIDGE_ARGUMENTS = [f"{CONTROL}@{CONTROL_TYPE}", "--ros-args", "-p", f"config_file:={BRIDGE_FILE}"]
"""For ros_gz_bridge's parameter_bridge."""


def transport_environment() -> dict[str, str]:
    """What one run's processes get on top of this one's.

    It keeps their Gazebo on this machine and apart from any other, unless the user has chosen.
    """
    defaults = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"rdv_control_{secrets.token_hex(8)}"}
    chosen = {name: os.environ.get(name) or value for name, value in defaults.items()}
    # The server, the relay and the window must find this very package, from another folder.
    python_path = [str(Path(__file__).absolute().parents[3]), os.environ.get("PYTHONPATH")]
    return chosen | activation() | {"PYTHONPATH": os.pathsep.join(filter(None, python_path))}
