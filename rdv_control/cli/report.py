"""`rdv report`: write the report of a run that has been flown, or one table of the trials of several."""

import argparse
import sys
from pathlib import Path

from tqdm import tqdm

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.bags.files import bag_folder
from rdv_control.analysis.campaign import is_campaign, read_campaign
from rdv_control.analysis.folder import (
    REPLAY,
    REPORT,
    SCENARIO,
    SUMMARY,
    TABLES,
    add_record,
    has_tables,
    make_folder,
    read_record,
    write_whole,
)
from rdv_control.analysis.ranking import is_ranking, rank, read_ranked_campaigns
from rdv_control.analysis.record import Record
from rdv_control.analysis.report.campaign import write_campaign_report
from rdv_control.analysis.report.overlay import overlay_section
from rdv_control.analysis.report.ranking import write_ranking_report
from rdv_control.analysis.report.run import write_report
from rdv_control.analysis.report.saving import saving_plots
from rdv_control.analysis.report.stability import write_stability_report
from rdv_control.analysis.report.trade import write_trade_report
from rdv_control.analysis.report.trials import tally, write_trials_report
from rdv_control.analysis.stability import is_stability, read_stability
from rdv_control.analysis.trade import is_trade, read_trade
from rdv_control.analysis.trials import HEADER, csv_text, rows_of
from rdv_control.cli.bag_options import add_bag_arguments, bag_name, open_bag
from rdv_control.cli.shared import add_law_argument, announcing_compilation, whole_number
from rdv_control.errors import RdvError
from rdv_control.scenario import load_scenario
from rdv_control.sim.laws import Laws
from rdv_control.sim.playback import read_bag
from rdv_control.sim.trial import describe, trial_lines
from rdv_control.sim.twins import SEEDS, against_simulation

_TRIALS_PAGE = "trials.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    meaning = "the folder of a run or a study, or a bag; several runs or bags get one table of trials"
    add("sources", type=Path, nargs="+", metavar="RUN_DIR|BAG", help=meaning)
    meaning = f"default: {REPORT} in that folder, or beside that file; for several, {_TRIALS_PAGE} here"
    add("--out", type=Path, metavar="FILE", help=meaning)
    add("--against-sim", action="store_true", help="lay the flight over simulations from the same start")
    add("--trial", type=whole_number(1), metavar="N", help="the one to simulate (default: the first)")
    add("--plots", type=Path, metavar="DIR", help="also save each plot there as SVG and PNG, with a CSV")
    add_law_argument(parser)
    add_bag_arguments(parser)


def run(args: argparse.Namespace) -> int:
    for source in args.sources:
        if not source.exists():
            raise RdvError(f"{source} does not exist")
    if not args.against_sim and (args.trial or args.law or args.guidance):
        raise RdvError("--trial, --law and --guidance are for the simulation: add --against-sim")
    source, *others = args.sources
    if args.against_sim and (others or _is_study(source)):
        raise RdvError("--against-sim takes one run or bag")
    own = source if source.is_dir() else source.with_suffix(".html")
    out = _destination(
        args.out or (Path(_TRIALS_PAGE) if others else own), _TRIALS_PAGE if others else REPORT
    )
    with saving_plots(args.plots) as names:
        if others:
            _report_trials(args, out)
        elif _is_study(source):
            _refuse_bag_options(source, args)
            _report_study(source, out)
        else:
            _report_one(source, args, out)
    if args.plots:
        print(f"Saved {len(names)} plots in {args.plots}, each as SVG, PNG and CSV")
    print(f"Wrote {out}")
    return 0


def _is_study(source: Path) -> bool:
    return is_campaign(source) or is_ranking(source) or is_trade(source) or is_stability(source)


def _report_study(source: Path, out: Path) -> None:
    name = source.resolve().name
    if is_ranking(source):
        campaigns = read_ranked_campaigns(source)
        write_ranking_report(rank(campaigns), campaigns, out)
    elif is_trade(source):
        write_trade_report(read_trade(source), load_scenario(source / SCENARIO), name, out)
    elif is_stability(source):
        write_stability_report(read_stability(source), load_scenario(source / SCENARIO), name, out)
    else:
        write_campaign_report(campaign := read_campaign(source), out)
        _warn([f"{path} is damaged, so that run is left out." for path in campaign.damaged])


