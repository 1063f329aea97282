"""`rdv compare`: the same dispersed runs under several control laws."""

import argparse
import re
import zlib

from rdv_control.analysis.campaign import EditedLawError
from rdv_control.analysis.claiming import is_staged
from rdv_control.analysis.folder import REPORT
from rdv_control.analysis.ranking import check_ranking_folder, rank, write_ranking
from rdv_control.analysis.report.ranking import ranking_table, verdict, write_ranking_report
from rdv_control.api.campaigns import complete
from rdv_control.cli.campaign import add_campaign_arguments, default_folder, take_up
from rdv_control.cli.shared import announcing_compilation, checked_laws, load_feasible
from rdv_control.errors import RdvError
from rdv_control.flight.plugins import DEFAULT_LAW, SHIPPED_LAWS
from rdv_control.sim.loop import warm_up
from rdv_control.stopping import stop_signals

_RUNS = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_campaign_arguments(parser, _RUNS)
    meaning = f"as for rdv sim, once for each; the first is the baseline (default: {', '.join(SHIPPED_LAWS)})"
    parser.add_argument("--law", action="append", metavar="LAW", help=meaning)
    parser.epilog = "Exit status: 0 once every run has been flown, however the laws fared."


def run(args: argparse.Namespace) -> int:
    with announcing_compilation():
        scenario = load_feasible(args.scenario, args.anyway)
        names = list(dict.fromkeys(name or DEFAULT_LAW for name in args.law or SHIPPED_LAWS))
        laws = [checked_laws(name, scenario) for name in names]
        folder = args.out or default_folder(args, scenario, "comparison")
        check_ranking_folder(folder)
        try:
            campaigns = [
                take_up(folder / _folder_name(name), scenario, law, args)
                for name, law in zip(names, laws, strict=True)
            ]
        except EditedLawError as error:
            raise RdvError(f"{error}. To fly that law alone again, delete its folder") from error
        warm_up(scenario)
    with stop_signals() as interrupted:
        for campaign, law in zip(campaigns, laws, strict=True):
            complete(campaign, law, args.jobs, args.scheduler, interrupted.is_set)
        ranking = rank(campaigns)
        if not any(is_staged(campaign.folder) for campaign in campaigns):
            write_ranking(ranking, folder)
            write_ranking_report(ranking, campaigns, folder / REPORT)
    table = ranking_table(ranking)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    print(*("  ".join(map(str.ljust, row, widths)).rstrip() for row in table), verdict(ranking), sep="\n")
    if left := sum(len(campaign.seeds_left) for campaign in campaigns):
        print(f"Interrupted with {left} runs to go: the same command resumes the comparison.")
    print(f"Saved in {folder}", f"Report: {folder / REPORT}", sep="\n")
    return 1 if left else 0


def _folder_name(law: str) -> str:
    """Its own, so that a later comparison reuses its runs."""
    plain = re.sub(r"[^\w=.-]+", "_", law, flags=re.ASCII).strip("._")[-60:]
    return plain if plain == law else f"{plain}-{zlib.crc32(law.encode()):08x}"
