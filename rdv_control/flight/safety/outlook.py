"""What would come of each backup from this step's state, by the rules."""

from typing import NamedTuple

import numpy as np

from rdv_control.flight.allocation.thrust_model import ThrustModel
from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.safety import layout
from rdv_control.flight.safety.allowance import NO_ERRORS
from rdv_control.flight.safety.backups import COAST, Backup
from rdv_control.flight.safety.rollout import MOVING, ROWS, STRANDED, TOUCHED, backup_wrench, roll_out
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.vectors import norm
from rdv_control.rules import Margin, Rulebook
from rdv_control.rules.path import MISALIGNMENT, PORT_DISTANCE, PORT_OFFSET, PORT_VELOCITY, WIDTH
from rdv_control.scenario import Mission

CONTACT_ERROR = 0.4  # Of a contact limit's room. The executive holds for an estimate that takes all of it.
_UNFINISHED = -0.05  # The share of a margin for a backup that breaks no rule yet, but ends badly.
_DEEPER = 0.1  # Of that: only enough to break a tie.


class Harm(NamedTuple):
    """The sum of the margins' shares that are negative. Less is better, and the first decides."""

    as_estimated: float
    with_errors: float


class Outlook:
    """For one health of the thrusters. Call `begin` in each step."""

    def __init__(self, mission: Mission, rules: Rulebook, thrust: ThrustModel, limits: Limits) -> None:
        self._rules, self._can_stop = rules, limits.is_complete
        self._model = layout.constants(mission, rules, limits), thrust.table
        self._outer_m = 2 * self._model[0][layout.KEEP_OUT_M]  # An estimate's error reaches past the sphere.
        self._paths, self._ends = np.zeros((1, ROWS, WIDTH)), np.zeros((1, 2), np.intp)
        self._starts = np.zeros((1, layout.START_SIZE))
        self._start, self._may_touch = self._starts[0], False
        backup_wrench(self._start, COAST.row, *self._model)  # So that it is not first loaded in an emergency.

    def restrict(self, thrust: ThrustModel) -> None:
        self._model = self._model[0], thrust.table

    def begin(
        self, now: GuidanceState, wrenches: tuple[Array, Array, Array], may_touch: bool, is_blind: bool
    ) -> None:
        """`wrenches` are the one that is pending, the one that is asked, and the impulse that is owed."""
        layout.write_start(self._start, now, wrenches, is_blind)
        self._may_touch = may_touch

    def take_over(self, backup: Backup, errors: Array) -> tuple[Array, bool]:
        """Put its own wrench in place of the one asked. Returns that, and whether its work is done."""
        self._start[layout.ERRORS :] = errors
        wrench, is_done = backup_wrench(self._start, backup.row, *self._model)
        self._start[layout.ASKED : layout.OWED] = wrench
        return wrench, is_done

    def drop_owed(self) -> None:
        self._start[layout.OWED : layout.STORED] = 0.0

    def is_safe(self, backup: Backup, errors: Array) -> bool:
        path, ending = self._roll_out(backup, errors)
        for rule in self._rules.on_path:
            if not _are_kept(rule.margins(path).ravel()):
                return False
        margins = self._end_margins(backup, path, ending)
        return not margins or min(margin.value for margin in margins) >= 0

    def harm(self, backup: Backup, errors: Array) -> tuple[Harm, Margin]:
        """And the worst margin, with the errors."""
        harms = []
        for each in (NO_ERRORS, errors):
            path, ending = self._roll_out(backup, each)
            margins = [*self._rules.margins(path), *self._end_margins(backup, path, ending)]
            harms.append(-sum(min(margin.share, 0.0) for margin in margins))
        return Harm(*harms), min(margins, key=lambda margin: margin.share)

    def _roll_out(self, backup: Backup, errors: Array) -> tuple[Array, int]:
        self._start[layout.ERRORS :] = errors
        roll_out(self._paths, self._ends, self._starts, backup.row[None], *self._model)
        ((rows, ending),) = self._ends.tolist()
        return self._paths[0, :rows], ending

    def _end_margins(self, backup: Backup, path: Array, ending: int) -> list[Margin]:
        contact = self._rules.contact
        margins = [contact.worst(path[row], CONTACT_ERROR) for row in contact.touches(path)]
        if ending == TOUCHED and not (self._may_touch and backup.touches):
            margins.append(Margin("the gap between the ports", -path[0, PORT_OFFSET], "m", _UNFINISHED))
        # One that has lost a direction of thrust may never stop, and it is enough that it breaks no rule.
        elif ending == STRANDED or (ending == MOVING and self._can_stop):
            speed_m_s = norm(path[-1, PORT_VELOCITY:MISALIGNMENT])
            # Beside a turning corridor, deeper is worse, or a law could creep in by harmless steps.
            is_swept = ending == STRANDED and self._start[layout.TARGET_SPIN : layout.TARGET_SPIN + 3].any()
            depth = max(1 - path[-1, PORT_DISTANCE] / self._outer_m, 0.0) * is_swept
            share = _UNFINISHED * (1 + _DEEPER * depth)
            margins.append(Margin("the ability to stop", -speed_m_s - 1e-9, "m/s", share))
        return margins


@kernel
def _are_kept(margins: Array) -> bool:
    """NumPy's own would take longer than the rule."""
    for margin in margins:  # noqa: SIM110 - Numba compiles no generator here.
        if not margin >= 0.0:
            return False
    return True
