"""The answer to one question about a scenario."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from rdv_control.scenario.problems import KeyPath, spell_path
from rdv_control.signals import Level

Doubts = Iterator[tuple[Level, str]]


class Finding(NamedTuple):
    topic: str
    level: Level
    """WARN: it will be flown, but may not succeed. ERROR: it cannot be done."""
    text: str
    path: KeyPath = ()
    """The keys of the step that it is about, if it is about one."""

    @classmethod
    def of_step(cls, path: KeyPath, level: Level, text: str) -> "Finding":
        return cls("step", level, f"{spell_path(path)}: {text}", path)


def worst(topic: str, doubts: Doubts, otherwise: str) -> Finding:
    return Finding(topic, *max(doubts, key=lambda doubt: doubt[0], default=(Level.OK, otherwise)))


def rounded_up(value: float) -> float:
    """To two figures, for advice that must still hold as it is printed."""
    return -rounded_down(-value)


def rounded_down(value: float) -> float:
    if not (value and math.isfinite(value)):
        return value
    step = 10.0 ** (math.floor(math.log10(abs(value))) - 1)
    return float(f"{math.floor(value / step + 1e-9) * step:.2g}")
