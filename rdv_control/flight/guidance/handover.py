"""Tells when the estimate is still sliding toward a sensor that has just found the port."""

import math

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.navigation.screening.sensors import fix_period_s
from rdv_control.scenario import Mission

_LONGEST_S = 20.0  # An estimate that is poor for longer will stay so.


class Handover:
    def __init__(self, mission: Mission, corridor: Corridor) -> None:
        self._corridor, self._seen_s = corridor, fix_period_s(mission) + mission.settings.stale_time
        self._began_s = math.inf
        self.is_under_way = False

    def observe(self, now: GuidanceState, range_m: float) -> None:
        if now.state.fix_age_s >= self._seen_s or self._corridor.admits(now.uncertainty_m, range_m):
            self._began_s, self.is_under_way = math.inf, False
        else:
            self._began_s = min(self._began_s, now.time_s)
            self.is_under_way = now.time_s - self._began_s < _LONGEST_S
