"""The recent commands, and what each thruster gave if a hypothesis about them is true.

A hypothesis has an entry for each thruster, its ThrusterHealth, and a last one for how commands are flown.
"""

import math

import numpy as np

from rdv_control.flight.navigation.filters.layout import COMMAND_DELAY, DEAD_TIME, TIMING_STEP
from rdv_control.flight.navigation.filters.vehicle import DELAYS, Vehicle
from rdv_control.maths.compiled import Array, kernel, leaf, subroutine
from rdv_control.signals import ThrusterHealth

ON_TIME, LATE, UNHEARD = range(3)
"""A hypothesis's last entry. Late is by one control period, on top of the delay that the filter learns."""

IMPULSE, MOMENT, SQUARE, OPENINGS, EDGES, CROWDING, AT_START, AT_END = range(8)
"""The integrals of `commanded`:

the impulse (N s); its moment about the end (N s^2); a squared impulse that scales its noise; the force of
valves that opened (N); the squared force of those that opened or closed (N^2); the impulse times the number
of other valves that were open; and the force of a burn that is under way at each end of the span (N). A pulse
that lies partly in the span counts in proportion.
"""

TIMING_STEPS_S = (0.0, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007, 0.008, 0.01, 0.02)
"""The steps of a driver's timer that are looked for. Any other counts as scatter."""
ALTERNATIVES = len(TIMING_STEPS_S) + DELAYS
"""How else the valves may answer: with each of those steps, then with each of the vehicle's `delays_s`."""

CLOSED, OPEN = int(ThrusterHealth.STUCK_CLOSED), int(ThrusterHealth.STUCK_OPEN)
_NOISE_TIME_S = 0.1  # A burn's error is white over spans of this length, whatever the control rate.
_TICK_S = 1e-6
_BURN_S = 0.02  # A shorter pulse is over within the delay's own uncertainty, so it cannot be linearised.


class CommandLog:
    """`rows` runs from the oldest command to the newest: its start (s), each force, each on-time."""

    def __init__(self, thrusters: int, period_s: float, span_s: float) -> None:
        self._kept = math.ceil(span_s / period_s) + 3
        self._buffer = np.zeros((4 * self._kept, 1 + 2 * thrusters))
        self._end = 0
        self.rows = self._buffer[:0]
        self.fired_s = -math.inf
        """The start of the last command that fired anything."""

    def append(self, start_s: float, forces_n: list[float], on_times_s: list[float]) -> None:
        if self._end == len(self._buffer):
            self._buffer[: self._kept] = self._buffer[-self._kept :]
            self._buffer[self._kept :] = 0.0
            self._end = self._kept
        if any(on_times_s):
            self.fired_s = start_s
        if self.fired_s == start_s or any(forces_n):
            self._buffer[self._end] = [start_s, *forces_n, *on_times_s]
        else:  # Most commands fire nothing.
            self._buffer[self._end, 0] = start_s
        self._end += 1
        self.rows = self._buffer[: self._end]


@kernel
def commanded(vehicle: Vehicle, mean: Array, log: Array, start_s: float, end_s: float) -> Array:
    """For each delivery of commands and each thruster, the integrals from start to end, in either order."""
    count, period_s = (log.shape[1] - 1) // 2, vehicle.period_s
    out = np.zeros((3, count, AT_END + 1))
    for delivery in range(UNHEARD):
        for row in range(len(log) - 1, -1, -1):
            begins_s = log[row, 0] + delivery * period_s + max(mean[COMMAND_DELAY], 0.0)
            if begins_s + period_s + _TICK_S < min(start_s, end_s):
                break
            for i in range(count):
                force_n, sums = log[row, 1 + i], out[delivery, i]
                if force_n == 0.0:
                    continue
                on_s, opens, opens_s, closes_s = _pulse(vehicle, mean, log, row, i, mean[DEAD_TIME])
                length_s, opens_s, closes_s = closes_s - opens_s, begins_s + opens_s, begins_s + closes_s
                if length_s > min(_BURN_S, period_s / 2):
                    sums[AT_START] += force_n * (opens_s < start_s - _TICK_S <= closes_s)
                    sums[AT_END] += force_n * (opens_s < end_s - _TICK_S <= closes_s)
                impulse, moment = _within(force_n, opens_s, closes_s, start_s, end_s)
                if impulse == 0.0:
                    continue
                sums[IMPULSE] += impulse
                sums[MOMENT] += moment
                sums[SQUARE] += abs(impulse * force_n) * length_s / period_s * _NOISE_TIME_S
                sums[OPENINGS] += opens * impulse / length_s
                if opens or (vehicle.is_valve[i] and on_s < period_s - _TICK_S):
                    sums[EDGES] += abs(impulse * force_n) / length_s
                for other in range(count):
                    if other != i and on_s > 0.0:
                        sums[CROWDING] += impulse * min(log[row, 1 + count + other], on_s) / on_s
    return out


