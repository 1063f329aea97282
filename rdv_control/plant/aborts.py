"""Which thrust was an abort's. The truth does not show it, so the flight side's statuses must."""

import math
from bisect import bisect_right

from rdv_control.scenario import Mission, Scenario


class Aborts:
    def __init__(self, mission: Mission) -> None:
        self.known_ns: int | None = None
        """The stamp of the latest status."""
        self._edges_ns: list[int] = []  # Starts and ends, by turns.
        valves = mission.environment.valves if isinstance(mission, Scenario) else None
        longest_s = max(thruster.min_on_time or 0.0 for thruster in mission.chaser.thrusters)
        overrun_s = max(longest_s - mission.controller.period_s, 0.0)
        self._lag_ns = round(1e9 * ((valves.command_delay if valves else 0.0) + overrun_s))

    def follow(self, stamp_ns: int, is_aborting: bool) -> None:
        if self.known_ns is None or stamp_ns >= self.known_ns:
            self.known_ns = stamp_ns
            if is_aborting != len(self._edges_ns) % 2:
                self._edges_ns.append(stamp_ns)

    def excuse(self, stamp_ns: int) -> bool:
        """Whether the row of this stamp is in an abort, or may hold the late end of its last pulses."""
        passed = bisect_right(self._edges_ns, stamp_ns)
        return (
            passed % 2 == 1 or stamp_ns < (self._edges_ns[passed - 1] if passed else -math.inf) + self._lag_ns
        )
