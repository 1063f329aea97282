"""Fuel spent on a poor estimate is wasted, so a docking first drifts and looks."""

import math

from rdv_control.flight.guidance.geometry import ApproachGeometry
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.maths.vectors import norm
from rdv_control.scenario import Mission

SURVEY = 0.06
"""The share of the duration, at most, in which to find the port."""
_SETTLED = 0.02  # Of the speed limit: the estimate's sigma at which to plan.
_SHORTEST_S, _LEVELLING = 10.0, 0.8


class Survey:
    def __init__(self, mission: Mission, start_s: float) -> None:
        assert mission.approach is not None
        camera = mission.sensors and mission.sensors.docking_camera
        self._camera_range_m, self._top_m_s = camera.max_range if camera else 0.0, mission.approach.max_speed
        self._start_s, self._longest_s = start_s, 1.5 * SURVEY * mission.duration
        self._noted_s, self._noted_m_s = 0.0, math.inf

    def is_over(self, now: GuidanceState, here: ApproachGeometry) -> bool:
        sigma_m_s, spent_s = math.sqrt(now.state.covariance[3:6, 3:6].trace()), now.time_s - self._start_s
        if spent_s > 2 * self._noted_s + _SHORTEST_S:
            # With no camera to come into view, it waits only while doubling the time still helps.
            if sigma_m_s > _LEVELLING * self._noted_m_s and here.range_m > self._camera_range_m:
                self._longest_s = 0.0
            self._noted_s, self._noted_m_s = spent_s, sigma_m_s
        return (
            sigma_m_s < _SETTLED * self._top_m_s
            or spent_s > self._longest_s
            or norm(now.state.velocity_m_s) > 2 * self._top_m_s + 3 * sigma_m_s
        )
