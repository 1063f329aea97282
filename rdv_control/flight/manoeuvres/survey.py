"""Fuel spent on a poor estimate is wasted, so a docking first looks for the port."""

import math

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.manoeuvres.stand_by import stand_by
from rdv_control.maths.vectors import norm

_SETTLED = 0.02  # Of the speed limit: the estimate's sigma at which to plan.
_SHORTEST_S, _LEVELLING = 10.0, 0.8
_LONGEST = 1.5  # Times the time in which to find the port.


def expected_s(context: Context, now: GuidanceState) -> float:
    """About how long a survey takes: a line is fitted to the finest positions, until its slope is known."""
    sensors, top_m_s, range_m = (
        context.mission.sensors,
        context.corridor.rules.max_speed,
        context.here.range_m,
    )
    if sensors is None or norm(now.state.velocity_m_s) > 2 * top_m_s:
        return 0.0
    densities = [
        2 * each.position_sigma**2 / each.rate for each in (sensors.gnss, sensors.motion_capture) if each
    ]
    if (camera := sensors.docking_camera) and range_m < camera.max_range:
        densities.append((camera.position_sigma + camera.position_sigma_per_m * range_m) ** 2 / camera.rate)
    fitting_s = (3 * 12 * min(densities) / (_SETTLED * top_m_s) ** 2) ** (1 / 3)
    return float(min(fitting_s, _LONGEST * context.looking_s))


class Survey(Manoeuvre):
    """It stands by until the velocity is known, or more waiting would not help."""

    def __init__(self, context: Context) -> None:
        self._context = context
        camera = context.mission.sensors and context.mission.sensors.docking_camera
        self._camera_range_m = camera.max_range if camera else 0.0

    def start(self, now: GuidanceState) -> None:
        self._meanwhile = stand_by(self._context, now)
        self._start_s, self._longest_s = now.time_s, _LONGEST * self._context.looking_s
        self._noted_s, self._noted_m_s = 0.0, math.inf

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        return self._meanwhile.step(now)[0], Progress(is_done=self._is_over(now))

    def _is_over(self, now: GuidanceState) -> bool:
        sigma_m_s, spent_s = math.sqrt(now.state.covariance[3:6, 3:6].trace()), now.time_s - self._start_s
        if spent_s > 2 * self._noted_s + _SHORTEST_S:
            # With no camera to come into view, it waits only while doubling the time still helps.
            if sigma_m_s > _LEVELLING * self._noted_m_s and self._context.here.range_m > self._camera_range_m:
                self._longest_s = 0.0
            self._noted_s, self._noted_m_s = spent_s, sigma_m_s
        top_m_s = self._context.corridor.rules.max_speed
        return (
            sigma_m_s < _SETTLED * top_m_s
            or spent_s > self._longest_s
            or norm(now.state.velocity_m_s) > 2 * top_m_s + now.sigmas * sigma_m_s
        )
