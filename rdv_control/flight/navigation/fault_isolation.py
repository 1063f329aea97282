"""When the leading hypothesis is sure enough to be told."""

import math

from rdv_control.flight.navigation.filters.bank import Filter
from rdv_control.flight.navigation.filters.pulses import LATE, UNHEARD
from rdv_control.signals import Journal, Level, ThrusterHealth

_MARGIN = 6.0  # Odds of 400 to 1.
_FEWEST_MISSES = 3
_COINCIDENCE = 1e-6  # The chance that lost commands alone make so many misses in a row.
_WORST_LOSS = 0.3
_HEALTH = ("works again", "is stuck closed", "is stuck open")
_DELIVERY = {LATE: "commands were flown a period late", UNHEARD: "commands were not flown"}


class FaultIsolation:
    def __init__(self, names: list[str], journal: Journal) -> None:
        self._names, self._journal = names, journal
        self._told = [0] * (len(names) + 1)
        self._firings = 0
        self._misses: dict[int, int] = {}
        """The pulses asked of each thruster that some hypothesis has stuck closed."""
        self.health = tuple(self._told[:-1])
        self.suspects: list[int] = []
        """Thrusters that the leading hypothesis has stuck open, and that are not yet declared so."""

    def commanded(self, forces_n: list[float], on_times_s: list[float]) -> None:
        self._firings += any(on_times_s)
        for thruster in self._misses:
            self._misses[thruster] += bool(on_times_s[thruster] * forces_n[thruster])

    def review(self, stamp_ns: int, filters: list[Filter]) -> None:
        hypothesis, self.suspects = filters[0].hypothesis.tolist(), []
        if len(filters) > 1 or self._misses:
            healths = (enumerate(one.hypothesis[:-1].tolist()) for one in filters)
            closed = {i for health in healths for i, state in health if state == ThrusterHealth.STUCK_CLOSED}
            self._misses = {thruster: self._misses.get(thruster, 1) for thruster in closed}
        if hypothesis == self._told:
            return
        close = [one.hypothesis for one in filters[1:] if one.weight > -_MARGIN]
        for index, (state, told) in enumerate(zip(map(int, hypothesis), self._told, strict=True)):
            if state == told:
                continue
            if all(other[index] == state for other in close) and self._tried_enough(index, filters[0]):
                self._tell(stamp_ns, index, state)
            elif told and all(other[index] != told for other in close):
                self._tell(stamp_ns, index, 0)
            elif state == ThrusterHealth.STUCK_OPEN and index < len(self._names):
                self.suspects.append(index)

    def _tried_enough(self, index: int, leader: Filter) -> bool:
        """One called closed is never fired again, so the more commands go astray, the more it must innovation."""
        if index == len(self._names) or leader.hypothesis[index] != ThrusterHealth.STUCK_CLOSED:
            return True
        loss = min(leader.glitches / max(self._firings, 1), _WORST_LOSS)
        needed = max(_FEWEST_MISSES, math.log(_COINCIDENCE, loss) if loss else 0.0)
        return self._misses.setdefault(index, 1) >= needed

    def _tell(self, stamp_ns: int, index: int, state: int) -> None:
        self._told[index] = state
        self.health = tuple(self._told[:-1])
        if index < len(self._names):
            text = f"thruster {self._names[index]} {_HEALTH[state]}"
            self._journal.note(stamp_ns, Level.ERROR if state else Level.OK, text)
        elif state:
            self._journal.count(stamp_ns, _DELIVERY[state])
