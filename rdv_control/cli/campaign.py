"""`rdv campaign`: fly many dispersed runs."""

import argparse
from collections.abc import Iterator

from rdv_control.analysis.campaign import Campaign
from rdv_control.analysis.report.budget import label, tank_text
from rdv_control.analysis.report.campaign import success_text
from rdv_control.analysis.report.verdict import evidence_rows, verdict_text
from rdv_control.analysis.report.worst_runs import Reruns
from rdv_control.analysis.study.budget import PERCENTILE, Budget
from rdv_control.analysis.study.confidence import DEFAULT_CONFIDENCE, Requirement, percent_below
from rdv_control.analysis.study.drivers import PREFIX
from rdv_control.cli.shared import add_law_argument, announcing_compilation, checked_laws, load_feasible
from rdv_control.cli.studies import add_study_arguments, conclude, default_folder, flying_of, get_ready
from rdv_control.stopping import stop_signals

_NAMED_DRIVERS = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser, None, "how many runs in all (default: as many as --require takes)")
    add_law_argument(parser)
    add = parser.add_argument
    add("--require", type=float, metavar="RATE", help="pass only if the runs show this success rate, as 0.99")
    meaning = "in the lower bound on that rate (default: %(default)s)"
    add("--confidence", type=float, default=DEFAULT_CONFIDENCE, metavar="C", help=meaning)
    parser.epilog = "Exit status: 0 if every run succeeded or, with --require, if the verdict is a pass."


def run(args: argparse.Namespace) -> int:
    requirement = Requirement.of(args.require, args.confidence)
    flying = flying_of(args)._replace(runs=requirement.runs(args.runs), requirement=requirement)
    with announcing_compilation():
        scenario = load_feasible(args.scenario, args.anyway)
        laws = checked_laws(args.law, scenario, args.guidance)
        folder = args.out or default_folder(args, scenario, "campaign", " ".join(filter(None, laws.names)))
        campaign = flying.take_up(folder, scenario, laws)
        if requirement.rate:
            print(requirement.forecast(campaign.runs), flush=True)
        get_ready([campaign], flying)
    with stop_signals() as interrupted:
        flying.complete(campaign, laws, interrupted.is_set)
    print(*_figures(campaign), *_reruns(campaign), *_verdict(campaign), sep="\n")
    is_finished, summary = conclude([campaign], campaign.folder, "campaign"), campaign.summary()
    return 0 if is_finished and (summary.passed if requirement.rate else summary.success_rate == 1) else 1


def _figures(campaign: Campaign) -> Iterator[str]:
    summary = campaign.summary()
    yield f"{summary.runs} runs: {success_text(summary)}"
    yield from (f"  {outcome:10} {count}" for outcome, count in summary.outcomes.items())
    if summary.crashes:
        yield f"  a law or the run itself crashed in {summary.crashes} of them, which count as failures"
    if summary.median_delta_v and (planned_m_s := summary.median_planned_delta_v):
        yield f"  median delta-v {summary.median_delta_v:.3g} m/s, planned {planned_m_s:.3g}"
    if summary.worst_overshoot:
        yield f"  worst overshoot {summary.worst_overshoot['position']:.3g} m"
    if accusing := [result for result in campaign.results if result.false_accusations]:
        seed, first = accusing[0].seed, (accusing[0].false_accusations or [])[0]
        yield f"  false accusations in {len(accusing)} of the runs; with seed {seed}, {first.text}"
    if summary.budget and summary.budget.tank:
        yield from _budget(summary.budget)
    if clear := {key: names for key, names in summary.clear_drivers.items() if names}:
        yield "The strongest drivers that these runs can tell from noise:"
        for key, names in clear.items():
            yield f"  {key:18} {', '.join(name.removeprefix(PREFIX) for name in names[:_NAMED_DRIVERS])}"


def _budget(budget: Budget) -> Iterator[str]:
    yield f"Delta-v of the runs that succeeded, m/s: the mean, and the {PERCENTILE}th percentile"
    for name, amount in (budget.purposes | {"in all": budget.total}).items():
        yield f"  {label(name):18} {amount.mean:<9.3g} {amount.high:.3g}"
    yield f"  {tank_text(budget)}"


def _reruns(campaign: Campaign) -> Iterator[str]:
    if failed := next((result for result in campaign.results if not result.succeeded), None):
        yield f"The first failure ({failed.crash or failed.reason}) flies again with"
        yield f"  {Reruns(campaign).command(failed)}"


def _verdict(campaign: Campaign) -> Iterator[str]:
    if (summary := campaign.summary()).passed is None:
        return
    yield f"{'PASS' if summary.passed else 'FAIL'}. {verdict_text(summary)}"
    for name, each in evidence_rows(summary, campaign.scenario):
        counts = f"{each.successes} of {each.runs}, so at least {percent_below(each.lower_bound)}"
        yield f"  {'pass' if each.passed else 'FAIL':5} {name:15} {counts if each.runs else 'no run touched'}"
