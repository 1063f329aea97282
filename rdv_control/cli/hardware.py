"""`rdv hardware`: fly real thrusters. docking_hardware.launch.py starts the same graph."""

import argparse
import signal
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from rdv_control.analysis.claiming import check_folder
from rdv_control.analysis.folder import SENSOR_FILE, write_whole
from rdv_control.bridges.duty import require_limits
from rdv_control.bridges.pins import load_pinout
from rdv_control.bridges.px4 import Motors
from rdv_control.bridges.sensors.sensor_file import parse_sources, read_sensor_file
from rdv_control.bridges.sensors.sources import MESSAGE_TYPES, TF, Sources
from rdv_control.cli.ending import fly
from rdv_control.cli.placing import Place, add_place_arguments
from rdv_control.cli.shared import (
    add_anyway_argument,
    add_law_argument,
    announcing_compilation,
    checked_laws,
    load_feasible,
    require_ros,
)
from rdv_control.errors import RdvError
from rdv_control.nodes.observers.frames import tf_parents
from rdv_control.nodes.observers.members import observers
from rdv_control.nodes.runtime.graph import Graph, Member, check_namespace
from rdv_control.nodes.runtime.graph_files import write_graph
from rdv_control.nodes.runtime.interfaces import require_messages
from rdv_control.nodes.runtime.launch_arguments import option_defaults
from rdv_control.nodes.runtime.parameters import declarations, spelt_as
from rdv_control.scenario import Scenario
from rdv_control.scenario.text import tidy
from rdv_control.signals.measurements import WHEELS
from rdv_control.signals.topics import FLIGHT_NODES
from rdv_control.sim.loop import warm_up

_DRIVERS = {"valves": ("valve_driver", load_pinout), "px4": ("px4_output", Motors)}
_DEFAULTS = option_defaults("docking_hardware")
_CHECK_PARAMETERS = declarations(["thruster_check"])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", nargs="?", help="a file (default: %(default)s)")
    add_anyway_argument(parser)
    add_law_argument(parser)
    add("--driver", **_one_of(*_DRIVERS, "none"), help="none if you start your own")
    add("--wiring", default="", metavar="FILE", help="default: config/valves.yaml or config/px4.yaml")
    add("--sensors", default="", metavar="FILE", help="each sensor's driver, as in config/sensors.yaml")
    add("--motion-capture-type", **_one_of("PoseStamped", "Odometry"))
    for body in ("chaser", "target"):
        add(f"--{body}-topic", metavar="NAME", help=f"the {body}'s pose")
    add("--wheels-topic", metavar="NAME", help="the wheels' speeds, such as joint_states")
    add("--frame", metavar="ID", help="the frame id of those poses (default: %(default)s)")
    add_place_arguments(parser)
    add("--out", type=Path, metavar="DIR", help="for the bag (default: a new folder in runs/)")
    add("--check", action="store_true", help="do not fly: pulse each thruster, and compare with the scenario")
    for name, declared in _CHECK_PARAMETERS.items():
        add(f"--{name.replace('_', '-')}", type=float, metavar="X", help=declared.description)
    parser.set_defaults(**_DEFAULTS)


def _one_of(*choices: str) -> dict[str, Any]:
    """In any letter case."""
    return {"choices": choices, "type": partial(spelt_as, choices)}


