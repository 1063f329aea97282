"""The process that a launch file starts. It reads the launch arguments, and then flies as `rdv` does.

launch_helper NAME [KEY:=VALUE ...] [--ros-args ...] [NAME ...]

Each NAME, such as docking_sim, begins a vehicle. If one is refused, none starts.
"""

import argparse
import io
import math
import os
import re
import shutil
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from itertools import pairwise
from pathlib import Path
from typing import NoReturn

from rdv_control.analysis.folder import SCENARIO
from rdv_control.bridges.gazebo.commands import BRIDGE_ARGUMENTS, GUI, SERVER, transport_environment
from rdv_control.bridges.gazebo.files import write_files
from rdv_control.bridges.gazebo.install import has_display
from rdv_control.cli import hardware, up
from rdv_control.cli.bag_options import add_bag_arguments, open_bag
from rdv_control.cli.ending import conclude, fly
from rdv_control.cli.placing import Place, add_live_argument
from rdv_control.dependencies import require_dependencies
from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.domain import CLOCK
from rdv_control.nodes.runtime.graph import BAD_INPUT, INTERRUPTED, Graph, Member, under_pushed
from rdv_control.nodes.runtime.graph_files import write_rviz_view
from rdv_control.nodes.runtime.launch_arguments import ARGUMENTS, FLAGS, PUSHED, option_defaults
from rdv_control.nodes.runtime.replay_graph import NAMESPACE, replay_graph
from rdv_control.scenario import load_scenario


def main() -> int:
    words, graphs = sys.argv[1:], list[Graph]()
    starts = [index for index, word in enumerate(words) if word in ARGUMENTS]
    if starts[:1] != [0]:
        raise RdvError(f"it is for the launch files, and takes the name of one: {', '.join(ARGUMENTS)}")

    def give_up(status: int) -> int:
        for graph in graphs:
            graph.ending = True
        for graph in graphs:
            conclude(graph.folder, status)
        return status

    def on_signal(*_: object) -> None:
        """The supervisor has its own in flight. After that, nothing may cut the reports short."""
        if not any(graph.ending for graph in graphs):
            os._exit(give_up(INTERRUPTED))  # numba would swallow or garble an exception.

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, on_signal)
    try:
        require_dependencies()
        with redirect_stdout(io.StringIO()) as said:  # Held back until every vehicle is accepted.
            for start, end in pairwise([*starts, len(words)]):
                graphs.append(describe(*words[start:end]))
        print(said.getvalue(), end="", flush=True)
    except (RdvError, OSError):
        give_up(BAD_INPUT)
        raise
    if "docking_hardware" in words:
        hardware.end_on_ctrl_z()
    return fly(*graphs)


def describe(name: str, *words: str) -> Graph:
    """One vehicle's graph, with its place and its folder claimed. RdvError is in the launch file's words."""
    end = [*words, "--ros-args"].index("--ros-args")
    values = {key: default for key, (default, _) in ARGUMENTS[name].items()}
    values |= (word.partition(":=")[::2] for word in words[:end])
    try:
        return _describe(name, values, words[end + 1 :])
    except (RdvError, OSError) as error:
        raise RdvError(_in_launch_words(str(error), name)) from None


def _describe(name: str, values: dict[str, str], ros_arguments: Sequence[str]) -> Graph:
    flags = {key: values.pop(key) for key, (default, _) in ARGUMENTS[name].items() if default in FLAGS}
    for key, value in flags.items():
        if value.lower() not in FLAGS:
            raise RdvError(f"{key} must be true or false, not {value!r}")
    wanted = {key: value.lower() == "true" for key, value in flags.items()}
    rviz = bridge = None
    if wanted.pop("rviz") and not (rviz := _ros_program("rviz2", "rviz2")):
        raise RdvError("rviz:=true needs the ROS package rviz2")

    pushed = values.pop(PUSHED, "")
    if name != "replay":  # Whose `namespace` is the one in the bag.
        values["namespace"] = under_pushed(pushed, values["namespace"])
    if name == "replay":
        graph = _replay(values, pushed)
    elif name == "docking_hardware":
        graph = hardware.describe(_parse(hardware.add_arguments, values, wanted))
    elif name == "docking_sim":
        graph = up.describe(_parse(up.add_arguments, values, wanted), fastest="speed:=max")
    else:
        args = _parse(up.add_arguments, values | {"plant": "gazebo"}, wanted)
        if args.gui and not has_display():
            print("warning: there is no display, so Gazebo's window stays shut", file=sys.stderr)
            args.gui = False
        bridge = _ros_program("ros_gz_bridge", "parameter_bridge")
        graph = up.describe(args, "ros_gz_bridge" if bridge else "transport", fastest="speed:=max")
    graph.ros_arguments += ros_arguments
    if bridge:
        graph.members += _bridged_gazebo(bridge, graph, args)
    if rviz:
        graph.members.append(_rviz(rviz, graph))
    return graph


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


def _ros_program(package: str, name: str) -> str | None:
    """Its path, if the package is installed."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return shutil.which(name, path=os.pathsep.join(f"{prefix}/lib/{package}" for prefix in prefixes))


def _bridged_gazebo(bridge: str, graph: Graph, args: argparse.Namespace) -> list[Member]:
    write_files(up.gazebo_world(load_scenario(graph.folder / SCENARIO), args), graph.folder)
    shared = transport_environment()  # Once, as they must share its partition.
    return [
        Member("gazebo", command=SERVER, environment=shared),
        *[Member("gazebo_gui", command=GUI, environment=shared, is_needed=False)] * args.gui,
        Member(
            "ros_gz_bridge", command=[bridge, *BRIDGE_ARGUMENTS, *graph.ros_arguments], environment=shared
        ),
    ]


def _rviz(program: str, graph: Graph) -> Member:
    prefix = next(m for m in graph.members if m.name == "view").parameters.get("tf_prefix", "")
    view = write_rviz_view(load_scenario(graph.folder / SCENARIO), graph.folder, prefix)
    return Member("rviz2", command=[program, "-d", str(view), *graph.ros_arguments], is_needed=False)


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
