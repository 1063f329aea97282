"""The monitor's test for many chasers at once, and the least change to a wrench that passes it.

It has the monitor's rules, backups and rollout. As there is no executive to hold, it does not take over for
longer than a step, and it gives the policy as much of its wrench as it can.
"""

import numpy as np
from numpy.typing import NDArray

from rdv_control.flight.allocation.thrust_model import ThrustModel
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.safety import layout
from rdv_control.flight.safety.backups import COAST, OUTWARD_M_S, backups
from rdv_control.flight.safety.dynamics import first_state, follows_corridor
from rdv_control.flight.safety.outlook import CONTACT_ERROR
from rdv_control.flight.safety.rollout import AT_REST, MOVING, ROWS, TOUCHED, backup_wrench, roll_out
from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.triples import (
    Triple,
    add,
    compose,
    conjugate,
    length,
    logarithm,
    outer,
    quadruple,
    store,
    times,
    triple,
    turn,
)
from rdv_control.maths.vectors import put
from rdv_control.rules import Rulebook
from rdv_control.rules.corridor import CorridorShape
from rdv_control.rules.path import PORT_OFFSET, POSITION_ERROR, WIDTH
from rdv_control.scenario import Mission

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
_HALVINGS = 4
_RETURN_1_S, _FASTEST_RETURN = 0.5, 3.0  # The second is in the speeds that count as rest.
_ASKED = slice(layout.ASKED, layout.OWED)


class Shield:
    """Each chaser is a row of `starts`, as `layout` has it, with the wrench that is asked and the errors."""

    def __init__(
        self, mission: Mission, rules: Rulebook, thrust: ThrustModel, limits: Limits, count: int
    ) -> None:
        self._rules, self._can_stop = rules, limits.is_complete
        self._model = layout.constants(mission, rules, limits), thrust.table
        options = backups(CorridorShape(mission), limits)
        # A coast is only checked so far ahead, and a policy would use it to pass the point of no return.
        options = [backup for backup in options if not (backup is COAST and self._can_stop)]
        self._backups = np.array([backup.row for backup in options])
        self._touches, self._within_m = (
            np.array(each) for each in zip(*((b.touches, b.within_m) for b in options), strict=True)
        )
        self._paths, self._ends = np.zeros((count, ROWS, WIDTH)), np.zeros((count, 2), np.intp)
        self.chosen: Indices = np.zeros(count, np.intp)
        """For each chaser, the backup that was last safe."""
        self.anchors: Array = np.zeros((count, layout.START_SIZE))
        """For each chaser, the last start from which a backup was safe, or at which it came to rest since."""
        self.may_touch: Flags = np.zeros(count, bool)

    def filter(self, which: Indices, starts: Array, gaps_m: Array) -> Flags:
        """Whether each of these chasers is overruled. If so, its start has a new wrench."""
        is_overruled = ~self._choose(which, starts, gaps_m)
        self.anchors[which[~is_overruled]] = starts[~is_overruled]
        if is_overruled.any():
            starts[is_overruled] = self._least_change(which[is_overruled], starts[is_overruled])
        return is_overruled

    def are_safe(self, which: Indices, starts: Array, chosen: Indices) -> Flags:
        """Whether these backups could follow those wrenches."""
        paths, ends = self._paths[: len(which)], self._ends[: len(which)]
        roll_out(paths, ends, starts, self._backups[chosen], *self._model)
        contact, may_end = self._rules.contact, self.may_touch[which] & self._touches[chosen]
        rows, is_safe, may_meet = _end_to_end(paths, ends, may_end, self._can_stop, contact.widest_m)
        for rule in self._rules.on_path:
            _strike_out(is_safe, ends, rule.margins(rows).reshape(len(rows), -1))
        for i in np.flatnonzero(is_safe & may_meet.any(axis=1)).tolist():
            touching = paths[i, : ends[i, 0]][may_meet[i, : ends[i, 0]]]
            is_safe[i] = all(contact.worst(row, CONTACT_ERROR).value >= 0 for row in touching)
        return is_safe

    def own_wrenches(self, starts: Array, backup_rows: Array) -> Array:
        return _wrenches(starts, backup_rows, *self._model)

    def _choose(self, which: Indices, starts: Array, gaps_m: Array) -> Flags:
        """Nearly always, the backup that was safe a step ago still is."""
        last = self.chosen[which]
        is_safe = self.are_safe(which, starts, last) & (gaps_m < self._within_m[last])
        for backup in range(len(self._backups)) if not is_safe.all() else ():
            if len(left := np.flatnonzero(~is_safe & (last != backup) & (gaps_m < self._within_m[backup]))):
                saved = left[self.are_safe(which[left], starts[left], np.full(len(left), backup))]
                is_safe[saved], self.chosen[which[saved]] = True, backup
        return is_safe

    def _least_change(self, which: Indices, starts: Array) -> Array:
        """By bisection, from the backup's own wrench towards the one that was asked."""
        asked = starts[:, _ASKED].copy()
        has_room = self._fall_back(which, starts)
        inner, trial = np.flatnonzero(has_room), starts[has_room]
        safe, unsafe, chosen = trial[:, _ASKED].copy(), asked[inner], self.chosen[which[inner]]
        for _ in range(_HALVINGS if len(inner) else 0):
            trial[:, _ASKED] = middle = (safe + unsafe) / 2
            passes = self.are_safe(which[inner], trial, chosen)[:, None]
            safe, unsafe = np.where(passes, middle, safe), np.where(passes, unsafe, middle)
        starts[inner, _ASKED] = safe
        self.anchors[which[inner]] = starts[inner]
        if len(inner) < len(which):
            # Pulses are too coarse for perfect rest, so one that only braked would creep through its errors.
            trial, rows = starts[~has_room], self._backups[self.chosen[which[~has_room]]]
            _draw_back(trial, self.anchors, which[~has_room], rows, self._model[0])
            starts[~has_room, _ASKED] = self.own_wrenches(trial, rows)
        return starts

    def _fall_back(self, which: Indices, starts: Array) -> Flags:
        """Put a backup's wrench in each start, and say whether that is safe.

        If none is, it is the first that would be without the errors, or else the last that was.
        """
        last, has_room = self.chosen[which], np.zeros(len(which), bool)
        starts[:, _ASKED] = self.own_wrenches(starts, self._backups[last])
        left = np.arange(len(which))
        for share in (1.0, 0.0):
            for backup in range(-1, len(self._backups)):
                tried = left if backup < 0 else left[last[left] != backup]
                if not len(tried):
                    continue
                trial, chosen = starts[tried], last[tried] if backup < 0 else np.full(len(tried), backup)
                if backup >= 0:  # Those that are left have the last one's wrench already.
                    trial[:, _ASKED] = self.own_wrenches(trial, self._backups[chosen])
                trial[:, layout.ERRORS :] *= share
                passes = self.are_safe(which[tried], trial, chosen)
                saved = tried[passes]
                starts[saved, _ASKED], self.chosen[which[saved]] = trial[passes, _ASKED], chosen[passes]
                has_room[saved], left = bool(share), np.setdiff1d(left, saved, assume_unique=True)
        return has_room


