"""`rdv replay`: run the flight code on a bag, and compare its commands with the recorded ones."""

import argparse
import sys
from pathlib import Path

from tqdm import tqdm

from rdv_control.analysis.claiming import check_folder, claimed
from rdv_control.analysis.folder import BAG, REPLAY, REPORT, make_folder, write_record, write_whole
from rdv_control.analysis.report.replay import write_replay_report
from rdv_control.cli.bag_options import add_bag_arguments, bag_name, open_bag
from rdv_control.cli.shared import add_law_argument, announcing_compilation
from rdv_control.errors import RdvError
from rdv_control.sim.laws import Laws
from rdv_control.sim.replay import Replay


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bag", type=Path, metavar="BAG", help="a bag's folder, one of its files, or a run's folder")
    add("--out", type=Path, metavar="DIR", help="write the replayed commands and a report in this folder")
    add("--force", action="store_true", help="replace an earlier replay in DIR")
    add_law_argument(parser)
    add_bag_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """1 if the commands differ, or the bag is damaged."""
    bag, out = open_bag(args.bag, args), args.out
    if out:
        _check_out(out, bag.path, args.force)
    with announcing_compilation():
        scenario = bag.scenario(args.scenario)
        replay = Replay(bag, scenario, Laws.of(args.law, args.guidance, scenario if args.scenario else None))
        with tqdm(unit=" steps", leave=False, disable=None) as bar:
            replay.fly(bar.update)
    for gap in replay.record.gaps:
        print(f"warning: {gap}", file=sys.stderr)
    comparison, summary = replay.comparison, replay.comparison.summary
    print(comparison.verdict())
    print(f"  largest difference  {summary.largest_difference:.4g} N")
    print(f"  recorded impulse    {summary.recorded_impulse:.5g} N s")
    print(f"  replayed impulse    {summary.replayed_impulse:.5g} N s")
    if out:
        with claimed(out, "replay", args.force) as folder:
            write_whole(folder / REPLAY, summary.model_dump_json(indent=2) + "\n")
            write_record(replay.record, folder)
            write_replay_report(replay.record, comparison, folder / REPORT, bag_name(bag))
        print(f"Saved in {out}", f"Report: {out / REPORT}", sep="\n")
    return 1 if summary.differing_steps or summary.bag_damaged else 0


def _check_out(out: Path, bag: Path, force: bool) -> None:
    if out.is_dir() and any(out.iterdir()) and not (out / REPLAY).exists():
        raise RdvError(f"{out} is not empty, and holds no replay: choose another --out")
    check_folder(out, force)
    if bag.resolve().is_relative_to((out / BAG).resolve()):
        raise RdvError(f"--force would remove {bag}, which is being replayed: choose another --out")
    make_folder(out)
