"""The simulated docking: ros2 launch rdv_control docking_sim.launch.py [scenario:=...]."""

import argparse

from rdv_control.cli import up
from rdv_control.errors import RdvError
from rdv_control.nodes.launching import graph_actions, launch_description

ARGUMENTS = {
    "scenario": ("smallsat", "A scenario file, or the name of a shipped one."),
    "seed": ("0", "The seed of the noise."),
    "speed": ("1", "The multiple of real time, or max for lockstep."),
    "out": ("", "The run's folder. Empty for a new one under runs/."),
    "plant": ("builtin", "What integrates the motion: builtin or basilisk."),
    "namespace": ("/", "Of the nodes, topics and services."),
    "dock": ("true", "false to stay idle until a Dock goal comes."),
}


def actions(values):
    # These are the options of `rdv up`, which checks them and describes the graph.
    scenario, dock = values.pop("scenario"), values.pop("dock").lower()
    if dock not in ("true", "false"):
        raise RdvError(f"dock must be true or false, not {dock!r}")
    options = [f"--{name}={value}" for name, value in values.items() if value]
    parser = argparse.ArgumentParser(prog="docking_sim.launch.py", usage=argparse.SUPPRESS)
    up.add_arguments(parser)
    args = parser.parse_args([*options, *["--no-dock"] * (dock == "false"), "--", scenario])
    return graph_actions(up.describe(args))


def generate_launch_description():
    return launch_description(ARGUMENTS, actions)
