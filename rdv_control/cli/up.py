"""`rdv up`: fly a scenario through the ROS 2 graph. docking_sim.launch.py starts the same one."""

import argparse
import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from rdv_control.analysis.claiming import check_folder, destination
from rdv_control.api.simulation import PLANTS, drawn_world
from rdv_control.bridges.gazebo.free_space import in_free_space
from rdv_control.bridges.gazebo.install import require_gazebo
from rdv_control.bridges.gazebo.topics import CONTROL
from rdv_control.cli.ending import fly
from rdv_control.cli.placing import Place, add_place_arguments
from rdv_control.cli.shared import (
    add_anyway_argument,
    add_law_argument,
    add_scenario_argument,
    announcing_compilation,
    checked_laws,
    load_with_warnings,
    require_flyable,
    require_ros,
    whole_number,
)
from rdv_control.errors import RdvError
from rdv_control.nodes.observers.members import AWAITED, observers
from rdv_control.nodes.runtime.domain import CLOCK, sensor_locks
from rdv_control.nodes.runtime.graph import Graph, Member, check_namespace
from rdv_control.nodes.runtime.graph_files import write_graph
from rdv_control.nodes.runtime.launch_arguments import option_defaults
from rdv_control.scenario import Scenario
from rdv_control.signals.topics import FLIGHT_NODES
from rdv_control.sim.loop import warm_up
from rdv_control.sim.run import Run

_SAVING_S = 120.0
_LARGEST_SEED = 2**63 - 1  # That a ROS parameter holds.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_argument(parser)
    add_anyway_argument(parser)
    add_law_argument(parser)
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="the run's folder (default: a new one in runs/)")
    add("--force", action="store_true", help="replace an earlier run in DIR")
    add("--seed", type=whole_number(0), metavar="N", help="of the noise (default: %(default)s)")
    add("--dispersed", action="store_true", help="fly this seed's draw of the dispersions, as rdv sim does")
    add("--speed", type=_speed, metavar="X|max", help="times real time, or lockstep (default: %(default)s)")
    add("--plant", type=str.lower, choices=PLANTS, help="what integrates the motion")
    add("--gui", action="store_true", help="with --plant gazebo, open its window")
    add_place_arguments(parser)
    add("--no-dock", dest="dock", action="store_false", help="stay idle until a goal comes")
    parser.set_defaults(**option_defaults("docking_sim"))


def _speed(text: str) -> float:
    """Infinite for lockstep."""
    if text.lower() == "max":
        return math.inf
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is neither a positive number nor max")


def describe(args: argparse.Namespace, link: str = "transport", fastest: str = "--speed max") -> Graph:
    """Check the input, compile, claim a ROS domain and a folder, and say what is to come. Nothing starts.

    `link` is how Gazebo is reached, and `fastest` is how the user asks for lockstep.
    """
    namespace, in_gazebo = check_namespace(args.namespace), args.plant == "gazebo"
    if args.seed > _LARGEST_SEED:
        raise RdvError(f"the seed must be at most {_LARGEST_SEED}")
    if args.gui and not in_gazebo:
        raise RdvError("the window is Gazebo's: --gui needs --plant gazebo")
    check_folder(args.out, args.force)
    with announcing_compilation():
        scenario = load_with_warnings(args.scenario)
        if in_gazebo:
            scenario = in_free_space(scenario)
            gazebo_world(scenario, args)
            require_gazebo(link, args.gui)
        else:  # Refuses a plant that is not installed, or cannot fly this.
            Run(scenario, args.seed, args.plant, args.dispersed)
        require_flyable(scenario, args.anyway)
        checked_laws(args.law, scenario, args.guidance)
        needed = [CLOCK] * (namespace == "/") + [CONTROL] * (in_gazebo and link == "ros_gz_bridge")
        place = Place(args, *needed, *sensor_locks(namespace), may_move=True)
        has_clock = CLOCK in needed or place.domain.take(CLOCK)
        warm_up(scenario)
    folder = place.claim_folder(args.force)
    drawn = ", dispersed" * args.dispersed
    print(
        f"Flying {args.scenario}, seed {args.seed}{drawn}, into {destination(folder)}",
        *_outlook(scenario, args, fastest),
        *[f"Another simulation has {CLOCK}: this one's time is on {namespace}{CLOCK}."] * (not has_clock),
        *place.notices(),
        sep="\n",
        flush=True,
    )

    pacing = "lockstep" if args.speed == math.inf else "tick"
    world = {"out": str(folder.absolute()), "seed": args.seed, "dock": args.dock, "wait_for": AWAITED}
    world |= {"dispersed": args.dispersed}
    world |= (laws := {"law": args.law, "guidance": args.guidance})
    world |= {"pacing": pacing} if pacing == "lockstep" else {"pacing": pacing, "speed": args.speed}
    world |= {"link": link, "gui": args.gui} if in_gazebo else {"plant": args.plant}
    flying = {"pacing": pacing, "tf_prefix": place.tf_prefix, **laws}
    clock = [] if has_clock else [(CLOCK, namespace + CLOCK)]
    members = [
        Member("gazebo_bridge" if in_gazebo else "plant", world, grace_s=_SAVING_S, remappings=clock),
        *(Member(name, flying, restarts=True) for name in FLIGHT_NODES),
        *observers(folder, clock, pacing=pacing, **place.view),
    ]
    return write_graph(members, scenario, folder, namespace, place.domain)


def gazebo_world(scenario: Scenario, args: argparse.Namespace) -> Scenario:
    """The true vehicles of a scenario in free space. RdvError if Gazebo cannot fly this seed's draw."""
    return drawn_world(scenario, args.seed) if args.dispersed else scenario


def _outlook(scenario: Scenario, args: argparse.Namespace, fastest: str) -> Iterator[str]:
    text = f"It takes up to {scenario.duration:g} s of simulated time"
    if args.speed == math.inf:
        yield f"{text}, flown as fast as this machine can."
    else:
        wall_s = scenario.duration / args.speed
        wall = f"{wall_s / 60:.0f} min" if wall_s >= 120 else f"{wall_s:.0f} s"
        yield f"{text}: {wall} at speed {args.speed:g}. {fastest} is quicker."
    if not args.dock:
        yield "That counts from the Dock goal or other job, for which it waits. Ctrl-C ends the run."


def run(args: argparse.Namespace) -> int:
    require_ros("up")
    return fly(describe(args))
