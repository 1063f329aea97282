"""Puts a sensor's stamps on the flight clock, from the steps in which its samples arrive.

A sample cannot arrive before it was taken, and the promptest of many arrives after just its latency. This is
passive synchronisation, as in E. Olson, "A passive solution to the sensor synchronization problem", 2010.
"""

import math
from collections import deque
from operator import sub

from rdv_control.flight.navigation.filters.layout import CLOCKED
from rdv_control.scenario import Mission

SLACK_S = 1.0
"""How much later than stated, or how far ahead of the clock, a sample may be and still be used."""

_JITTER_NS = 50_000_000  # Of a network and a scheduler.
_WITNESSES = 3  # Steps in a row whose samples must all be mistimed alike. Fewer are bad messages.
_DRIFT = 1e-3  # The fastest that one clock falls behind another.
_BUNCHED = 0.1  # Of the sensor's period: samples this close were stamped as they arrived together.
_BURSTS_LAST_NS = 3_000_000_000


class SensorClock:
    """A stamp's lead is how far it is ahead of the time that its arrival and the stated latency suggest."""

    def __init__(self, mission: Mission, topic: str) -> None:
        body, _, name = topic.partition("/")
        spec, step_ns = getattr(mission.sensors, name, None), mission.controller.period_ns
        self._period_ns = round(1e9 / spec.rate) if spec else step_ns
        self._latency_ns = round(1e9 * spec.latency) if spec else 0
        # In orbit, a millisecond moves a position by metres, and no arrival is timed as well as that.
        self.is_adjustable = spec is not None and not (
            mission.in_orbit and name in ("gnss", "motion_capture")
        )
        self._unseen_ns = min(self._period_ns, step_ns)
        # A slow clock looks like a slow link. The stamps are doubted only where the filter can check them.
        is_checked = name == "motion_capture" or (body == "chaser" and name in CLOCKED)
        self._least_ns = -self._unseen_ns - (_JITTER_NS if is_checked else round(1e9 * SLACK_S))
        self._most_ns = self._latency_ns + step_ns + _JITTER_NS
        self.offset_ns = 0
        """How far its clock is ahead."""
        self.restart()

    def restart(self) -> None:
        """The flight clock may have jumped."""
        self._is_trusted = self._has_stepped_back = False
        self._leads_ns: deque[int] = deque(maxlen=_WITNESSES)
        self._newest_ns = self._taken_ns = self._burst_ns = -math.inf
        self._observed_ns = self._agreements = 0
        self.held_up_ns = 0
        """How long its samples wait for the next burst; zero if they come evenly."""

    @property
    def is_pending(self) -> bool:
        """Its first stamps do not fit, and the next will tell why."""
        return not self._is_trusted and 0 < len(self._leads_ns) < _WITNESSES

    def observe(self, now_ns: int, stamps_ns: list[int]) -> bool:
        """Take the stamps, in order, that have arrived since the last step. True if the offset is new."""
        due_ns, newest_ns, before_ns = now_ns - self._latency_ns, stamps_ns[-1], self._newest_ns
        since_ns, self._observed_ns, self._newest_ns = now_ns - self._observed_ns, now_ns, newest_ns
        if self.offset_ns:
            is_right = -self._unseen_ns <= newest_ns - due_ns <= self._latency_ns + _JITTER_NS
            self._agreements = (self._agreements + 1) * is_right
            if self._agreements >= _WITNESSES:
                return self._adopt(0)
        least_ns, most_ns = due_ns + self.offset_ns + self._least_ns, due_ns + self.offset_ns + self._most_ns
        if least_ns <= newest_ns <= most_ns or any(least_ns <= stamp <= most_ns for stamp in stamps_ns):
            self._is_trusted, self._has_stepped_back = True, False
            self._leads_ns.clear()
            return False
        self._has_stepped_back |= stamps_ns[0] < before_ns
        self._leads_ns.append(newest_ns - due_ns)
        leads_ns = self._leads_ns
        is_steady = max(leads_ns) - min(leads_ns) <= self._most_ns + self._period_ns and newest_ns > before_ns
        if len(leads_ns) < _WITNESSES or not is_steady:
            return False
        if newest_ns > most_ns or self._has_stepped_back or not self._is_trusted:
            return self._adopt(max(leads_ns))
        self.offset_ns -= round(_DRIFT * min(since_ns, self._period_ns + self._most_ns))  # Or the link lags.
        return False

    def _adopt(self, offset_ns: int) -> bool:
        self.offset_ns, self._is_trusted, self._has_stepped_back, self._agreements = offset_ns, True, False, 0
        self._leads_ns.clear()
        self._taken_ns = -math.inf
        return True

    def spread(self, stamps_ns: list[int]) -> list[int]:
        """The same stamps, with any that were given on arrival in a burst put back at the sensor's pace."""
        close_ns = _BUNCHED * self._period_ns
        if not self.held_up_ns and (
            len(stamps_ns) == 1 or min(map(sub, stamps_ns[1:], stamps_ns)) >= close_ns
        ):
            self._taken_ns = stamps_ns[-1]
            return stamps_ns
        spread_ns: list[int] = []
        first = 0
        for end, stamp_ns in enumerate(stamps_ns, 1):
            if end < len(stamps_ns) and 0 < stamps_ns[end] - stamp_ns < close_ns:
                continue
            is_lone = end - first == 1 and not self.held_up_ns
            spread_ns += stamps_ns[first:end] if is_lone else self._paced(stamps_ns[first:end])
            first, self._taken_ns = end, spread_ns[-1]
        return spread_ns

    def _paced(self, burst_ns: list[int]) -> list[int]:
        count, last_ns, period_ns = len(burst_ns), burst_ns[-1], self._period_ns
        if last_ns - self._burst_ns > _BURSTS_LAST_NS:
            self.held_up_ns = 0
        pace_ns = round(min((last_ns - self._taken_ns) / count, period_ns))
        # A driver that sends each sample twice, or faster than stated, leaves no gap before them.
        if pace_ns < period_ns * (0.25 if count > 2 else 0.6) or not (count > 1 or self.held_up_ns):
            return burst_ns
        # The last one may have waited up to a period. If it seems to have waited longer, some were lost.
        expected_ns = self._taken_ns + count * pace_ns
        end_ns = min(round(expected_ns), last_ns) if last_ns - expected_ns < 1.5 * period_ns else last_ns
        if count > 1:
            self._burst_ns, self.held_up_ns = last_ns, max(self.held_up_ns, count * pace_ns)
        return [end_ns - pace_ns * k for k in range(count - 1, -1, -1)]
