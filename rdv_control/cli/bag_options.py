"""What the commands that read a bag have in common."""

import argparse
from pathlib import Path

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.folder import BAG


def add_bag_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("for a bag").add_argument
    add("--scenario", metavar="SCENARIO", help="a file or a shipped name, in place of the bag's own")
    add("--namespace", metavar="NAME", help="the vehicle's, if the bag has several")
    add(
        "--remap",
        type=_remapping,
        action="append",
        default=[],
        metavar="TOPIC:=NAME",
        help="a topic that was recorded under another name; may be repeated",
    )


def _remapping(text: str) -> tuple[str, str]:
    topic, _, name = text.partition(":=")
    if not (topic and name):
        raise argparse.ArgumentTypeError(f"{text!r} is not like chaser/motion_capture:=/mocap/pose")
    return topic, name


def open_bag(path: Path, args: argparse.Namespace) -> Bag:
    return Bag(path, args.namespace, dict(args.remap))


def bag_name(bag: Bag) -> str:
    """For a heading. A run's bag goes by the run's name."""
    path = bag.path.resolve()
    return path.parent.name if path.name == BAG else path.name
