"""`rdv compare`: the same dispersed runs under several laws."""

import argparse

from rdv_control.api.comparisons import RUNS, Comparison, Contest
from rdv_control.api.results import Place
from rdv_control.cli.shared import announcing_compilation, load_feasible
from rdv_control.cli.studies import add_study_arguments, conclude, default_folder, flying_of, get_ready
from rdv_control.flight.plugins.loading import DEFAULT_GUIDANCE, SHIPPED_LAWS
from rdv_control.stopping import stop_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser, RUNS, "how many runs of each law (default: %(default)s)")
    meaning = "as for rdv sim, once for each; the first is the baseline"
    default = f"default: {', '.join(SHIPPED_LAWS)}; with --guidance, only the first"
    parser.add_argument("--law", action="append", metavar="LAW", help=f"{meaning} ({default})")
    meaning = f"likewise, with {DEFAULT_GUIDANCE} for the built-in one; each flies with each control law"
    parser.add_argument("--guidance", action="append", metavar="LAW", help=meaning)
    parser.epilog = "Exit status: 0 once every run has been flown, however the laws fared."


def run(args: argparse.Namespace) -> int:
    with announcing_compilation():
        scenario, flying = load_feasible(args.scenario, args.anyway), flying_of(args)
        folder = args.out or default_folder(args, scenario, "comparison")
        contest = Contest(scenario, args.law, args.guidance, flying, folder)
        get_ready(contest.campaigns, flying)
    with stop_signals() as interrupted:
        print(Comparison(contest.fly(interrupted.is_set), Place(folder, "comparison")))
    return 0 if conclude(contest.campaigns, folder, "comparison") else 1
