"""Choosing the folder to write in. What it held is replaced only once the new content is complete."""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from rdv_control.analysis import folder as names
from rdv_control.analysis.folder import BAG, REPORT, SCENARIO, SUMMARY, has_tables, make_folder, read_json
from rdv_control.analysis.identification.telemetry import TELEMETRY
from rdv_control.analysis.summary import Summary
from rdv_control.errors import RdvError
from rdv_control.scenario import load_scenario

RUNS_DIR = Path("runs")
_STAGING = ".incoming"
_CUT_SHORT = ("interrupted", "error")
_GRAPH_FILES = (
    names.PARAMETERS,
    names.VIEW,
    names.SENSOR_FILE,
    "world.sdf",
    "gui.config",
    "ros_gz_bridge.yaml",
)
_RUN_FILES = (
    SUMMARY,
    REPORT,
    *names.TABLES,
    SCENARIO,
    names.TRUE_SCENARIO,
    names.EVENTS,
    names.REPLAY,
    names.TRIALS,
    names.TARGET_OEM,
    names.CHASER_OEM,
)


def check_folder(out: Path | None, force: bool | None = False) -> None:
    """Refuse, early and touching nothing, an `out` that is in use. `force` is None where there is none."""
    if out is not None and not force and out.is_dir() and any(out.iterdir()):
        advice = "" if force is None else ", or add --force to replace the run in it"
        raise RdvError(f"{out} is not empty: choose another --out{advice}")


def claim_folder(out: Path | None, name: str, force: bool | None = False) -> Path:
    """Where to write: `out`, or a new folder in runs/.

    If `force` is to replace a run in `out`, it is a staging folder instead, for `settle` to move in.
    """
    if out is None:
        return _new_folder(name)
    make_folder(out)
    check_folder(out, force)
    if not (earlier := _run_files(out)):
        return out
    if not has_tables(out) and not (out / BAG).is_dir():
        raise RdvError(f"{earlier[0]} is not part of a run, so --force leaves it: choose another --out")
    discard_staged(staged := staging_folder(out))
    make_folder(staged)
    return staged


@contextmanager
def claimed(out: Path | None, name: str, force: bool | None = False) -> Iterator[Path]:
    """`claim_folder`, and `settle` afterwards."""
    folder = claim_folder(out, name, force)
    try:
        yield folder
    finally:
        settle(folder)


def settle(folder: Path) -> Path:
    """A staged run replaces the earlier one, if it was flown to its end and has its report, which comes last.

    Returns the folder that it is then in. One without a report is dropped, so that a full disk is freed.
    """
    if not is_staged(folder):
        return folder
    if not (folder / REPORT).is_file():
        discard_staged(folder)
    elif not (folder / SUMMARY).is_file() or read_json(folder / SUMMARY, Summary).outcome not in _CUT_SHORT:
        move_in(folder, _run_files(destination(folder)))
        return destination(folder)
    return folder


def staging_folder(out: Path) -> Path:
    """Inside `out`, so that moving in needs no room. It has the same name, which a report shows."""
    return out / _STAGING / (out.resolve().name or "root")


def is_staged(folder: Path) -> bool:
    return folder.parent.name == _STAGING


def destination(folder: Path) -> Path:
    """Where the files of a claimed folder end up."""
    return folder.parent.parent if is_staged(folder) else folder


def move_in(staged: Path, replaced: Iterable[Path]) -> None:
    """The summary moves last, so a folder that has one is complete."""
    out = destination(staged)
    for path in replaced:
        path.unlink(missing_ok=True)
    with suppress(OSError):  # It is absent, or has the user's own files in it.
        (out / BAG).rmdir()
    for path in sorted(filter(Path.is_file, staged.rglob("*")), key=lambda path: path.name == SUMMARY):
        target = out / path.relative_to(staged)
        make_folder(target.parent)
        path.replace(target)
    discard_staged(staged)


def discard_staged(staged: Path) -> None:
    assert is_staged(staged)
    shutil.rmtree(staged.parent, ignore_errors=True)


def discard_start(folder: Path) -> None:
    """Remove what was written for a graph that never flew, and then the folder if that was all."""
    meshes = _mesh_files(folder)
    for path in (*(folder / name for name in (SCENARIO, *_GRAPH_FILES)), *_recorded_files(folder)):
        path.unlink(missing_ok=True)
    # Among other files, they could be the user's originals.
    if meshes and all(path in meshes or path.is_dir() for path in folder.rglob("*")):
        for path in sorted(folder.rglob("*"), reverse=True):
            with suppress(OSError):
                path.unlink() if path in meshes else path.rmdir()
    for empty in (folder / BAG, folder, *[RUNS_DIR] * (folder.absolute().parent == RUNS_DIR.absolute())):
        with suppress(OSError):
            empty.rmdir()


def _mesh_files(folder: Path) -> set[Path]:
    try:
        return {folder / name for name in load_scenario(folder / SCENARIO).mesh_files}
    except RdvError:
        return set()


def _new_folder(name: str) -> Path:
    stem = f"{name}-{datetime.now():%Y%m%d-%H%M%S}"
    make_folder(RUNS_DIR)
    folder, numbers = RUNS_DIR / stem, count(2)
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = RUNS_DIR / f"{stem}-{next(numbers)}"
        else:
            return folder


def _run_files(folder: Path) -> list[Path]:
    """All that `--force` may remove."""
    return [
        path
        for path in (*(folder / name for name in (*_RUN_FILES, TELEMETRY)), *_recorded_files(folder))
        if path.is_file()
    ]


def _recorded_files(folder: Path) -> list[Path]:
    bag = folder / BAG
    visuals = folder.glob(names.VISUALS.replace("*", "[0-9a-f]" * 12))
    return [bag / "metadata.yaml", *bag.glob("*.mcap"), *folder.glob(f"*{names.CHECKPOINT_SUFFIX}"), *visuals]
