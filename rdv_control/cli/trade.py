"""`rdv trade`: the same dispersed runs over a grid of a scenario's keys."""

import argparse

from rdv_control.api.results import Place
from rdv_control.api.trades import RUNS, FlownTrade, TradeStudy
from rdv_control.cli.shared import add_law_argument, announcing_compilation, load_with_warnings
from rdv_control.cli.studies import add_study_arguments, conclude, default_folder, flying_of, get_ready
from rdv_control.scenario.grid import read_variations
from rdv_control.stopping import stop_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser, RUNS, "how many runs of each case (default: %(default)s)")
    meaning = "a key's dotted path and its values, as in chaser.mass=15,20,25; once for each key"
    parser.add_argument("--vary", action="append", required=True, metavar="KEY=VALUES", help=meaning)
    add_law_argument(parser)
    parser.epilog = "Exit status: 0 once every run has been flown, however the cases fared; 1 if none can be."


def run(args: argparse.Namespace) -> int:
    variations, flying, laws = read_variations(args.vary), flying_of(args), (args.law, args.guidance)
    with announcing_compilation():
        scenario = load_with_warnings(args.scenario)
        folder = args.out or default_folder(args, scenario, "trade", " ".join([*sorted(variations), *laws]))
        study = TradeStudy(scenario, variations, laws, args.anyway, flying, folder)
        get_ready(study.campaigns, flying)
    with stop_signals() as interrupted:
        print(FlownTrade(study.fly(interrupted.is_set), Place(folder, "trade")))
    return 0 if conclude(study.campaigns, folder, "trade") and study.campaigns else 1
