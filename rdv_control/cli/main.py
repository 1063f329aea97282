"""`rdv`: picks the command, and turns an error into a message and an exit status."""

import argparse
import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module

from rdv_control.dependencies import naming_dependencies
from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.graph import BAD_INPUT, INTERRUPTED
from rdv_control.resources import THREAD_VARIABLES

# Each is a module of this package with add_arguments(parser) and run(args), imported only when it is chosen.
COMMANDS = {
    "sim": "fly a scenario in one process, without ROS",
    "up": "fly a scenario through the ROS 2 graph",
    "check": "say whether this vehicle can do this job, before any flight",
    "margins": "give the gain, phase, delay and disk margins of a control law along the flight",
    "hardware": "fly real thrusters on motion capture, or check their wiring",
    "identify": "fit the thrusters, the delay and the floor to a flight's commands and poses",
    "campaign": "fly many dispersed runs, on all cores or on a cluster",
    "compare": "fly the same dispersed runs with several laws, and report them side by side",
    "benchmark": "fly a law on the benchmark suite, whose tasks and seeds are fixed",
    "trade": "fly the same dispersed runs over a grid of the scenario's values",
    "report": "write the report of a run, a campaign or a bag",
    "export": "write a run's trajectories as CCSDS Orbit Ephemeris Messages",
    "replay": "run the flight code on a bag, and compare its commands with the recorded ones",
    "list": "list the shipped scenarios",
    "new": "start a scenario file of your own",
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    for variable in THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    try:
        with naming_dependencies():
            with _lasting() if argv is None else nullcontext():
                args = _parser(arguments[:1]).parse_args(arguments)
            return args.run(args)
    except (RdvError, OSError) as error:
        print(f"rdv: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("rdv: interrupted", file=sys.stderr)
        return INTERRUPTED


@contextmanager
def _lasting() -> Iterator[None]:
    """What a program imports lasts until it ends, so searching that for garbage only slows its start."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _parser(chosen: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rdv",
        description="Spacecraft rendezvous and docking by robust pole assignment.",
        epilog="Exit status: 0 for success, 1 for a run or a fit that failed, 2 for bad input.",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        if name in chosen:
            module = import_module(f"rdv_control.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
