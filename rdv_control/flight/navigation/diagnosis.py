"""When the leading story is sure enough to be told."""

from rdv_control.flight.navigation.stories import Filter
from rdv_control.signals import Journal, Level, ThrusterHealth

_MARGIN = 6.0  # Odds of 400 to 1.
_HEALTH = ("works again", "is stuck closed", "is stuck open")
_DELIVERY = ("commands are flown on time again", "commands are flown a period late", "commands are not flown")


class Diagnosis:
    def __init__(self, names: list[str], journal: Journal) -> None:
        self._names, self._journal = names, journal
        self._told = [0] * (len(names) + 1)
        self.health = tuple(self._told[:-1])
        self.suspects: list[int] = []
        """Thrusters that the leading story has stuck open, and that are not yet declared so."""

    def review(self, stamp_ns: int, filters: list[Filter]) -> None:
        story, self.suspects = filters[0].story.tolist(), []
        if story == self._told:
            return
        close = [one.story for one in filters[1:] if one.weight > -_MARGIN]
        for digit, (state, told) in enumerate(zip(map(int, story), self._told, strict=True)):
            if state == told:
                continue
            if all(other[digit] == state for other in close):
                self._tell(stamp_ns, digit, state)
            elif told and all(other[digit] != told for other in close):
                self._tell(stamp_ns, digit, 0)
            elif state == ThrusterHealth.STUCK_OPEN and digit < len(self._names):
                self.suspects.append(digit)

    def _tell(self, stamp_ns: int, digit: int, state: int) -> None:
        self._told[digit] = state
        self.health = tuple(self._told[:-1])
        if digit < len(self._names):
            level, text = Level.ERROR, f"thruster {self._names[digit]} {_HEALTH[state]}"
        else:
            level, text = Level.WARN, _DELIVERY[state]
        self._journal.note(stamp_ns, level if state else Level.OK, text)