def describe(args: argparse.Namespace) -> Graph:
    """Check the input, compile, and claim the namespace and, last of all, a folder. Nothing is started."""
    check_namespace(args.namespace)
    remappings = [(f"{body}/motion_capture", _topic(args, body)) for body in ("chaser", "target")]
    check = {name: declared.read(getattr(args, name)) for name, declared in _CHECK_PARAMETERS.items()}
    if not args.frame.strip():
        raise RdvError("the frame is empty: give the frame id of the tracker's poses, such as world")
    check_folder(args.out, force=None)
    with announcing_compilation():
        scenario = load_feasible(args.scenario, args.anyway)
        _require_laboratory(scenario, args.check)
        wheels = [(WHEELS, _topic(args, "wheels"))] if scenario.chaser.wheels else []
        if args.wheels_topic != WHEELS and not wheels:
            raise RdvError("--wheels-topic is given, but the scenario has no chaser.wheels")
        checked_laws(args.law, scenario, args.guidance)
        text = read_sensor_file(args.sensors) if args.sensors else None
        sources = Sources({}, args.frame) if text is None else _sources(args, text, scenario, remappings)
        common = {"pacing": "timer", "frames.inertial": sources.world}
        listening = {**common, "motion_capture_type": args.motion_capture_type}
        place = Place(args, may_move=False)  # The tracker and the operator are in this ROS domain.
        place.claim_inputs([*(name for _, name in remappings + wheels), *sources.inputs])
        view = place.view | ({"y_up_frame": sources.tracker_frame} if sources.is_y_up else {})
        _require_own_frames(sources, scenario, listening | view)
        drivers = _drivers(args, scenario, common)
        require_messages(sources.inputs)
        if args.check:
            members = [Member("thruster_check", listening | check, remappings=remappings), *drivers]
        else:
            warm_up(scenario)
            flying = listening | {"law": args.law, "guidance": args.guidance, "tf_prefix": place.tf_prefix}
            flight = [
                Member(name, flying, restarts=True, remappings=remappings + wheels) for name in FLIGHT_NODES
            ]
            members = [*drivers, *flight]
    folder = place.claim_folder(force=None)
    if text is not None:
        write_whole(copy := folder.absolute() / SENSOR_FILE, tidy(text))  # A restart must read the same.
        adapting = {"sensors": str(copy), "tracker_frame": sources.tracker_frame}
        members.append(Member("sensor_adapter", listening | adapting, restarts=True))
    direct = {name: MESSAGE_TYPES[args.motion_capture_type] for own, name in remappings if name != own}
    members += observers(folder, remappings + wheels, direct | sources.inputs, **listening, **view)
    graph = write_graph(members, scenario, folder, place.namespace, place.domain)
    goal = "a Dock goal" if scenario.steps is None else "a FlySteps goal"
    job, steps = ("Checking", "arm") if args.check else ("Flying", f"arm, then {goal}")
    waiting = f"It waits for {steps}. Ctrl-C ends it."
    print(f"{job} {args.scenario}, into {folder}", waiting, *place.notices(), sep="\n", flush=True)
    return graph


def _sources(
    args: argparse.Namespace, text: str, scenario: Scenario, remappings: list[tuple[str, str]]
) -> Sources:
    namespace = check_namespace(args.namespace)
    sources = parse_sources(text, args.sensors, scenario.mission, args.frame.lstrip("/"), namespace)
    if args.frame.lstrip("/") not in (_DEFAULTS["frame"], sources.tracker_frame):
        raise RdvError(f"the frame is {args.frame}, but {sources.tracker_frame} in {args.sensors}: keep one")
    for own, name in remappings:
        if name != own and own in sources.by_topic:
            raise RdvError(f"{own} comes from both {name} and {args.sensors}: keep one")
    return sources


def _require_own_frames(sources: Sources, scenario: Scenario, parameters: dict[str, Any]) -> None:
    """A frame that a driver puts on TF must not get a second parent from the view."""
    settings = {name: declared.default for name, declared in declarations().items()} | parameters
    ours = tf_parents(settings, scenario.mission) if settings["publish_tf"] else {}
    for source in sources.by_topic.values():
        if source.type == TF and (clash := next((f for f in (source.name, source.frame) if f in ours), None)):
            raise RdvError(
                f"a sensor reads the frame {clash} from TF, where the estimate has the same name: "
                "give ours a --tf-prefix, or add --no-tf"
            )


def _topic(args: argparse.Namespace, body: str) -> str:
    name = getattr(args, f"{body}_topic")
    try:
        if check_namespace(name) != "/":
            return name
    except RdvError:
        pass
    raise RdvError(f"{name!r} is not a ROS topic: use names of letters, digits and _, such as /{body}/pose")


def _require_laboratory(scenario: Scenario, is_check: bool) -> None:
    if scenario.in_orbit or not scenario.sensors:
        raise RdvError("a laboratory's scenario has `orbit: none` and `sensors`, as air_bearing")
    if is_check and not scenario.sensors.motion_capture:
        raise RdvError("the thruster check needs the scenario's sensors.motion_capture")
    require_limits(scenario.mission)


def _drivers(args: argparse.Namespace, scenario: Scenario, common: dict[str, Any]) -> list[Member]:
    """A driver never restarts, as it would forget an emergency stop: its end is the graph's."""
    if args.driver == "none":
        return []
    node, load_wiring = _DRIVERS[args.driver]
    if isinstance(wiring := load_wiring(args.wiring, scenario.mission), Motors):
        require_messages({"PX4": "px4_msgs/msg/ActuatorMotors"})
        if warning := wiring.rate_warning():
            print(f"warning: {warning}", file=sys.stderr)
    elif not find_spec("gpiozero"):
        raise RdvError("valves on GPIO pins need gpiozero: pip install gpiozero")
    return [Member(node, {**common, "wiring": args.wiring})]


def end_on_ctrl_z() -> None:
    """It would suspend this process alone, and leave the vehicle flying with Ctrl-C out of reach."""
    signal.signal(signal.SIGTSTP, lambda *_: signal.raise_signal(signal.SIGTERM))


def run(args: argparse.Namespace) -> int:
    require_ros("hardware")
    graph = describe(args)
    end_on_ctrl_z()
    return fly(graph)
