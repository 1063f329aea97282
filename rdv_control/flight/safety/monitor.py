"""A simplex monitor. It trusts no manoeuvre and no law: a wrench passes only if a backup could follow it."""

from typing import NamedTuple

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.safety import layout
from rdv_control.flight.safety.allowance import Allowance, Errors
from rdv_control.flight.safety.backups import COAST, Backup, backups
from rdv_control.flight.safety.drift import DriftWatch
from rdv_control.flight.safety.rollout import MOVING, ROWS, TOUCHED, backup_wrench, roll_out
from rdv_control.flight.safety.thrust import ThrustModel
from rdv_control.maths.compiled import Array
from rdv_control.maths.vectors import norm
from rdv_control.rules import Margin, Rulebook
from rdv_control.rules.corridor import CorridorShape
from rdv_control.rules.path import PORT_OFFSET, PORT_VELOCITY, WIDTH
from rdv_control.scenario import Mission

_CONTACT_ERROR = 0.4  # Of a contact limit's room. The executive holds for an estimate that takes all of it.
_UNFINISHED = -0.05  # The share of a margin for a backup that breaks no rule yet, but ends badly.
_COARSE_M, _COARSE_M_S = 0.1, 0.01  # Of the corridor's least radius, and of the speed limit.
_NOTHING = np.zeros(6)
_least = np.minimum.reduce


class Cause(NamedTuple):
    margin: Margin
    """The worst that the best backup would have had after the wrench that was asked."""
    action: str | None
    """The backup's that is flown in its place. None if none would do any better."""
    is_saved: bool
    """That backup keeps every rule."""
    had_authority: bool = True
    """False if nothing could be fired."""

    def __str__(self) -> str:
        if not self.had_authority:
            return f"the chaser is drifting, and endangers {self.margin}"
        if self.is_saved:
            return f"the safety monitor took over to {self.action}, as the command endangered {self.margin}"
        least = f", and the least harm is to {self.action}" if self.action else ""
        return f"the safety monitor finds no sure way to keep {self.margin}{least}"


