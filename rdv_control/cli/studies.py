"""What `rdv campaign`, `rdv compare` and `rdv trade` have in common."""

import argparse
import hashlib
import sys
from collections.abc import Sequence
from pathlib import Path

from rdv_control.analysis.campaign import Campaign
from rdv_control.analysis.claiming import RUNS_DIR
from rdv_control.analysis.folder import REPORT
from rdv_control.api.flying import Flying
from rdv_control.cli.shared import add_anyway_argument, add_scenario_argument, whole_number
from rdv_control.scenario import Scenario, dump_scenario, scenario_name
from rdv_control.sim.loop import warm_up


def add_study_arguments(parser: argparse.ArgumentParser, runs: int | None, how_many: str) -> None:
    """`runs` is the default, and `how_many` its help."""
    add_scenario_argument(parser)
    add_anyway_argument(parser)
    add = parser.add_argument
    add("--runs", type=whole_number(1), default=runs, metavar="N", help=how_many)
    add("--out", type=Path, metavar="DIR", help="default: in runs/, named after the scenario and the seed")
    add("--force", action="store_true", help="fly every run again, and then replace those in DIR")
    add("--mix-versions", action="store_true", help="resume even if the code has changed since")
    add("--seed", type=whole_number(0), default=0, metavar="N", help="of the first run (default: 0)")
    add_worker_arguments(parser)


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--jobs", type=whole_number(1), metavar="N", help="processes on this machine (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="fly on this Dask cluster instead")


def flying_of(args: argparse.Namespace) -> Flying:
    return Flying(args.runs, args.seed, args.jobs, args.scheduler, args.force, args.mix_versions)


def default_folder(args: argparse.Namespace, scenario: Scenario, kind: str, law: str | None = None) -> Path:
    """The same command must find the same folder, to resume."""
    text = dump_scenario(scenario) + "".join(mesh.digest for mesh in scenario.meshes)
    digest = hashlib.sha256(f"{args.seed} {text}{law or ''}".encode()).hexdigest()[:8]
    return RUNS_DIR / f"{scenario_name(args.scenario)}-{kind}-{digest}"


def get_ready(campaigns: Sequence[Campaign], flying: Flying) -> None:
    """Say which are resumed, and compile while Ctrl-C can still cut that short."""
    for campaign in campaigns:
        if done := len(campaign.results):
            advice = "" if flying.force else " --force would fly them again."
            print(f"Resuming: {campaign.folder} has {done} of the runs.{advice}", file=sys.stderr)
    if not flying.scheduler and (first := next((each for each in campaigns if each.seeds_left), None)):
        warm_up(first.scenario)


def conclude(campaigns: Sequence[Campaign], folder: Path, kind: str) -> bool:
    """Say where it is. Returns whether every run has been flown."""
    if left := sum(len(campaign.seeds_left) for campaign in campaigns):
        print(f"Interrupted with {left} runs to go: the same command resumes the {kind}.")
    print(f"Saved in {folder}", f"Report: {folder / REPORT}", sep="\n")
    return not left
