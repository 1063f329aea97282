"""Two-line element sets, as people paste them. A ValueError is shown to the user as it is."""

import re
from datetime import datetime, timedelta
from typing import Any

import erfa
import numpy as np
from sgp4 import earth_gravity, io
from sgp4.api import SGP4_ERRORS, Satrec, jday

from rdv_control.maths.compiled import Array
from rdv_control.maths.sky import J2000
from rdv_control.scenario.limits import MAX_NAME_LENGTH
from rdv_control.scenario.problems import show

_LENGTH = 69
_LOOKS = 64  # Long past its decay, SGP4 may bring a satellite back, so the way there is looked at too.
_DECAYED = (1, 4, 6)  # SGP4's codes.


def read(value: Any) -> tuple[str, ...]:
    """Its name, if it has one, and then its two lines."""
    parts = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(part, str) for part in parts):
        raise ValueError(f"got {show(value)}; give the two lines as text, each in quotes")
    # Without a | after the key, YAML joins the lines of a block with spaces.
    text = re.sub(r"(?<=\S) +(?=[12] [ \dA-Z][ \d]{3}\d[UCS ] )", "\n", "\n".join(parts))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if len(lines) not in (2, 3):
        raise ValueError(f"it has {len(lines)} lines; give one satellite's two, with or without its name")
    *names, first, second = lines
    if first.startswith("2 ") and second.startswith("1 "):
        raise ValueError("its lines are swapped; put the one that starts with 1 first")
    _check_line(first, 1)
    _check_line(second, 2)
    if first[2:7] != second[2:7]:
        raise ValueError(f"its lines are of two satellites, {first[2:7]} and {second[2:7]}; copy them again")
    try:
        io.twoline2rv(first, second, earth_gravity.wgs72)  # The compiled reader takes anything.
    except (ValueError, ArithmeticError, TypeError):
        raise ValueError("a field is not in its columns, or is not a number; copy it again") from None
    return (*(name.removeprefix("0 ")[:MAX_NAME_LENGTH] for name in names), first, second)


def _check_line(line: str, number: int) -> None:
    if not line.startswith(f"{number} "):
        raise ValueError(f"line {number} must start with {number}, and is {show(line)}")
    if len(line) != _LENGTH or not line.isascii():
        raise ValueError(
            f"line {number} must have {_LENGTH} plain characters, and has {len(line)}; copy it again, "
            "with all its spaces"
        )
    if line[-1] != str(checksum := io.compute_checksum(line)):
        raise ValueError(
            f"line {number} ends in the checksum {line[-1]}, but adds up to {checksum}; copy it again"
        )


def epoch_of(tle: tuple[str, ...]) -> datetime:
    satellite = Satrec.twoline2rv(*tle[-2:])
    return J2000 + timedelta(days=satellite.jdsatepoch - erfa.DJ00) + timedelta(days=satellite.jdsatepochF)


def state_at(tle: tuple[str, ...], date: datetime | None) -> tuple[Array, Array]:
    """Position (m) and velocity (m/s) in TEME, by SGP4. Without a date, at its own."""
    satellite = Satrec.twoline2rv(*tle[-2:])
    start = end = satellite.jdsatepoch, satellite.jdsatepochF
    if date:
        end = jday(*date.timetuple()[:5], date.second + date.microsecond / 1e6)
    for day, fraction in np.linspace(start, end, _LOOKS).tolist():
        code, position_km, velocity_km_s = satellite.sgp4(day, fraction)
        if code in _DECAYED and date:
            when = f"{J2000 + timedelta(days=day + fraction - erfa.DJ00):%Y-%m-%d}"
            mend = f"give an epoch near its own, {epoch_of(tle):%Y-%m-%d}, or a tle of that date"
            raise ValueError(f"by SGP4, the tle's orbit has decayed by {when}; {mend}")
        if code:
            raise ValueError(f"SGP4 cannot fly the tle: {SGP4_ERRORS[code]}")
    return 1e3 * np.array(position_km), 1e3 * np.array(velocity_km_s)
