"""The shield of a batch, with what only some jobs need: an estimate's error, the drift and the plume."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.planning.forces import Forces
from rdv_control.flight.safety import layout
from rdv_control.flight.safety.allowance import Allowance
from rdv_control.flight.safety.drift import DriftWatch
from rdv_control.flight.safety.firing import FiringWatch
from rdv_control.flight.safety.shield import Flags, Indices, Shield
from rdv_control.gym.actions import Actions
from rdv_control.maths.compiled import Array
from rdv_control.rules import Rulebook
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Mission

# Of what contact allows in offset, speed, angle and rate. A policy may ride the shield's edge for the whole
# episode, where the monitor would hold, so it needs more room for coarse pulses and dispersions.
_SPARE = np.array([0.25, 0.3, 0.2, 0.4])
_ASKED, _OWED = slice(layout.ASKED, layout.OWED), slice(layout.OWED, layout.STORED)


class Guard:
    """`estimate` gives an episode's state by its index; None while there is none."""

    def __init__(
        self,
        mission: Mission,
        actions: Actions,
        count: int,
        is_sensed: bool,
        estimate: Callable[[int], GuidanceState | None],
    ) -> None:
        self._mission, self._rules, self._corridor = mission, Rulebook(mission), CorridorShape(mission)
        self._limits = limits = Limits(mission, actions.nominal, actions.nominal)
        self.shield = Shield(mission, self._rules, actions.thrust, limits, count)
        self._spare = _SPARE * [limit / factor for _, _, factor, limit in self._corridor.tolerances]
        self._is_sensed, self._estimate = is_sensed, estimate
        self._allowances: dict[int, Allowance] = {}
        self._drifts: dict[int, DriftWatch] = {}
        on_firing = self._rules.on_firing
        self._firing = FiringWatch(on_firing, actions.nominal, actions.nominal, limits) if on_firing else None

    def begin(self, index: int) -> None:
        self.shield.chosen[index] = 0
        if self._is_sensed:
            self._allowances[index] = Allowance(self._corridor)
        if self._rules.on_drift:
            self._drifts[index] = DriftWatch(self._rules, self._limits, Forces.of(self._mission))

    def filter(self, which: Indices, starts: Array, gaps_m: Array) -> Flags:
        """As `Shield.filter`, for these rows of `starts`. Nothing fires while there is no estimate."""
        own, is_blind = starts[which], np.zeros(len(which), bool)
        own[:, layout.ERRORS :] = self._spare
        for row, index in enumerate(which.tolist() if self._is_sensed else ()):
            if now := self._estimate(index):
                has_room = partial(self._has_room, which[row : row + 1], own[row])
                own[row, layout.ERRORS :] = np.maximum(
                    self._allowances[index].errors(now, has_room), self._spare
                )
            is_blind[row] = now is None
        is_overruled = self.shield.filter(which, own, gaps_m[which]) | is_blind
        own[is_blind, layout.ASKED : layout.STORED] = 0.0
        for row, index in enumerate(which.tolist() if self._drifts else ()):
            is_overruled[row] = is_overruled[row] or self._mend_drift(index, own[row])
        starts[which] = own
        return is_overruled

    def bar(self, which: Indices, outputs: Array) -> Flags:
        """Shut each jet whose plume could strike, and say whose outputs that changed."""
        is_changed = np.zeros(len(which), bool)
        for row, index in enumerate(which.tolist() if self._firing else ()):
            if self._firing and (now := self._estimate(index)):
                barred = list(self._firing.barred(now))
                is_changed[row], outputs[index, barred] = outputs[index, barred].any(), 0.0
        return is_changed

    def _has_room(self, which: Indices, start: Array, errors: Array) -> bool:
        trial = np.r_[start[: layout.ERRORS], errors][None]
        return bool(self.shield.are_safe(which, trial, self.shield.chosen[which])[0])

    def _mend_drift(self, index: int, start: Array) -> bool:
        now = self._estimate(index)
        objection = now and self._drifts[index].objection(
            now, start[_ASKED], start[_OWED], start[layout.ERRORS]
        )
        if not (objection and objection.remedy):
            return False
        start[_OWED] = 0.0
        start[_ASKED] = self.shield.own_wrenches(start[None], objection.remedy.row[None])[0]
        return True
