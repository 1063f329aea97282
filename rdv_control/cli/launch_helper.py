"""The part of a launch that needs this package's dependencies. nodes/runtime/launching.py runs it.

launch_helper plan NAME VALUES FILE [PACKAGE ...]    write, as JSON, what that launch file is to start
launch_helper conclude FOLDER STATUS                 end as the `rdv` commands do
"""

import argparse
import io
import json
import math
import os
import re
import signal
import socket
import sys
from collections.abc import Callable, Collection, Sequence
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Any, NoReturn

from rdv_control.analysis.folder import SCENARIO, write_whole
from rdv_control.bridges.gazebo import files as gazebo
from rdv_control.bridges.gazebo.install import has_display
from rdv_control.cli import hardware, up
from rdv_control.cli.bag_options import add_bag_arguments, open_bag
from rdv_control.cli.ending import conclude
from rdv_control.cli.placing import Place, add_live_argument
from rdv_control.dependencies import require_dependencies
from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.domain import CLOCK, HANDOVER_VARIABLE
from rdv_control.nodes.runtime.graph import BAD_INPUT, Graph, under_pushed
from rdv_control.nodes.runtime.graph_files import write_rviz_view
from rdv_control.nodes.runtime.launch_arguments import ARGUMENTS, FLAGS, PUSHED, option_defaults
from rdv_control.nodes.runtime.replay_graph import NAMESPACE, replay_graph
from rdv_control.scenario import load_scenario


def main(argv: Sequence[str] | None = None) -> int:
    job, *arguments = sys.argv[1:] if argv is None else argv
    if argv is None:  # The folder is made last, so Ctrl-C leaves nothing to tidy.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if job == "conclude":
        conclude(Path(arguments[0]), int(arguments[1]))
        return 0
    name, values, file, *packages = arguments
    try:
        require_dependencies()
        said = io.StringIO()
        with redirect_stdout(said):  # Held back until the launch can tidy up after a Ctrl-C.
            write_whole(Path(file), json.dumps(_plan(name, json.loads(values), packages)))
        print(said.getvalue(), end="", flush=True)
    except (RdvError, OSError) as error:
        print(f"rdv_control: {_in_launch_words(str(error), name)}", file=sys.stderr)
        return BAD_INPUT
    return 0


def _plan(name: str, values: dict[str, str], packages: Collection[str]) -> dict[str, Any]:
    """`packages` are those of rviz2 and ros_gz_bridge that are installed."""
    flags = {key: values.pop(key) for key, (default, _) in ARGUMENTS[name].items() if default in FLAGS}
    for key, value in flags.items():
        if value.lower() not in FLAGS:
            raise RdvError(f"{key} must be true or false, not {value!r}")
    wanted = {key: value.lower() == "true" for key, value in flags.items()}
    if (rviz := wanted.pop("rviz")) and "rviz2" not in packages:
        raise RdvError("rviz:=true needs the ROS package rviz2")

    pushed = values.pop(PUSHED, "")
    if name != "replay":  # Whose `namespace` is the one in the bag.
        values["namespace"] = under_pushed(pushed, values["namespace"])
    companions = []
    if name == "replay":
        graph = _replay(values, pushed)
    elif name == "docking_hardware":
        graph = hardware.describe(_parse(hardware.add_arguments, values, wanted))
    elif name == "docking_sim":
        graph = up.describe(_parse(up.add_arguments, values, wanted), fastest="speed:=max")
    else:
        link = "ros_gz_bridge" if "ros_gz_bridge" in packages else "transport"
        args = _parse(up.add_arguments, values | {"plant": "gazebo"}, wanted)
        if args.gui and not has_display():
            print("warning: there is no display, so Gazebo's window stays shut", file=sys.stderr)
            args.gui = False
        graph = up.describe(args, link, fastest="speed:=max")
        companions = _bridged_gazebo(graph, args) if link == "ros_gz_bridge" else []
    if rviz:
        prefix = next(m for m in graph.members if m.name == "view").parameters.get("tf_prefix", "")
        view = write_rviz_view(load_scenario(graph.folder / SCENARIO), graph.folder, prefix)
        companions.append(_companion("rviz2", ["rviz2", "-d", str(view)], is_node=True))
    assert graph.domain
    if descriptor := os.environ.get(HANDOVER_VARIABLE):
        with socket.socket(fileno=int(descriptor)) as channel:
            graph.domain.hand_over(channel)
    graph.domain.release()
    return {
        "members": [asdict(member) for member in graph.members],
        "companions": companions,
        "folder": str(graph.folder),
        "parameter_file": str(graph.folder / graph.parameter_file.name),
        "namespace": graph.namespace,
        "domain": graph.domain.id,
    }


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise RdvError(message)


