"""A run's folder: writing a record into it and reading it back."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import BaseModel, ValidationError

from rdv_control.analysis.identification.telemetry import TELEMETRY
from rdv_control.analysis.record import CONDITION, MODE, Record
from rdv_control.analysis.summary import MotionSource, Summary
from rdv_control.analysis.table import Table
from rdv_control.analysis.trials import csv_text, rows_of
from rdv_control.errors import RdvError
from rdv_control.scenario import Scenario, dump_scenario, load_scenario
from rdv_control.signals import Event, Level, Mode

SUMMARY, SCENARIO, TRUE_SCENARIO = "summary.json", "scenario.yaml", "true_scenario.yaml"
EVENTS, REPORT, REPLAY, BAG = "events.json", "report.html", "replay.json", "bag"
CHECKPOINT_SUFFIX = ".checkpoint.json"
PARAMETERS, VIEW, SENSOR_FILE = "parameters.yaml", "view.rviz", "sensors.yaml"
TRIALS = "trials.csv"
TARGET_OEM, CHASER_OEM = "target.oem", "chaser.oem"
VISUALS = "visual-*.stl"  # Each mesh again, for RViz and Gazebo.
TABLES = ("trajectory.csv", "estimates.csv", "status.csv", "commands.csv")
_LARGEST = 1e30  # Of any cell. The report multiplies them.
_LATCHED = "latched"
_MODES = frozenset(Mode)
_Model = TypeVar("_Model", bound=BaseModel)


class LaterFormatError(RdvError):
    """The file is from a later release, and not damaged."""


class _StoredEvent(BaseModel):
    t: float
    source: str
    level: Level
    text: str


class _Log(BaseModel):
    """events.json. Its format covers the tables that lie beside it, too."""

    format: Literal[1] = 1
    events: list[_StoredEvent]
    omitted: int = 0
    gaps: list[str] = []
    rows: dict[str, int] = {}
    """How many each table was written with. Older folders do not say."""
    motion_from: MotionSource = "truth"


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise RdvError(f"{folder} is a file, where a folder is needed") from error
    except OSError as error:
        raise RdvError(f"cannot make the folder {folder}: {error.strerror}") from error
    if not os.access(folder, os.W_OK):
        raise RdvError(f"cannot write in {folder}")


def has_tables(folder: Path) -> bool:
    return any((folder / name).is_file() for name in TABLES)


def has_truth(folder: Path) -> bool:
    """Whether its tables are a plant's, and not made from a bag's sensors."""
    return has_tables(folder) and _read_log(folder).motion_from == "truth"


def _read_log(folder: Path) -> _Log:
    return read_json(folder / EVENTS, _Log) if (folder / EVENTS).is_file() else _Log(events=[])


@contextmanager
def _writing_whole(path: Path) -> Iterator[Path]:
    """Whoever reads `path` finds the old file or the new, never a part."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        raise RdvError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_whole(path: Path, content: str | bytes) -> None:
    with _writing_whole(path) as partial:
        if isinstance(content, bytes):
            partial.write_bytes(content)
        else:
            partial.write_text(content, encoding="utf-8", errors="replace")


def write_lines(path: Path, lines: Iterable[str]) -> None:
    """Likewise, for a file that may be too long to hold in memory."""
    with _writing_whole(path) as partial, partial.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(f"{line}\n" for line in lines)


def write_scenario(scenario: Scenario, folder: Path) -> None:
    """With its meshes, so that the folder stands alone."""
    write_meshes(scenario, folder, may_replace=(folder / SCENARIO).exists())
    write_whole(folder / SCENARIO, dump_scenario(scenario))


def write_meshes(scenario: Scenario, folder: Path, may_replace: bool) -> None:
    for name, content in scenario.mesh_files.items():
        if (path := folder / name).is_file() and path.read_bytes() == content:
            continue
        if path.exists() and not may_replace:
            raise RdvError(f"{path} is not the scenario's mesh of that name: choose another --out")
        make_folder(path.parent)
        write_whole(path, content)


def unknown_format(path: Path, found: object) -> RdvError:
    return LaterFormatError(
        f"{path} has format {found}, and this version reads format 1: upgrade rdv_control"
    )


def read_json(path: Path, model: type[_Model]) -> _Model:
    try:
        return model.model_validate_json(path.read_bytes())
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"] == ("format",):
            raise unknown_format(path, first["input"]) from error
        raise RdvError(": ".join([str(path), *map(str, first["loc"]), first["msg"]])) from error


