"""`rdv benchmark`: the benchmark suite under one law."""

import argparse
import hashlib
from pathlib import Path

from rdv_control.analysis.claiming import RUNS_DIR
from rdv_control.analysis.scorecard import SCORECARD
from rdv_control.api.benchmarks import Attempt
from rdv_control.cli.shared import add_law_argument, announcing_compilation
from rdv_control.cli.studies import add_worker_arguments, get_ready
from rdv_control.sim.laws import Laws
from rdv_control.sim.suite import SUITE
from rdv_control.stopping import stop_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_law_argument(parser)
    add, names = parser.add_argument, ", ".join(task.name for task in SUITE.tasks)
    add("--task", action="append", metavar="NAME", help=f"fly only these, once for each: {names}")
    add("--out", type=Path, metavar="DIR", help="default: in runs/, named after the suite and the law")
    add("--force", action="store_true", help="fly every run again, and then replace those in DIR")
    add_worker_arguments(parser)
    parser.epilog = "Exit status: 0 once every run has been flown, however the law fared."


def run(args: argparse.Namespace) -> int:
    with announcing_compilation():
        laws = Laws.of(args.law, args.guidance)
        # The same command on the same code must find the same folder, to resume.
        digest = hashlib.sha256(f"{laws.names} {laws.version}".encode()).hexdigest()[:8]
        folder = args.out or RUNS_DIR / f"{SUITE.name}-v{SUITE.version}-{digest}"
        attempt = Attempt(laws, args.task, folder, args.jobs, args.scheduler, args.force)
        get_ready(attempt.campaigns, attempt.flying)
    with stop_signals() as interrupted:
        print(*attempt.fly(interrupted.is_set).lines(), sep="\n")
    if any(campaign.seeds_left for campaign in attempt.campaigns):
        print("Interrupted: the same command resumes the benchmark.")
        return 1
    print(f"Saved in {folder / SCORECARD}")
    return 0
