"""`rdv margins`: a control law's stability margins along the planned flight."""

import argparse
from pathlib import Path

from rdv_control.analysis.folder import REPORT
from rdv_control.api.results import Place
from rdv_control.api.stability import StabilityMargins, store_margins
from rdv_control.cli.shared import (
    add_law_argument,
    add_scenario_argument,
    announcing_compilation,
    load_with_warnings,
)
from rdv_control.cli.studies import default_folder
from rdv_control.sim.laws import Laws


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_argument(parser)
    add_law_argument(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: in runs/, named after the scenario")
    parser.set_defaults(seed=0)
    parser.epilog = "Exit status: 0 for a stable loop, 1 for an unstable one, 2 for a law that is not linear."


def run(args: argparse.Namespace) -> int:
    scenario = load_with_warnings(args.scenario)
    folder = args.out or default_folder(args, scenario, "margins", args.law + args.guidance)
    with announcing_compilation():
        found = store_margins(scenario, Laws.of(args.law, args.guidance, scenario), folder)
    print(StabilityMargins(found, Place(folder, "margins")), f"Report: {folder / REPORT}", sep="\n")
    return 0 if found.is_stable else 1
