"""`rdv campaign`: fly many dispersed runs."""

import argparse
import hashlib
import sys
from pathlib import Path

from rdv_control.analysis.campaign import Campaign, open_campaign
from rdv_control.analysis.claiming import RUNS_DIR
from rdv_control.analysis.folder import REPORT
from rdv_control.analysis.report.campaign import again_command, success_text
from rdv_control.api.campaigns import complete
from rdv_control.cli.shared import (
    add_anyway_argument,
    add_law_argument,
    add_scenario_argument,
    announcing_compilation,
    checked_laws,
    load_feasible,
    whole_number,
)
from rdv_control.scenario import Scenario, dump_scenario, scenario_name
from rdv_control.sim.laws import Laws
from rdv_control.sim.loop import warm_up
from rdv_control.stopping import stop_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_campaign_arguments(parser)
    add_law_argument(parser)


def add_campaign_arguments(parser: argparse.ArgumentParser, runs: int | None = None) -> None:
    """`runs` is the default. Without one, the user must say."""
    add_scenario_argument(parser)
    add_anyway_argument(parser)
    add = parser.add_argument
    how_many = f"how many runs of each law (default: {runs})" if runs else "how many runs in all"
    add("--runs", type=whole_number(1), default=runs, required=not runs, metavar="N", help=how_many)
    add("--out", type=Path, metavar="DIR", help="default: in runs/, named after the scenario and the seed")
    add("--force", action="store_true", help="fly every run again, and then replace those in DIR")
    add("--mix-versions", action="store_true", help="resume even if the code has changed since")
    add("--seed", type=whole_number(0), default=0, metavar="N", help="of the first run (default: 0)")
    add("--jobs", type=whole_number(1), metavar="N", help="processes on this machine (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="fly on this Dask cluster instead")


def default_folder(args: argparse.Namespace, scenario: Scenario, kind: str, law: str | None = None) -> Path:
    """The same command must find the same folder, to resume."""
    digest = hashlib.sha256(f"{args.seed} {dump_scenario(scenario)}{law or ''}".encode()).hexdigest()[:8]
    return RUNS_DIR / f"{scenario_name(args.scenario)}-{kind}-{digest}"


def take_up(folder: Path, scenario: Scenario, laws: Laws, args: argparse.Namespace) -> Campaign:
    version = None if args.mix_versions else laws.version
    campaign = open_campaign(folder, scenario, args.seed, args.runs, args.force, laws.names, version)
    if done := len(campaign.results):
        advice = "" if args.force else " --force would fly them again."
        print(f"Resuming: {campaign.folder} has {done} of the runs.{advice}", file=sys.stderr)
    return campaign


def run(args: argparse.Namespace) -> int:
    with announcing_compilation():
        scenario = load_feasible(args.scenario, args.anyway)
        laws = checked_laws(args.law, scenario, args.guidance)
        folder = args.out or default_folder(args, scenario, "campaign", " ".join(filter(None, laws.names)))
        campaign = take_up(folder, scenario, laws, args)
        if campaign.seeds_left and not args.scheduler:
            warm_up(scenario)  # While Ctrl-C can still cut it short.
    with stop_signals() as interrupted:
        complete(campaign, laws, args.jobs, args.scheduler, interrupted.is_set)
    print(
        *_describe(campaign), f"Saved in {campaign.folder}", f"Report: {campaign.folder / REPORT}", sep="\n"
    )
    return 0 if not campaign.seeds_left and all(result.succeeded for result in campaign.results) else 1


def _describe(campaign: Campaign) -> list[str]:
    summary = campaign.summary()
    lines = [f"{summary.runs} runs: {success_text(summary)}"]
    lines += [f"  {outcome:10} {count}" for outcome, count in summary.outcomes.items()]
    if summary.median_delta_v and summary.median_planned_delta_v:
        lines.append(
            f"  median delta-v {summary.median_delta_v:.3g} m/s, planned {summary.median_planned_delta_v:.3g}"
        )
    if summary.worst_overshoot:
        lines.append(f"  worst overshoot {summary.worst_overshoot['position']:.3g} m")
    if accusing := [result for result in campaign.results if result.false_accusations]:
        first = (accusing[0].false_accusations or [])[0]
        lines.append(
            f"  false accusations in {len(accusing)} of the runs; with seed {accusing[0].seed}, {first.text}"
        )
    if failed := next((result for result in campaign.results if not result.succeeded), None):
        lines.append(
            f"The first failure ({failed.reason}) flies again with\n  {again_command(campaign, failed)}"
        )
    if left := len(campaign.seeds_left):
        lines.append(f"Interrupted with {left} runs to go: the same command resumes the campaign.")
    return lines
