"""margins.json: a law's stability margins along a flight."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from rdv_control.analysis.folder import read_json

MARGINS = "margins.json"
TOGETHER = "all at once"
LOOPS = [f"{kind} {axis}" for kind in ("force", "torque") for axis in "xyz"]


class Figures(BaseModel):
    """None is a margin without bound."""

    gain_margin_db: float | None
    phase_margin_deg: float | None
    delay_margin_s: float | None
    disk_margin: float | None
    disk_gain_margin_db: float | None
    disk_phase_margin_deg: float | None


class Instant(BaseModel):
    time: float
    """s"""
    is_stable: bool
    loops: dict[str, Figures]
    poles: list[tuple[float, float]]
    """The closed loop's, 1/s: real and imaginary parts."""


class Curve(BaseModel):
    gain_db: list[float]
    phase_deg: list[float]


class Stability(Figures):
    """Its own figures are the worst, over the loops and the flight."""

    format: Literal[1] = 1
    is_stable: bool
    is_enough: bool
    """At least 6 dB and 30 degrees."""
    law: str
    version: str
    period: float
    """s, of the hold."""
    delay: float
    """s, that is in the loop already."""
    notes: list[str]
    loops: dict[str, Figures]
    """The worst of each, over the flight."""
    flight: list[Instant]
    worst_time: float
    """s: the instant with the least delay margin, which the next two are of."""
    frequencies: list[float]
    """rad/s"""
    responses: dict[str, Curve]


def is_stability(folder: Path) -> bool:
    return (folder / MARGINS).is_file()


def read_stability(folder: Path) -> Stability:
    return read_json(folder / MARGINS, Stability)
