"""Whether the estimate is good enough for what comes next."""

import math

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.maths.ports import OFFSET
from rdv_control.maths.vectors import norm
from rdv_control.scenario import Mission

_SIGMAS = 3.0
_CORRIDOR_SHARE = 0.5
_COAST_S = 10.0  # On the model alone.
_BLINK_S = 2.0
_HANDOVER_S = 20.0  # An estimate that is poor for longer will stay so.


class Doubts:
    def __init__(self, mission: Mission, corridor: Corridor) -> None:
        self._corridor = corridor
        self._sliding_s: float | None = None
        sensors = mission.sensors
        sensor = sensors and (sensors.docking_camera or sensors.motion_capture or sensors.gnss)
        self._sensor = "the docking camera" if sensors and sensors.docking_camera else "position sensing"
        self._usual_age_s = sensor.latency + 1 / sensor.rate if sensor else 0.0
        contact = corridor.rules.contact
        window_m_s = min(contact.closing_speed[1], corridor.rules.max_speed) - contact.closing_speed[0]
        self._needs = (
            ("offset", "m", 1.0, contact.lateral_offset),
            ("speed", "m/s", 1.0, min(contact.lateral_speed, 0.45 * window_m_s)),
            ("misalignment", "deg", math.degrees(1), min(contact.tilt_deg, contact.roll_deg)),
            ("rate", "deg/s", math.degrees(1), min(contact.tilt_rate_deg, contact.roll_rate_deg)),
        )

    def about_corridor(self, now: GuidanceState) -> str | None:
        if _COAST_S < now.state.fix_age_s - self._usual_age_s < math.inf:
            return f"{self._sensor} is lost"
        doubt_m, radius_m = _SIGMAS * now.state.port_sigma[0], self._corridor.radius_m(now.ports[OFFSET, 0])
        if self._is_too_poor(now, radius_m):
            return f"the position is known to {doubt_m:.2g} m, too poorly for a corridor of {radius_m:.2g} m"
        return None

    def is_handing_over(self, now: GuidanceState) -> bool:
        """Whether the position is still moving toward a sensor that has just found the port."""
        is_seen = now.state.fix_age_s - self._usual_age_s < _BLINK_S
        if not (is_seen and self._is_too_poor(now, self._corridor.radius_m(norm(now.ports[OFFSET])))):
            self._sliding_s = None
            return False
        self._sliding_s = now.time_s if self._sliding_s is None else self._sliding_s
        return now.time_s - self._sliding_s < _HANDOVER_S

    def about_contact(self, now: GuidanceState) -> str | None:
        blind_s = now.state.fix_age_s - self._usual_age_s
        # The port leaves the camera's view just before contact, and that is no reason to stop.
        if (
            blind_s > _BLINK_S
            and blind_s + now.ports[OFFSET, 0] / self._corridor.closing_speed_m_s > _COAST_S
        ):
            return f"{self._sensor} is lost"
        for (name, unit, factor, limit), sigma in zip(
            self._needs, now.state.port_sigma.tolist(), strict=True
        ):
            if (doubt := _SIGMAS * sigma * factor) > limit:
                known = f"the port's {name} is known to {doubt:.2g} {unit}"
                return f"{known}, too poorly for its limit of {limit:.2g} {unit}"
        return None

    def _is_too_poor(self, now: GuidanceState, radius_m: float) -> bool:
        return _SIGMAS * now.state.port_sigma[0] > max(_CORRIDOR_SHARE * radius_m, self._corridor.radius_m(0))
