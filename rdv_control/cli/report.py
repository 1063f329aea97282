"""`rdv report`: write the report of a run that has been flown."""

import argparse
import sys
from pathlib import Path

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.bags.files import bag_folder
from rdv_control.analysis.campaign import is_campaign, read_campaign
from rdv_control.analysis.folder import REPLAY, REPORT, has_tables, make_folder, read_record
from rdv_control.analysis.ranking import is_ranking, rank, read_ranked_campaigns
from rdv_control.analysis.report.campaign import write_campaign_report
from rdv_control.analysis.report.ranking import write_ranking_report
from rdv_control.analysis.report.run import write_report
from rdv_control.cli.bag_options import add_bag_arguments, bag_name, open_bag
from rdv_control.errors import RdvError
from rdv_control.sim.playback import read_bag


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="RUN_DIR|BAG", help="the folder of a run or a campaign, or a bag")
    add("--out", type=Path, metavar="FILE", help=f"default: {REPORT} in that folder, or beside that file")
    add_bag_arguments(parser)


def run(args: argparse.Namespace) -> int:
    source: Path = args.source
    if not source.exists():
        raise RdvError(f"{source} does not exist")
    out = _destination(args.out or (source if source.is_dir() else source.with_suffix(".html")))
    # A run that was killed has only its bag.
    if source.is_file() or (bag_folder(source) and not has_tables(source)):
        _warn(report_bag(open_bag(source, args), args.scenario, out))
    elif args.scenario or args.namespace or args.remap:
        raise RdvError(f"{source} is not a bag, so --scenario, --namespace and --remap do not apply")
    elif (source / REPLAY).exists():
        raise RdvError(f"{source} holds a replay: rdv replay writes its report")
    elif is_ranking(source):
        campaigns = read_ranked_campaigns(source)
        write_ranking_report(rank(campaigns), campaigns, out)
    elif is_campaign(source):
        write_campaign_report(campaign := read_campaign(source), out)
        _warn([f"{path} is damaged, so that run is left out." for path in campaign.damaged])
    else:
        write_report(record := read_record(source), out, source.resolve().name)
        _warn(record.losses)
    print(f"Wrote {out}")
    return 0


def report_bag(bag: Bag, scenario: str | None, out: Path) -> list[str]:
    """Returns what the bag lacked, which the report says too."""
    record = read_bag(bag, bag.scenario(scenario))
    record.version = bag.version  # This program only judges it again.
    write_report(record, out, bag_name(bag))
    return record.gaps


def _warn(gaps: list[str]) -> None:
    for gap in gaps:
        print(f"warning: {gap}", file=sys.stderr)


def _destination(out: Path) -> Path:
    if out.is_dir():
        return out / REPORT
    if out.exists() and out.suffix not in (".html", ".htm"):
        raise RdvError(f"{out} exists, and is not a report: choose another --out")
    make_folder(out.parent)
    return out
