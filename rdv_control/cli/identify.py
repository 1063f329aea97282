"""`rdv identify`: fit a scenario to a flight."""

import argparse
from pathlib import Path

from rdv_control.api.identification import fit_file
from rdv_control.cli.bag_options import add_bag_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("flight", type=Path, metavar="BAG_OR_RUN", help="a bag, or a run's folder")
    add("--out", type=Path, metavar="FILE", help="the fitted scenario to write (default: only print the fit)")
    add("--force", action="store_true", help="replace FILE if it exists")
    add_bag_arguments(parser)
    # The bag's own scenario will not do: a simulation's has the plant's flaws in it.
    parser.conflict_handler = "resolve"
    parser.add_argument_group("required").add_argument(
        "--scenario", required=True, metavar="NOMINAL", help="the file to fit, or a shipped name"
    )


def run(args: argparse.Namespace) -> int:
    found = fit_file(args.flight, args.scenario, args.out, args.force, args.namespace, dict(args.remap))
    print(found)
    if not found.succeeded:
        print("The shipped scenario `identification` has the steps of a flight that suits the fit.")
    elif args.out:
        print(f"Wrote {args.out}")
    return 0 if found.succeeded else 1