def add_record(record: Record, folder: Path) -> None:
    """Write it beside other files, such as its bag. Raises RdvError rather than replace one."""
    names = (SUMMARY, EVENTS, TRIALS, TRUE_SCENARIO, *TABLES)
    if taken := [name for name in names if (folder / name).exists()]:
        raise RdvError(f"{folder / taken[0]} exists")
    if (folder / SCENARIO).exists() and load_scenario(folder / SCENARIO) != record.scenario:
        raise RdvError(f"{folder / SCENARIO} is another scenario")
    make_folder(folder)
    write_record(record, folder, keeps_scenario=True)


def write_record(record: Record, folder: Path, keeps_scenario: bool = False) -> None:
    """Every file but the report. The summary comes last, so a folder that has one is complete."""
    if not (keeps_scenario and (folder / SCENARIO).exists()):
        write_scenario(record.scenario, folder)
    if record.true_scenario is not record.scenario:
        write_whole(folder / TRUE_SCENARIO, dump_scenario(record.true_scenario))
    for name, table in record.tables.items():
        if table or table is record.truth:
            with _writing_whole(folder / f"{name}.csv") as partial:
                has_latch = table is record.truth and record.latch_edges_s
                table.write_csv(partial, {_LATCHED: record.is_latched} if has_latch else None)
    if record.telemetry:
        with _writing_whole(folder / TELEMETRY) as partial:
            record.telemetry.write(partial)
    events = [
        _StoredEvent(t=e.stamp_ns / 1e9, source=e.source, level=e.level, text=e.text) for e in record.events
    ]
    rows = {name: len(table) for name, table in record.tables.items()}
    log = _Log(
        events=events,
        omitted=record.omitted_events,
        gaps=record.gaps,
        rows=rows,
        motion_from=record.motion_from,
    )
    write_whole(folder / EVENTS, log.model_dump_json(indent=1) + "\n")
    if len(trials := rows_of(record, folder.resolve().name)) > 1:
        write_whole(folder / TRIALS, csv_text(trials))
    if record.summary:
        write_whole(folder / SUMMARY, record.summary.model_dump_json(indent=2) + "\n")


def read_record(folder: Path) -> Record:
    """Whatever the folder has. It needs only the scenario, and one table."""
    if not (folder / SCENARIO).is_file():
        raise RdvError(f"{folder} is not a run's folder: it has no {SCENARIO}")
    truth = folder / TRUE_SCENARIO
    record = Record(load_scenario(folder / SCENARIO), load_scenario(truth) if truth.is_file() else None)
    if (folder / SUMMARY).is_file():
        record.summary = read_json(folder / SUMMARY, Summary)
        record.version = record.summary.version
    log = _read_log(folder)
    record.add_events(Event(round(e.t * 1e9), e.source, e.level, e.text) for e in log.events)
    record.omitted_events += log.omitted
    record.gaps += log.gaps
    record.motion_from = record.summary.judged_from if record.summary else log.motion_from
    if not has_tables(folder):
        raise RdvError(f"{folder} is not a run's folder: it has no trajectory.csv")
    for name, table in record.tables.items():
        if (path := folder / f"{name}.csv").is_file():
            table.read_csv(path, _is_a_status if table is record.status else _is_physical)
    if record.truth:
        _read_latch(record, folder / TABLES[0])
    record.losses += _losses(record, log.rows)
    return record


def _read_latch(record: Record, path: Path) -> None:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        if _LATCHED not in file.readline().strip().split(","):
            return
    column = Table([_LATCHED])
    column.read_csv(path, _is_physical)
    for block in column.blocks():
        for time_s, flag in block.tolist():
            record.add_latch(time_s, flag > 0)


def _is_physical(row: list[float]) -> bool:
    return all(abs(cell) < _LARGEST for cell in row)


def _is_a_status(row: list[float]) -> bool:
    """What does not apply is NaN, and a condition number may be infinite."""
    known = [cell for cell in row[CONDITION + 1 :] if not math.isnan(cell)]
    return row[MODE] in _MODES and _is_physical([row[0], *known])


def _losses(record: Record, rows_written: dict[str, int]) -> Iterator[str]:
    for name, table in record.tables.items():
        if (written := rows_written.get(name, len(table) + table.dropped)) > len(table):
            yield f"Only {len(table)} of the {written} rows of {name}.csv could be read."
    flown_s = record.summary.time if record.summary and not record.is_sensed else 0.0
    covered_s = record.truth.end_s - record.truth.start_s if record.truth else 0.0
    if flown_s - covered_s > record.scenario.controller.period_s / 2:
        yield f"trajectory.csv covers {covered_s:.1f} s of a flight of {flown_s:.1f} s."
