"""Flying graphs to their end, and what is left to do once their nodes have ended."""

import os
import sys
from pathlib import Path

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.bags.files import BagFiles, bag_folder
from rdv_control.analysis.claiming import destination, discard_start, is_staged, settle
from rdv_control.analysis.folder import REPORT, has_tables, has_truth, write_record
from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.graph import BAD_INPUT, Graph, is_orphan
from rdv_control.nodes.runtime.supervisor import supervise


def fly(*graphs: Graph) -> int:
    """The worst exit status. The reports wait for the last graph, as no node is restarted meanwhile."""
    status = supervise(*graphs)
    if is_orphan():  # The launch that read our output is gone, and a print would raise.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    for graph in graphs:
        conclude(graph.folder, graph.exit_status)
    return status


def conclude(folder: Path, status: int) -> None:
    """Name the report, and first write it if no plant did. A start that came to nothing leaves no folder."""
    if is_staged(folder):
        if is_staged(folder := settle(folder)):
            print(
                f"warning: this run did not finish, so {destination(folder)} keeps the earlier one",
                file=sys.stderr,
            )
        if not folder.is_dir():
            return
    elif not (folder / REPORT).is_file() or not has_truth(folder):  # One made in mid flight is out of date.
        if status and not has_tables(folder) and not _has_flown(folder, status):
            discard_start(folder)
            return
        try:
            _report_bag(folder)
        except RdvError as error:
            print(f"warning: there is no {REPORT}: {error}", file=sys.stderr)
            return
    print(f"Report: {folder / REPORT}", flush=True)


def _report_bag(folder: Path) -> None:
    # Matplotlib is slow to import.
    from rdv_control.analysis.report.run import write_report
    from rdv_control.sim.playback import read_bag
    from rdv_control.sim.trial import describe

    record = read_bag(Bag(folder))
    if record.is_sensed:
        write_record(record, folder, keeps_scenario=True)
        if record.status:  # A thruster check has none, and has given its own verdict.
            print(*describe(record), sep="\n", flush=True)
    write_report(record, folder / REPORT, folder.resolve().name)


def _has_flown(folder: Path, status: int) -> bool:
    """Whether the bag is worth keeping. After a refusal, what the sensors said meanwhile is not."""
    if not bag_folder(folder):
        return False
    topics = (channel.topic.rpartition("/")[2] for channel, _ in BagFiles(folder).messages())
    if status == BAD_INPUT:
        return any(topic in ("armed", "thruster_command", "truth") for topic in topics)
    return any(topic not in ("scenario", "events", "diagnostics") for topic in topics)
