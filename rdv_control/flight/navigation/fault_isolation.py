"""Declares a thruster fault once its hypothesis fits the readings, and leads every rival by `fault_odds`."""

import math

from rdv_control.flight.navigation.filters.bank import Bank
from rdv_control.flight.navigation.filters.layout import TIMING_STEP
from rdv_control.flight.navigation.filters.member import Filter
from rdv_control.flight.navigation.filters.pulses import IMPULSE, LATE, ON_TIME, UNHEARD, commanded
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.signals import Journal, Level, ThrusterHealth

_FEWEST_MISSES = 3
_FAINTEST_M_S2 = 1e-4  # A throttle that is asked for less is lost among the disturbances, and misses nothing.
_COINCIDENCE = 1e-6  # The chance that lost commands alone make so many misses in a row.
_WORST_LOSS = 0.3
_BURN_PERIODS = 2
_FIT_S = 2.0  # A hypothesis fits if its filter has gone this long without being reset.
_TRIAL_S = 0.1  # And it must have predicted the readings for this long, not only explained one.
_HEALTH = ("works again", "is stuck closed", "is stuck open")
_DELIVERY = {LATE: "commands were flown a period late", UNHEARD: "commands were not flown"}


class FaultIsolation:
    """It outlives a restart of the filters, which begin again from `health`."""

    def __init__(self, mission: Mission, journal: Journal) -> None:
        self._names, self._journal = [thruster.name for thruster in mission.chaser.thrusters], journal
        self._margin = math.log(mission.settings.fault_odds)
        faintest_n = _FAINTEST_M_S2 * mission.chaser.mass
        self._faintest_n = [faintest_n * math.isnan(on_s) for on_s in mission.chaser.min_on_times]
        self._firings = 0
        self._missed: dict[int, int] = {}
        """The pulses asked of each thruster that some hypothesis has stuck closed."""
        self._leading_since_s: dict[tuple[int, int], float] = {}
        self.suspects: dict[int, int] = {}
        """The health of each thruster that has a fault in the leading hypothesis, and no declared one."""
        self.timing_step_s = 0.0
        """That of the valves' driver, once it is as sure as a fault must be."""
        self.restore((0,) * len(self._names))

    def restore(self, health: tuple[int, ...]) -> None:
        self.health, self._declared = health, [*health, 0]

    def commanded(self, forces_n: list[float], on_times_s: list[float]) -> None:
        """For a command that fires something."""
        self._firings += 1
        for thruster in self._missed:
            if on_times_s[thruster] and abs(forces_n[thruster]) > self._faintest_n[thruster]:
                self._missed[thruster] += 1

    def review(self, stamp_ns: int, bank: Bank, log: Array) -> None:
        filters, leader = bank.filters, bank.filters[0]
        hypothesis, since_s = leader.hypothesis.tolist(), self._leading_since_s
        suspected, self.suspects, self._leading_since_s = self.suspects, {}, {}
        if len(filters) > 1 or self._missed:
            healths = (enumerate(one.hypothesis[:-1].tolist()) for one in filters)
            closed = {i for health in healths for i, state in health if state == ThrusterHealth.STUCK_CLOSED}
            self._missed = {thruster: self._missed.get(thruster, 1) for thruster in closed}
        step_s = leader.mean.item(TIMING_STEP)
        if step_s != self.timing_step_s and all(
            one.mean[TIMING_STEP] == step_s for one in filters if one.weight > -self._margin
        ):
            self.timing_step_s = step_s
            self._journal.note(stamp_ns, Level.OK, f"pulses are timed in steps of {1e3 * step_s:g} ms")
        if hypothesis == self._declared:
            return
        close = [one.hypothesis for one in filters[1:] if one.weight > -self._margin]
        fits = bank.now_s - leader.reset_s > _FIT_S
        for index, (state, declared) in enumerate(zip(map(int, hypothesis), self._declared, strict=True)):
            if state == declared:
                continue
            began_s = self._leading_since_s[index, state] = since_s.get((index, state), bank.now_s)
            is_proven = fits and not leader.refused and bank.now_s - began_s > _TRIAL_S - 1e-6
            is_unrivalled = all(other[index] == state for other in close)
            is_open = index < len(self._names) and state == ThrusterHealth.STUCK_OPEN
            if is_open and index not in suspected and _burns(index, bank, log):  # A suspect is made to burn.
                continue
            if is_unrivalled and (is_proven or not state) and self._has_missed_enough(index, leader):
                self._declare(stamp_ns, index, state)
            elif declared and all(other[index] != declared for other in close):
                self._declare(stamp_ns, index, 0)
            elif state and fits and index < len(self._names):
                self.suspects[index] = state

    def _has_missed_enough(self, index: int, leader: Filter) -> bool:
        """One called closed is never fired again, so the more commands go astray, the more it must miss."""
        if index == len(self._names) or leader.hypothesis[index] != ThrusterHealth.STUCK_CLOSED:
            return True
        loss = min(leader.glitches / max(self._firings, 1), _WORST_LOSS)
        needed = max(_FEWEST_MISSES, math.log(_COINCIDENCE, loss) if loss else 0.0)
        return self._missed.setdefault(index, 1) >= needed

    def _declare(self, stamp_ns: int, index: int, state: int) -> None:
        self._declared[index] = state
        self.health = tuple(self._declared[:-1])
        if index < len(self._names):
            text = f"thruster {self._names[index]} {_HEALTH[state]}"
            self._journal.note(stamp_ns, Level.ERROR if state else Level.OK, text)
        elif state:
            self._journal.count(stamp_ns, _DELIVERY[state])


def _burns(thruster: int, bank: Bank, log: Array) -> bool:
    """In the middle of its own burn, one that is a little strong looks just like one that is stuck open."""
    vehicle, span_s = bank.vehicle, _BURN_PERIODS * bank.vehicle.period_s
    asked = commanded(vehicle, bank.filters[0].mean, log, bank.now_s - span_s, bank.now_s)[ON_TIME, thruster]
    return bool(asked[IMPULSE] > vehicle.open_force_n[thruster] * span_s / 2)
