"""The options that say what the view puts on TF."""

import argparse
import re


def add_tf_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--no-tf", dest="tf", action="store_false", help="do not publish the estimated frames on /tf")
    add("--tf-prefix", type=_prefix, default="", metavar="NAME", help="publish them as NAME/chaser and so on")


def _prefix(text: str) -> str:
    """It ends in a slash, unless it has a separator of its own."""
    name = text.strip("/")
    if not re.fullmatch(r"[\w./-]*", name, re.ASCII):
        raise argparse.ArgumentTypeError(f"{text!r} is not a prefix: use letters, digits and _, such as rdv")
    return name if name[-1:] in ("", "_", "-", ".") else f"{name}/"