def _parse(
    add_arguments: Callable[[argparse.ArgumentParser], None], values: dict[str, str], flags: dict[str, bool]
) -> argparse.Namespace:
    """Read launch arguments as the options of an `rdv` command, which checks them."""
    parser = _Parser()
    add_arguments(parser)
    options = [f"--{k.replace('_', '-')}={value}" for k, value in values.items() if value and k != "scenario"]
    args = parser.parse_args([*options, "--", values["scenario"]])
    vars(args).update(flags)
    return args


def _replay(values: dict[str, str], pushed: str) -> Graph:
    if not values["bag"]:
        raise RdvError("name the bag with bag:=PATH")
    parser = _Parser()
    add_bag_arguments(parser)
    add_live_argument(parser)
    parser.add_argument("--speed", type=float)
    parser.add_argument("--out", type=Path)
    parser.set_defaults(**option_defaults("replay"))
    keys = "scenario", "namespace", "speed", "out", "live"
    options = [f"--{key}={values[key]}" for key in keys if values[key]]
    args = parser.parse_args(options + [f"--remap={rule}" for rule in values["remap"].split()])
    if not 0 < args.speed < math.inf:
        raise RdvError(f"speed must be a positive number, not {args.speed}")
    bag = open_bag(Path(values["bag"]), args)
    scenario = bag.scenario(args.scenario)
    guidance = values["guidance"] or (args.scenario and scenario.controller.guidance) or ""
    vars(args).update(namespace=pushed.rstrip("/") + NAMESPACE, tf=True, tf_prefix="")
    place = Place(args, CLOCK, may_move=True)
    laws = values["law"], guidance
    graph = replay_graph(
        bag, scenario, args.speed, args.out, *laws, place.namespace, place.domain, **place.view
    )
    for notice in place.notices():
        print(notice)
    return graph


def _bridged_gazebo(graph: Graph, args: argparse.Namespace) -> list[dict[str, Any]]:
    gazebo.write_files(up.gazebo_world(load_scenario(graph.folder / SCENARIO), args), graph.folder)
    bridge = ["parameter_bridge", *gazebo.BRIDGE_ARGUMENTS]
    companions = [
        _companion("gazebo", gazebo.SERVER, is_needed=True),
        *[_companion("gazebo_gui", gazebo.GUI)] * args.gui,
        _companion("ros_gz_bridge", bridge, is_node=True, is_needed=True),
    ]
    environment = gazebo.transport_environment()  # Once, as they must share its partition.
    return [companion | {"environment": environment} for companion in companions]


def _companion(
    name: str, command: list[str], is_node: bool = False, is_needed: bool = False
) -> dict[str, Any]:
    """A node's name is its package's. The end of one that is needed is the launch's."""
    return {"name": name, "command": command, "is_node": is_node, "is_needed": is_needed, "environment": {}}


def _in_launch_words(text: str, name: str) -> str:
    """Such as force:=true for --force."""

    def respell(option: re.Match[str]) -> str:
        if (key := option[2].replace("-", "_")) not in ARGUMENTS[name]:
            return option[0]
        default = ARGUMENTS[name][key][0]
        if default in FLAGS:
            return f"{key}:={'false' if option[1] else 'true'}"
        return f"{key}:="

    return re.sub(r"(?<= )--(no-)?([a-z-]+):?", respell, text)