@kernel
def _wrenches(starts: Array, backup_rows: Array, constants: Array, thrust: Array) -> Array:
    wrenches = np.empty((len(starts), 6))
    for i in range(len(starts)):
        wrench = backup_wrench(starts[i], backup_rows[i], constants, thrust)[0]
        for axis in range(6):
            wrenches[i, axis] = wrench[axis]
    return wrenches


@kernel
def _draw_back(starts: Array, anchors: Array, which: Indices, backup_rows: Array, constants: Array) -> None:
    """Add a speed and a rate away from each anchor, so that a backup which stops them returns to it."""
    most_m_s = _FASTEST_RETURN * constants[layout.REST_M_S]
    most_rad_s = most_m_s / max(length(triple(constants, layout.ARM)), 1e-9)
    for i in range(len(starts)):
        start, anchor, carry = starts[i], anchors[which[i]], (1.0, 0.0, 0.0, 0.0)
        in_corridor = follows_corridor(backup_rows[i], first_state(start, constants), start, constants)
        spin = times(1.0 if in_corridor else 0.0, triple(start, layout.TARGET_SPIN))
        speed_m_s = length(
            add(triple(start, layout.VELOCITY), -1.0, outer(spin, triple(start, layout.POSITION)))
        )
        if (
            (in_corridor and backup_rows[i, OUTWARD_M_S])
            or not anchor[layout.MASS]
            or speed_m_s > 2 * most_m_s
        ):
            put(anchor, 0, start)  # Where it has come from may no longer be safe to stay.
            continue
        if in_corridor:
            carry = compose(
                quadruple(start, layout.TARGET_ATTITUDE), conjugate(quadruple(anchor, layout.TARGET_ATTITUDE))
            )
        shift = add(triple(start, layout.POSITION), -1.0, turn(carry, triple(anchor, layout.POSITION)))
        facing = compose(carry, quadruple(anchor, layout.ATTITUDE))
        swing = logarithm(compose(conjugate(facing), quadruple(start, layout.ATTITUDE)))
        store(start, layout.VELOCITY, add(triple(start, layout.VELOCITY), 1.0, _returning(shift, most_m_s)))
        store(start, layout.RATE, add(triple(start, layout.RATE), 1.0, _returning(swing, most_rad_s)))


@subroutine
def _returning(error: Triple, most: float) -> Triple:
    return times(min(_RETURN_1_S, most / max(length(error), 1e-300)), error)


@kernel
def _end_to_end(
    paths: Array, ends: Indices, may_touch: Flags, can_stop: bool, widest_m: float
) -> tuple[Array, Flags, Flags]:
    """The rows of the paths that end well; which those are; and at which rows the ports may meet."""
    ends_well, may_meet, count = np.zeros(len(ends), np.bool_), np.zeros((len(ends), ROWS), np.bool_), 0
    for i in range(len(ends)):
        ending = ends[i, 1]
        ends_well[i] = (
            ending == AT_REST or (ending == MOVING and not can_stop) or (ending == TOUCHED and may_touch[i])
        )
        ends[i, 0] = ends[i, 0] if ends_well[i] else 1
        count += ends[i, 0]
    rows, count = np.empty((count, WIDTH)), 0
    for i in range(len(ends)):
        for k in range(ends[i, 0]):
            for j in range(WIDTH):
                rows[count, j] = paths[i, k, j]
            gap_m, lateral_m = (
                rows[count, PORT_OFFSET],
                np.hypot(rows[count, PORT_OFFSET + 1], rows[count, PORT_OFFSET + 2]),
            )
            is_closer = 0.0 <= gap_m < paths[i, 0, PORT_OFFSET]
            may_meet[i, k] = is_closer and gap_m <= rows[count, POSITION_ERROR] and lateral_m < widest_m
            count += 1
    return rows, ends_well, may_meet


@kernel
def _strike_out(is_safe: Flags, ends: Indices, margins: Array) -> None:
    row = 0
    for i in range(len(ends)):
        for _ in range(ends[i, 0]):
            for part in range(margins.shape[1]):
                is_safe[i] &= margins[row, part] >= 0.0
            row += 1
