"""Tells the user what the filter has found wrong with the set-up, once it is sure."""

import math

from rdv_control.flight.navigation.filters import layout
from rdv_control.flight.navigation.filters.bank import Filter
from rdv_control.scenario import Mission
from rdv_control.signals import Journal, Level

_SURE = 5.0  # Sigmas.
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

    def review(self, stamp_ns: int, leader: Filter) -> None:
        """It speaks again only if the value has since moved by a good part of itself."""
        for slot in (*leader.doubted, layout.COMMAND_DELAY):
            value, told = float(leader.mean[slot]), self._told.get(slot, 0.0)
            if abs(value - told) > max(self._least[slot], abs(told) / 4):
                sigma = math.sqrt(abs(leader.covariance[slot, slot]))
                if _SURE * sigma < max(abs(value), self._least[slot]):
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
