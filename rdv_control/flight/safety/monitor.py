"""A simplex monitor. It trusts no manoeuvre and no law: a wrench passes only if a backup could follow it."""

from operator import itemgetter
from typing import NamedTuple

import numpy as np

from rdv_control.flight.allocation.thrust_model import ThrustModel
from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.planning.forces import Forces
from rdv_control.flight.safety.allowance import NO_ERRORS, Allowance
from rdv_control.flight.safety.backups import Backup, backups
from rdv_control.flight.safety.drift import DriftWatch
from rdv_control.flight.safety.outlook import Harm, Outlook
from rdv_control.maths.compiled import Array
from rdv_control.maths.ports import OFFSET
from rdv_control.rules import Margin, Rulebook
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Mission

_NOTHING = np.zeros(6)


class Cause(NamedTuple):
    margin: Margin
    """The worst that the best backup would have had after the wrench that was asked."""
    action: str | None
    """The backup's that is flown in its place. None if none would do any better."""
    keeps_rules: bool
    """That backup keeps every rule."""
    had_authority: bool = True
    """False if nothing could be fired."""

    def __str__(self) -> str:
        if not self.had_authority:
            return f"the chaser is drifting, and endangers {self.margin}"
        if self.keeps_rules:
            return f"the safety monitor took over to {self.action}, as the command endangered {self.margin}"
        least = f", and the least harm is to {self.action}" if self.action else ""
        return f"the safety monitor finds no sure way to keep {self.margin}{least}"


class SafetyMonitor:
    """For a mission with an approach. Call `refit` first."""

    def __init__(self, mission: Mission, rules: Rulebook) -> None:
        self._mission, self._rules, self._corridor = mission, rules, CorridorShape(mission)
        self._allowance = Allowance(self._corridor)
        self._pending, self._gap_m = _NOTHING, 0.0

    def refit(self, thrust: ThrustModel, limits: Limits) -> None:
        """The thrusters' health has changed."""
        self._thrust, self._outlook = thrust, Outlook(self._mission, self._rules, thrust, limits)
        self._drift = (
            DriftWatch(self._rules, limits, Forces.of(self._mission)) if self._rules.on_drift else None
        )
        self._backups = backups(self._corridor, limits)
        self._last_safe = self._backups[0]
        self._under_way: Cause | None = None
        """Why the last safe backup is being flown, until it has done its work."""

    def restrict(self, thrust: ThrustModel) -> None:
        """Other jets are barred than were."""
        self._thrust = thrust
        self._outlook.restrict(thrust)

    def filter(
        self, now: GuidanceState, wrench: Array, owed: Array, may_touch: bool, is_blind: bool
    ) -> tuple[Array, Cause | None]:
        """The wrench to fly, and why, unless it is the one that was asked and that is safe.

        `owed` is the allocator's. With `may_touch`, a contact within its limits is a safe end. With
        `is_blind`, the estimate's error grows along a rollout.
        """
        outlook, asked = self._outlook, self._thrust.delivered(wrench)
        self._gap_m = now.ports.item(OFFSET, 0)
        may_touch |= self._under_way is not None and self._last_safe.touches
        outlook.begin(now, (self._pending, asked, owed), may_touch, is_blind)
        errors = self._allowance.errors(now, self._has_room)
        if cause := self._under_way:
            # A turn that was handed back at the first safe moment would never be finished.
            outlook.take_over(self._last_safe, errors)
            if outlook.is_safe(self._last_safe, NO_ERRORS):
                return self._fly(self._last_safe, errors, cause)
            outlook.begin(now, (self._pending, asked, owed), may_touch, is_blind)
        self._pending, self._under_way = asked, None
        if not self._find_safe(errors):
            return self._overrule(wrench, errors)
        if self._drift and (objection := self._drift.objection(now, asked, owed, errors[0])):
            margin, remedy = objection
            outlook.drop_owed()
            # The rules on the path come first.
            if remedy and not self._harm_at_once(remedy, errors).as_estimated:
                return self._fly(remedy, errors, Cause(margin, remedy.action, True))
            return wrench, Cause(margin, None, False)
        return wrench, None

    def watch(self, now: GuidanceState, is_blind: bool) -> Cause | None:
        """In place of `filter`, in a step in which nothing may fire."""
        cause = self.filter(now, _NOTHING, _NOTHING, False, is_blind)[1]
        self._pending, self._under_way = _NOTHING, None
        return cause._replace(had_authority=False) if cause else None

    def _has_room(self, errors: Array) -> bool:
        return self._outlook.is_safe(self._last_safe, errors)

    def _find_safe(self, errors: Array) -> bool:
        """Nearly always, the one that was safe a step ago still is."""
        last, is_safe, gap_m = self._last_safe, self._outlook.is_safe, self._gap_m
        if gap_m < last.within_m and is_safe(last, errors):
            return True
        for backup in self._backups:
            if backup is not last and gap_m < backup.within_m and is_safe(backup, errors):
                self._last_safe = backup
                return True
        return False

    def _overrule(self, wrench: Array, errors: Array) -> tuple[Array, Cause]:
        """Fly the first backup that is still safe, or else whatever does least harm."""
        outlook = self._outlook
        after = [outlook.harm(each, errors) for each in self._backups if self._gap_m < each.within_m]
        asked_harm, margin = min(after, key=itemgetter(0))
        outlook.drop_owed()
        backup, harm = min(
            ((each, self._harm_at_once(each, errors)) for each in self._backups), key=itemgetter(1)
        )
        if not harm < asked_harm:
            return wrench, Cause(margin, None, False)
        return self._fly(backup, errors, Cause(margin, backup.action, not harm.as_estimated))

    def _harm_at_once(self, backup: Backup, errors: Array) -> Harm:
        self._outlook.take_over(backup, errors)
        return self._outlook.harm(backup, errors)[0]

    def _fly(self, backup: Backup, errors: Array, cause: Cause) -> tuple[Array, Cause]:
        self._pending, is_done = self._outlook.take_over(backup, errors)
        self._last_safe, self._under_way = backup, None if is_done else cause
        return self._pending, cause
