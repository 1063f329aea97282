"""Asks the rules about the path that a manoeuvre predicts, so that guidance acts before the monitor must."""

import math

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.manoeuvres import Manoeuvre
from rdv_control.flight.manoeuvres.corridor_approach import CorridorApproach
from rdv_control.maths.compiled import Array
from rdv_control.rules import Rulebook
from rdv_control.rules.path import TIME

_LOOKS = 20  # In the time that a prediction spans.
_SELDOMEST_S = 2.5
_SPARE = 0.4  # Of what a plan must have, so that a fresh one passes.


class Lookout:
    """What it finds stands until its next look."""

    def __init__(self, rules: Rulebook) -> None:
        self._rules = rules
        self._watched: Manoeuvre | None = None
        self._due_s = -math.inf
        self._danger: str | None = None

    def ahead(self, now: GuidanceState, manoeuvre: Manoeuvre) -> str | None:
        if (path := self._predict(now, manoeuvre)) is not None:
            margin = self._rules.shortfall(path, _SPARE)
            self._danger = manoeuvre.review(now, f"the path ahead endangers {margin}" if margin else None)
        return self._danger

    def at_contact(self, now: GuidanceState, final: CorridorApproach) -> str | None:
        if (path := self._predict(now, final)) is not None:
            margin = self._rules.contact.worst(path[-1])
            self._danger = f"going on would endanger {margin}" if margin.value < 0 else None
        return self._danger

    def _predict(self, now: GuidanceState, manoeuvre: Manoeuvre) -> Array | None:
        """None unless a look is due."""
        if manoeuvre is self._watched and now.time_s < self._due_s:
            return None
        self._watched, self._danger, path = manoeuvre, None, manoeuvre.predict(now)
        self._due_s = now.time_s + (0.0 if path is None else min(path[-1, TIME] / _LOOKS, _SELDOMEST_S))
        return path