class SafetyMonitor:
    """For a mission with an approach. Call `refit` first."""

    def __init__(self, mission: Mission, rules: Rulebook) -> None:
        self._mission, self._rules, self._corridor = mission, rules, CorridorShape(mission)
        self._drift = DriftWatch(rules, mission.controller.period_s) if rules.on_drift else None
        top_m_s = self._corridor.rules.max_speed
        self._allowance = Allowance([_COARSE_M * self._corridor.tip_m, _COARSE_M_S * top_m_s, 0.0, 0.0])
        self._paths, self._ends = np.zeros((1, ROWS, WIDTH)), np.zeros((1, 2), np.intp)
        self._pending = _NOTHING
        self._may_touch = False

    def refit(self, authority: Authority, nominal: Authority, limits: Limits) -> None:
        """The thrusters' health has changed."""
        self._thrust, self._frame_s = ThrustModel(authority, nominal), limits.frame_s
        self._constants = layout.constants(self._mission, self._rules, limits)
        self._backups, self._can_stop = backups(self._corridor, limits), limits.is_complete
        self._last_safe = self._backups[0]

    def filter(
        self, now: GuidanceState, wrench: Array, owed: Array, may_touch: bool, is_blind: bool
    ) -> tuple[Array, Cause | None]:
        """The wrench to fly, and why, unless it is the one that was asked and that is safe.

        `owed` is the allocator's. With `may_touch`, a contact within its limits is a safe end. With
        `is_blind`, the estimate's error grows along a rollout.
        """
        state, asked, self._may_touch = now.state, self._thrust.delivered(wrench), may_touch
        rest = (
            0.0,
            0.0,
            0.0,
            0.0,
            now.mass_kg,
            state.command_delay_s,
            1 + state.thrust_excess,
            is_blind,
            self._frame_s,
        )
        self._start = start = layout.start(now, self._pending, asked, owed, rest)
        start[layout.ERRORS : layout.MASS] = self._allowance.errors(now, self._has_room)
        self._pending = asked
        if self._is_safe(self._last_safe) or self._find_safe():
            if self._drift is None or (margin := self._drift.objection(now, asked)) is None:
                return wrench, None
            start[layout.ASKED_S] = 0.0
            if not self._is_safe(COAST):  # The rules on the path come first.
                return wrench, None
            return self._fly(COAST), Cause(margin, COAST.action, True)
        return self._overrule(wrench)

    def watch(self, now: GuidanceState, is_blind: bool) -> Cause | None:
        """In place of `filter`, in a step in which nothing may fire."""
        cause = self.filter(now, _NOTHING, _NOTHING, False, is_blind)[1]
        self._pending = _NOTHING
        return cause._replace(had_authority=False) if cause else None

    def _overrule(self, wrench: Array) -> tuple[Array, Cause]:
        """Fly the last safe backup. If it has ceased to be safe, fly whatever does least harm."""
        order = [self._last_safe, *(backup for backup in self._backups if backup is not self._last_safe)]
        asked_harm, margin = min(map(self._harm, order), key=lambda judged: judged[0])
        self._start[layout.ASKED_S] = 0.0
        harm, backup = min(
            ((self._harm(backup)[0], backup) for backup in order), key=lambda judged: judged[0]
        )
        if not harm < asked_harm:
            return wrench, Cause(margin, None, False)
        self._last_safe = backup
        return self._fly(backup), Cause(margin, backup.action, not harm[0])

    def _fly(self, backup: Backup) -> Array:
        self._pending = backup_wrench(self._start, backup.row, self._constants, self._thrust.table)
        return self._pending

    def _find_safe(self) -> bool:
        for backup in self._backups:
            if backup is not self._last_safe and self._is_safe(backup):
                self._last_safe = backup
                return True
        return False

    def _has_room(self, errors: Errors) -> bool:
        self._start[layout.ERRORS : layout.MASS] = errors
        return self._is_safe(self._last_safe)

    def _roll_out(self, backup: Backup, start: Array) -> tuple[Array, int]:
        roll_out(self._paths, self._ends, start[None], backup.row[None], self._constants, self._thrust.table)
        ((rows, ending),) = self._ends.tolist()
        return self._paths[0, :rows], ending

    def _is_safe(self, backup: Backup) -> bool:
        path, ending = self._roll_out(backup, self._start)
        for rule in self._rules.on_path:
            if not _least(rule.margins(path), None) >= 0:
                return False
        return all(margin.value >= 0 for margin in self._end_margins(path, ending))

    def _harm(self, backup: Backup) -> tuple[tuple[float, float], Margin]:
        """By how much it breaks the rules as the estimate has it, then with the allowance; and the worst."""
        bare = self._start.copy()
        bare[layout.ERRORS : layout.MASS] = 0.0
        harms = []
        for start in (bare, self._start):
            path, ending = self._roll_out(backup, start)
            margins = [*self._rules.margins(path), *self._end_margins(path, ending)]
            harms.append(-sum(min(margin.share, 0.0) for margin in margins))
        return (harms[0], harms[1]), min(margins, key=lambda margin: margin.share)

    def _end_margins(self, path: Array, ending: int) -> list[Margin]:
        contact = self._rules.contact
        margins = [contact.worst(path[row], _CONTACT_ERROR) for row in contact.touches(path)]
        if ending == TOUCHED and not self._may_touch:
            margins.append(Margin("the gap between the ports", -path[0, PORT_OFFSET], "m", _UNFINISHED))
        # One that has lost a direction of thrust may never stop, and it is enough that it breaks no rule.
        if ending == MOVING and self._can_stop:
            speed_m_s = norm(path[-1, PORT_VELOCITY : PORT_VELOCITY + 3])
            margins.append(Margin("the ability to stop", -speed_m_s - 1e-9, "m/s", _UNFINISHED))
        return margins
