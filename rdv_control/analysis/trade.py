"""A trade's folder: a campaign for each case of a grid, and trade.json and trade.csv, which compare them."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from rdv_control.analysis.campaign import Campaign
from rdv_control.analysis.folder import read_json, write_whole
from rdv_control.analysis.spreadsheet import csv_of
from rdv_control.analysis.study.standing import Standing, standing_of
from rdv_control.scenario.grid import Case, spell_case, spell_value

TRADE, TABLE = "trade.json", "trade.csv"
_PAIRS = {
    "success_interval": ("success_low", "success_high"),
    "impulse_change": ("impulse_change", "impulse_change_margin"),
    "impulse_range": ("impulse_low", "impulse_high"),
}


class Row(BaseModel):
    values: dict[str, Any]
    """By dotted path."""
    folder: str | None = None
    """Its campaign's, inside the trade's."""
    figures: Standing | None = None
    refusal: str | None = None
    """Why it was not flown."""

    @property
    def flat(self) -> dict[str, Any]:
        cells = dict.fromkeys(Standing.model_fields) | dict(self.figures or ())
        flat = dict(self.values)
        for key, cell in cells.items():
            flat |= (
                dict(zip(_PAIRS[key], cell or (None, None), strict=True)) if key in _PAIRS else {key: cell}
            )
        return flat | {"folder": self.folder, "refusal": self.refusal}


class Trade(BaseModel):
    format: Literal[1] = 1
    seed: int
    runs: int
    rows: list[Row]


def case_folder(case: Case) -> str:
    """Its own, so that a wider grid reuses its runs."""
    name = spell_case(dict(sorted(case.values.items())))
    readable = re.sub(r"[^\w=.-]+", "_", name, flags=re.ASCII)[-60:].strip("._-")
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def trade_of(cases: Sequence[Case], flown: Sequence[Campaign | str], seed: int, runs: int) -> Trade:
    """`flown` has each case's campaign, or else its refusal."""
    rows, baseline = [], next((each for each in flown if isinstance(each, Campaign)), None)
    for case, each in zip(cases, flown, strict=True):
        if isinstance(each, str):
            rows.append(Row(values=case.values, refusal=each))
        else:
            others = baseline.results if baseline and each is not baseline else []
            figures = standing_of(each.scenario, each.results, others)
            rows.append(Row(values=case.values, folder=each.folder.name, figures=figures))
    return Trade(seed=seed, runs=runs, rows=rows)


def is_trade(folder: Path) -> bool:
    return (folder / TRADE).is_file()


def read_trade(folder: Path) -> Trade:
    return read_json(folder / TRADE, Trade)


def write_trade(trade: Trade, folder: Path) -> None:
    def cell(value: Any) -> Any:
        return spell_value(value) if isinstance(value, list | dict) else value

    write_whole(folder / TRADE, trade.model_dump_json(indent=2) + "\n")
    write_whole(
        folder / TABLE, csv_of([trade.rows[0].flat, *(map(cell, r.flat.values()) for r in trade.rows)])
    )
