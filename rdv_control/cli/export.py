"""`rdv export`: a run's trajectories, for other tools."""

import argparse
from pathlib import Path

from rdv_control.analysis.ephemeris import write_oems
from rdv_control.analysis.folder import read_record


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run_folder", type=Path, metavar="RUN_DIR", help="of a run whose orbit has a date")
    meaning = "write target.oem and chaser.oem there (default: in RUN_DIR)"
    parser.add_argument("--oem", type=Path, nargs="?", required=True, metavar="DIR", help=meaning)


def run(args: argparse.Namespace) -> int:
    for path in write_oems(read_record(args.run_folder), args.oem or args.run_folder):
        print(f"Wrote {path}")
    return 0