@subroutine
def alternatives(
    vehicle: Vehicle, mean: Array, log: Array, late_s: float, start_s: float, end_s: float
) -> Array:
    """For each thruster and each of the ALTERNATIVES: what it would add to the impulse and its moment."""
    count, period_s = (log.shape[1] - 1) // 2, vehicle.period_s
    out, steps = np.zeros((count, ALTERNATIVES, 2)), len(TIMING_STEPS_S)
    for row in range(len(log) - 1, -1, -1):
        sent_s = log[row, 0] + late_s
        if sent_s + vehicle.delays_s[-1] + period_s < min(start_s, end_s):
            break
        for i in range(count):
            force_n, begins_s = log[row, 1 + i], sent_s + max(mean[COMMAND_DELAY], 0.0)
            if force_n == 0.0:
                continue
            on_s, _, opens_s, closes_s = _pulse(vehicle, mean, log, row, i, mean[DEAD_TIME])
            impulse, moment = _within(force_n, begins_s + opens_s, begins_s + closes_s, start_s, end_s)
            # The learnt dead time is left out: it may only be explaining pulses that came late.
            _, _, opens_s, closes_s = _pulse(vehicle, mean, log, row, i, 0.0)
            for k, delay_s in enumerate(vehicle.delays_s):
                from_s = sent_s + delay_s
                other = _within(force_n, from_s + opens_s, from_s + closes_s, start_s, end_s)
                out[i, steps + k, 0] += other[0] - impulse
                out[i, steps + k, 1] += other[1] - moment
            asked_s = min(log[row, 1 + count + i], period_s)
            if vehicle.is_valve[i] and asked_s > 0.0 and start_s < begins_s + asked_s <= end_s:
                for k, step_s in enumerate(TIMING_STEPS_S):
                    longer_s = _rounded(asked_s, step_s, period_s) - on_s
                    out[i, k, 0] += force_n * longer_s
                    out[i, k, 1] += force_n * longer_s * (end_s - begins_s - asked_s)
    return out


@leaf
def _pulse(
    vehicle: Vehicle, mean: Array, log: Array, row: int, thruster: int, learnt_dead_s: float
) -> tuple[float, bool, float, float]:
    """Its on-time, whether a valve opens for it, and when thrust starts and ends after its arrival."""
    force, time, period_s = 1 + thruster, 1 + (log.shape[1] - 1) // 2 + thruster, vehicle.period_s
    on_s, is_valve = min(log[row, time], period_s), vehicle.is_valve[thruster]
    on_s = _rounded(on_s, mean[TIMING_STEP], period_s) if is_valve else on_s
    follows = row > 0 and log[row, 0] - log[row - 1, 0] < 1.5 * period_s
    was_open = follows and log[row - 1, time] > period_s - _TICK_S
    opens = is_valve and not (was_open and log[row - 1, force] * log[row, force] > 0.0)
    # A valve that is slower to close than to open has a negative dead time.
    dead_s = vehicle.dead_time_s[thruster] + learnt_dead_s if opens else 0.0
    replaced_s = log[row + 1, 0] - log[row, 0] if row + 1 < len(log) else period_s
    return on_s, opens, max(dead_s, 0.0), min(on_s - min(dead_s, 0.0), period_s, replaced_s)


@leaf
def _within(
    force_n: float, opens_s: float, closes_s: float, start_s: float, end_s: float
) -> tuple[float, float]:
    """The impulse that a pulse gives from start to end, and its moment about the end."""
    first_s, last_s = min(max(start_s, opens_s), closes_s), min(max(end_s, opens_s), closes_s)
    impulse = force_n * (last_s - first_s)
    return impulse, impulse * (end_s - (first_s + last_s) / 2)


@leaf
def _rounded(on_s: float, step_s: float, period_s: float) -> float:
    return min(np.rint(on_s / step_s) * step_s, period_s) if step_s else on_s


@leaf
def given(
    integrals: Array, thruster: int, health: int, delivery: int, open_force_n: float, span_s: float
) -> tuple[float, float, float]:
    """The first three integrals of `commanded`, for one thruster in this health."""
    if health == OPEN:
        impulse = open_force_n * span_s
        return impulse, impulse * span_s / 2, abs(impulse) * open_force_n * _NOISE_TIME_S
    if health == CLOSED:
        return 0.0, 0.0, 0.0
    sums = integrals[delivery, thruster]
    return sums[IMPULSE], sums[MOMENT], sums[SQUARE]
