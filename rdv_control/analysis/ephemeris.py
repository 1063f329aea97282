"""A run's two vehicles as Orbit Ephemeris Messages, in the keyword form of CCSDS 502.0-B.

They claim version 2.0, which more tools read, as they use nothing that version 3.0 added.
"""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np

from rdv_control.analysis.folder import CHASER_OEM, SCENARIO, TARGET_OEM, make_folder, write_lines
from rdv_control.analysis.record import CHASER, TARGET, Record
from rdv_control.errors import RdvError
from rdv_control.maths.sky import to_eme2000
from rdv_control.scenario.orbit import Orbit

_ORIGINATOR = "ORIGINATOR = rdv_control"
_TIME = "%Y-%m-%dT%H:%M:%S.%f"


def write_oems(record: Record, folder: Path) -> list[Path]:
    """Raises RdvError, before it writes anything, for a run that has no place among the stars."""
    if (orbit := record.scenario.orbit) == "none":
        raise RdvError("the run was flown with orbit: none, and an OEM needs an orbit and orbit.epoch")
    if orbit.date is None:
        raise RdvError(
            "the run has no date, which an OEM needs: add orbit.epoch, such as 2026-01-02T12:00:00Z, to the "
            f"run's {SCENARIO}, or to your own file and fly it again"
        )
    if not record.has_true_thrust or record.losses:
        raise RdvError(
            " ".join(["the run's trajectory.csv is not the whole of a plant's truth.", *record.losses])
        )
    files = {folder / TARGET_OEM: TARGET, folder / CHASER_OEM: CHASER}
    for path in files:
        if path.exists() and _ORIGINATOR.encode() not in path.read_bytes()[:200]:
            raise RdvError(f"{path} is not ours, and would be replaced: choose another folder")
    make_folder(folder)
    for path, columns in files.items():
        write_lines(path, _lines(record, orbit, orbit.date, path.stem, columns))
    return list(files)


def _lines(record: Record, orbit: Orbit, date: datetime, body: str, columns: slice) -> Iterator[str]:
    def when(time_s: float) -> str:
        return (date + timedelta(microseconds=round(1e6 * time_s))).strftime(_TIME)

    name, designator = _identity(orbit) if body == "target" else ("CHASER", "UNKNOWN")
    yield from (
        "CCSDS_OEM_VERS = 2.0",
        f"CREATION_DATE = {datetime.now(timezone.utc):{_TIME}}",
        _ORIGINATOR,
        "",
    )
    yield from ("META_START", f"OBJECT_NAME = {name}", f"OBJECT_ID = {designator}")
    yield from (f"CENTER_NAME = {orbit.body.upper()}", "REF_FRAME = EME2000", "TIME_SYSTEM = UTC")
    yield from (f"START_TIME = {when(record.truth.start_s)}", f"STOP_TIME = {when(record.truth.end_s)}")
    yield from ("META_STOP", "", "COMMENT Simulated: the centre of mass, in km and km/s.")
    rotation, before = to_eme2000(orbit.body, date), ""
    for block in record.truth.blocks():
        # A stamp has microseconds, in one of which a satellite moves by millimetres.
        states, early_s = block[:, columns], np.round(block[:, 0], 6) - block[:, 0]
        positions_m = states[:, :3] + states[:, 3:6] * early_s[:, None]
        states_km = np.hstack([positions_m @ rotation.T, states[:, 3:6] @ rotation.T]) / 1e3
        for time_s, state in zip(block[:, 0].tolist(), states_km.tolist(), strict=True):
            if before != (before := when(time_s)):
                yield "{} {:.9f} {:.9f} {:.9f} {:.12f} {:.12f} {:.12f}".format(before, *state)


def _identity(orbit: Orbit) -> tuple[str, str]:
    """The TLE's name and international designator, as far as it has them."""
    *names, first, _ = orbit.tle or ("", "")
    name = re.sub(r"[^\w ()/+.-]", "_", "".join(names), flags=re.ASCII) or "TARGET"
    if not (launch := re.fullmatch(r"(\d\d)(\d{3}[A-Z]+)", first[9:17].strip())):
        return name, "UNKNOWN"
    return name, f"{19 if launch[1] >= '57' else 20}{launch[1]}-{launch[2]}"
