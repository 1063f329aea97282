"""`rdv report`: write the report of a run that has been flown."""

import argparse
from pathlib import Path

from rdv_control.analysis.campaign import is_campaign, read_campaign
from rdv_control.analysis.folder import REPORT, make_folder, read_record
from rdv_control.analysis.report.campaign import write_campaign_report
from rdv_control.analysis.report.run import write_report
from rdv_control.errors import RdvError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="RUN_DIR", help="the folder of a run or a campaign")
    parser.add_argument("--out", type=Path, metavar="FILE", help=f"default: {REPORT} in that folder")


def run(args: argparse.Namespace) -> int:
    source: Path = args.source
    if not source.is_dir():
        raise RdvError(f"{source} is not a folder" if source.exists() else f"{source} does not exist")
    out = _destination(args.out or source)
    if is_campaign(source):
        write_campaign_report(read_campaign(source), out)
    else:
        write_report(read_record(source), out, source.resolve().name)
    print(f"Wrote {out}")
    return 0


def _destination(out: Path) -> Path:
    if out.is_dir():
        return out / REPORT
    if out.exists() and out.suffix not in (".html", ".htm"):
        raise RdvError(f"{out} exists, and is not a report: choose another --out")
    make_folder(out.parent)
    return out
