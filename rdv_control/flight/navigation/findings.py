"""Tells the user what the filter has found wrong with the set-up, once it is sure."""

import math

from rdv_control.flight.navigation.filters import layout
from rdv_control.flight.navigation.filters.member import Filter
from rdv_control.scenario import Mission
from rdv_control.signals import Journal, Level

_SURE = 3.0  # Sigmas.
_SETTLED_NS = 3_000_000_000
_SCALE, _CLOCK_S, _DELAY_PERIODS = 0.05, 0.02, 0.5  # The least of each that is worth a word.


class Findings:
    def __init__(self, mission: Mission, journal: Journal) -> None:
        self._journal = journal
        self._least = {
            layout.CAMERA_SCALE: _SCALE,
            layout.COMMAND_DELAY: max(_DELAY_PERIODS * mission.controller.period_s, _CLOCK_S),
            **dict.fromkeys(range(layout.CLOCK, layout.THRUST), _CLOCK_S),
        }
        self._told: dict[int, float] = {}
        self._candidates: dict[int, tuple[int, float]] = {}
        """A value that has yet to be told, and the stamp since which it has held."""

    def review(self, stamp_ns: int, leader: Filter, delay_s: float) -> None:
        """It speaks of a value that has settled, and again only if that moves by a good part of itself."""
        for slot in (*leader.doubted, layout.COMMAND_DELAY):
            value = delay_s if slot == layout.COMMAND_DELAY else float(leader.mean[slot])
            told, least = self._told.get(slot, 0.0), self._least[slot]
            if abs(value - told) <= max(least, abs(told) / 4):
                continue
            since_ns, was = self._candidates.get(slot, (stamp_ns, math.inf))
            if abs(value - was) > abs(value) / 10:
                self._candidates[slot] = stamp_ns, value
            elif (
                stamp_ns - since_ns > _SETTLED_NS
                and _SURE**2 * leader.covariance[slot, slot] < max(abs(value), least) ** 2
            ):
                self._told[slot] = value
                self._journal.note(stamp_ns, Level.WARN, _in_words(slot, value))


def _in_words(slot: int, value: float) -> str:
    if slot == layout.COMMAND_DELAY:
        return f"thrust shows {value:.2f} s after its command, by a late driver or late stamps"
    if slot == layout.CAMERA_SCALE:
        return (
            f"the docking camera reads ranges {math.exp(value):.2f} times the true ones, which is allowed "
            "for: check the size of its tag"
        )
    sensor, way = layout.CLOCKED[slot - layout.CLOCK], "ahead of" if value > 0 else "behind"
    return f"chaser/{sensor}'s stamps are {abs(value):.2f} s {way} the motion, which is allowed for"
