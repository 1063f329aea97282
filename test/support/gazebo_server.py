"""The real Gazebo server. Its tests are skipped without it, unless RDV_REQUIRE_GAZEBO is set, as in CI."""

import os
import shutil
import subprocess
from contextlib import ExitStack
from importlib.util import find_spec

import pytest

from rdv_control.bridges.gazebo.commands import BRIDGE_ARGUMENTS, SERVER, transport_environment
from rdv_control.bridges.gazebo.files import write_files
from rdv_control.bridges.gazebo.timing import Timing
from rdv_control.nodes.runtime.domain import Domain
from rdv_control.scenario import dump_scenario
from support.plants import about_to_touch

needs_gazebo = pytest.mark.skipif(
    not (shutil.which("gz") or os.environ.get("RDV_REQUIRE_GAZEBO")),
    reason="needs Gazebo: run scripts/gazebo",
)
needs_ros_gz_bridge = pytest.mark.skipif(
    not (shutil.which("gz") and find_spec("ros_gz_interfaces")), reason="needs Gazebo and ros_gz_bridge"
)


def short_docking(folder):
    """A file of smallsat, lined up a few seconds from contact."""
    path = folder / "short.yaml"
    path.write_text(dump_scenario(about_to_touch(gap_m=0.1, orbit="none")), encoding="utf-8")
    return path


def with_word(processes, word):
    """The one whose command line has it."""
    (process,) = [p for p in processes if word in " ".join(p.cmdline())]
    return process


def bridged_server(scenario, folder, request):
    """A link to this scenario's world through ros_gz_bridge, which is shut down after the test."""
    import rclpy
    from ament_index_python import get_package_prefix

    from rdv_control.nodes.plants.gazebo_link import GazeboLink
    from rdv_control.nodes.runtime.base import RdvNode

    cleanup, domain = ExitStack(), Domain(range(80, 90))
    request.addfinalizer(cleanup.close)
    cleanup.callback(domain.release)
    write_files(scenario, folder)
    environment = os.environ | transport_environment() | {"ROS_DOMAIN_ID": str(domain.id)}
    bridge = f"{get_package_prefix('ros_gz_bridge')}/lib/ros_gz_bridge/parameter_bridge"
    for command in (SERVER, [bridge, *BRIDGE_ARGUMENTS]):
        cleanup.callback(cleanup.enter_context(subprocess.Popen(command, cwd=folder, env=environment)).kill)
    rclpy.init(domain_id=domain.id)
    cleanup.callback(rclpy.shutdown)
    node = RdvNode("tester")
    cleanup.callback(node.destroy_node)
    return GazeboLink(node, Timing(scenario), 120)