def _report_one(source: Path, args: argparse.Namespace, out: Path) -> None:
    record, name, bag = _read(source, args)
    _warn(record.gaps if bag else record.losses)
    if record.is_sensed:
        print(*describe(record), sep="\n")
    if record.is_sensed and bag:
        _keep(record, out.parent if out.name == REPORT else out.with_name(f"{out.stem}_files"))
    write_report(record, out, name, [_overlay(record, args)] if args.against_sim else [])


def _read(source: Path, args: argparse.Namespace) -> tuple[Record, str, Bag | None]:
    """With a name for a heading, and the bag if that is what was read."""
    # A run that was killed has only its bag. An option asks for it to be read again.
    has_options = args.scenario or args.namespace or args.remap
    if source.is_file() or (bag_folder(source) and (has_options or not has_tables(source))):
        bag = open_bag(source, args)
        return read_bag(bag, bag.scenario(args.scenario)), bag_name(bag), bag
    _refuse_bag_options(source, args)
    if (source / REPLAY).exists():
        raise RdvError(f"{source} holds a replay: rdv replay writes its report")
    return read_record(source), source.resolve().name, None


def _refuse_bag_options(source: Path, args: argparse.Namespace) -> None:
    if args.namespace or args.remap or (args.scenario and not args.against_sim):
        raise RdvError(f"{source} is not a bag, so --scenario, --namespace and --remap do not apply")


def _keep(record: Record, folder: Path) -> None:
    try:
        add_record(record, folder)
    except RdvError as error:
        _warn([f"No {SUMMARY} or CSV file was written, as {error}. For those, add --out NEW/{REPORT}."])
    else:
        print(f"Wrote {folder / (SUMMARY if record.summary else TABLES[0])} and the tables beside it")


def _overlay(record: Record, args: argparse.Namespace) -> str | None:
    # Only a file that the user names may have a law imported.
    given = load_scenario(args.scenario) if args.scenario else None
    laws, number = Laws.of(args.law, args.guidance, given), args.trial or 1
    with announcing_compilation(), tqdm(total=SEEDS, unit=" runs", leave=False, disable=None) as bar:
        found = against_simulation(record, number, given or record.scenario, laws, bar.update)
    assert record.summary
    flown = record.summary.law, record.summary.guidance
    notes = [
        f"The flight had another {option}, {theirs or 'the built-in one'}, than the simulation."
        for option, theirs, ours in zip(("--law", "--guidance"), flown, laws.names, strict=True)
        if theirs != ours
    ]
    _warn(notes)
    print(
        f"trial {number}: {found.verdict}", *(f"  {p.quantity:9} {p.text}" for p in found.partings), sep="\n"
    )
    return overlay_section(found, number, notes)


def _report_trials(args: argparse.Namespace, out: Path) -> None:
    table = out.with_suffix(".csv")
    if table == out or (table.exists() and not table.read_bytes().startswith(",".join(HEADER[:4]).encode())):
        raise RdvError(f"{table} is not a table of trials, and would be replaced: choose another --out")
    rows, gaps, scenarios = [], [], []
    sources = {source.resolve(): source for source in args.sources}
    for source in (
        source for path, source in sources.items() if path not in (out.resolve(), table.resolve())
    ):
        try:
            if _is_study(source):
                raise RdvError("it holds a campaign or another study, which has a report of its own")
            record = _read(source, args)[0]
            if not (found := rows_of(record, str(source))):
                raise RdvError("it has no job that could be judged")
        except RdvError as error:
            gaps.append(f"{source} is left out: {error}")
            continue
        rows += found
        scenarios.append(record.scenario)
        gaps += [f"{source}: {loss}" for loss in record.losses]
        if record.scenario.mission != scenarios[0].mission:
            gaps.append(f"{source} was flown with another vehicle, job or tuning than the first run.")
    _warn(gaps)
    if not rows:
        raise RdvError("none of these has a trial")
    write_whole(table, csv_text(rows))
    write_trials_report(rows, scenarios[0], gaps, out)
    print(tally(rows), *trial_lines(rows), f"Wrote {table}", sep="\n")


def _warn(gaps: list[str]) -> None:
    for gap in gaps:
        print(f"warning: {gap}", file=sys.stderr)


def _destination(out: Path, name: str) -> Path:
    if out.is_dir():
        return out / name
    if out.exists() and out.suffix not in (".html", ".htm"):
        raise RdvError(f"{out} exists, and is not a report: choose another --out")
    make_folder(out.parent)
    return out
