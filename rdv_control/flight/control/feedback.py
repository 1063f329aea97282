"""Runs the chosen control law, with pole assignment standing by in case it fails or is set aside."""

import math

import numpy as np

from rdv_control.flight.control.pole_assignment import PoleAssignment
from rdv_control.flight.control.tracking import ErrorModel, Tracking
from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.plugins import Guarded, Plugin
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.signals import Journal


class Feedback:
    def __init__(self, mission: Mission, tuning: Tuning, journal: Journal, law: Plugin | None) -> None:
        self._journal, self.model = journal, ErrorModel(mission, tuning)
        self._is_planar = mission.planar
        self._is_free = mission.is_free.astype(float)
        self._built_in = PoleAssignment(mission)
        self.own = Guarded(law, mission, (6,)) if law else None
        self.trusts_own = True

    def wrench(self, now: GuidanceState, reference: Reference, owed: Array) -> Array:
        """`owed` is impulse yet to be fired. It counts as fired, or it would be asked for twice."""
        wrench = (
            self.own(Tracking(self.model, now, reference, owed)) if self.own and self.trusts_own else None
        )
        if wrench is None:
            wrench = self._built_in.wrench(Tracking(self.model, now, reference, owed))
        if (placing := self._placing) and placing.is_stale:
            self._journal.count(now.state.stamp_ns, "no gain was found, so the last good one was kept")
        return wrench * self._is_free if self._is_planar else wrench

    @property
    def _placing(self) -> PoleAssignment | None:
        """The law in charge, if it places poles."""
        law = self.own.law if self.own and self.trusts_own and not self.own.fault else self._built_in
        return law if isinstance(law, PoleAssignment) else None

    def poles(self) -> tuple[Array, float]:
        """Their real parts, and cond(X). None and NaN under a law that places none."""
        if (placing := self._placing) is None:
            return np.empty(0), math.nan
        poles = self.model.tuning.pairs.ravel() if placing.poles is None else placing.poles
        return poles.real.copy(), placing.condition
