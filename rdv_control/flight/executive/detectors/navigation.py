"""Whether there is an estimate, whether sensors still feed it, and whether it is good enough."""

import math

from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.machine import ModeState
from rdv_control.flight.executive.table import Guard
from rdv_control.flight.guidance.geometry import ApproachGeometry
from rdv_control.flight.navigation.screening.sensors import describe, fix_period_s, fix_topic, is_blind
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Mission
from rdv_control.signals import Mode, Reason, RelativeState, SensorHealth, sensor_topics


class NavigationDetector(Detector):
    def __init__(self, mission: Mission) -> None:
        self._settings, self._topics = mission.settings, sensor_topics(mission)
        self._corridor = CorridorShape(mission) if mission.approach else None
        self._fix_topic, self._fix_period_s = fix_topic(mission), fix_period_s(mission)
        camera = mission.sensors and mission.sensors.docking_camera
        self._camera_range_m = camera.max_range if camera else 0.0
        specs = [spec for _, spec in mission.sensors or () if spec]
        # A filter needs a few samples of its slowest sensor before it has an estimate.
        self._start_s = self._settings.coast_time + max((s.latency + 5 / s.rate for s in specs), default=0.0)
        self._health: tuple[int, ...] = ()
        self._blindness: str | None = None
        self._sighted_s = self._valid_s = self._invalid_s = self._certain_s = 0.0
        self._was_rejecting = False

    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        state, time_s, settings = inputs.state, inputs.time_s, self._settings
        if state.sensor_health != self._health:
            self._health, self._blindness = state.sensor_health, self._find_blindness(state)
        if self._blindness:
            findings.alarms[Reason.NAVIGATION_LOST] = self._blindness
        else:
            self._sighted_s = time_s
        if inputs.now is None:
            self._invalid_s = time_s
            self._without_estimate(inputs, findings)
            return
        self._valid_s = time_s
        self._was_rejecting = bool(self._blindness) and SensorHealth.REJECTED in self._health
        overdue_s = state.fix_age_s - self._fix_period_s
        blind_s = time_s - self._sighted_s + settings.sensor_timeout if self._blindness else 0.0
        findings.is_fresh = max(overdue_s, blind_s) < settings.stale_time
        if self._corridor and (geometry := inputs.report.geometry):
            self._near_the_sphere(self._corridor, geometry, inputs, mode, findings)
            if inputs.report.is_contact_next:
                self._before_contact(self._corridor, geometry, inputs, mode, findings)

    def _find_blindness(self, state: RelativeState) -> str | None:
        """The lost sensors, if they leave the chaser blind."""
        lost = {t: health for t, health in zip(self._topics, state.sensor_health, strict=False) if health}
        return ", ".join(map(describe, lost, lost.values())) if is_blind(self._topics, lost) else None

    def _without_estimate(self, inputs: Inputs, findings: Findings) -> None:
        if self._was_rejecting and 0 < inputs.step_s < self._settings.link_timeout:
            cause = (
                "the filter started again on a sensor that it had rejected: check the tracker, then resume"
            )
            findings.alarms[Reason.NAVIGATION_RESET] = cause
        self._was_rejecting = False
        is_starting = Guard.NEVER_FIRED in findings.guards
        if inputs.time_s - self._valid_s > (self._start_s if is_starting else self._settings.stale_time):
            lost = [
                describe(t, health) for t, health in zip(self._topics, self._health, strict=False) if health
            ]
            findings.alarms.setdefault(Reason.NAVIGATION_LOST, ": ".join(["there is no estimate", *lost[:1]]))

    def _near_the_sphere(
        self,
        corridor: CorridorShape,
        geometry: ApproachGeometry,
        inputs: Inputs,
        mode: ModeState,
        findings: Findings,
    ) -> None:
        state, overdue_s = inputs.state, inputs.state.fix_age_s - self._fix_period_s
        error_m = self._settings.confidence_sigmas * state.port_sigma.item(0)
        if geometry.is_in_corridor:
            gap_m = geometry.gap_m
            if self._settings.coast_time < overdue_s < math.inf:
                findings.alarms.setdefault(Reason.NAVIGATION_LOST, self._fix_is_lost())
        elif (
            # The camera should have taken over from GNSS by now, and the sphere is within the error.
            (inputs.report.progress.has_plan or (mode.mode == Mode.HOLD and mode.backs_off))
            and overdue_s > self._settings.coast_time
            and geometry.range_m + error_m < self._camera_range_m
            and geometry.clearance_m < error_m
        ):
            gap_m = corridor.length_m
        else:
            return
        if not corridor.admits(error_m, gap_m):
            cause = (
                f"the position is known to {error_m:.2g} m, too poorly for a corridor of "
                f"{corridor.radius_m(gap_m):.2g} m"
            )
            if overdue_s > self._settings.coast_time:
                cause = f"{self._fix_is_lost()}, so {cause}"
            findings.alarms[Reason.NAVIGATION_POOR] = cause
            if geometry.is_in_corridor:
                findings.guards[Guard.UNSAFE_TO_WAIT] = cause

    def _before_contact(
        self,
        corridor: CorridorShape,
        geometry: ApproachGeometry,
        inputs: Inputs,
        mode: ModeState,
        findings: Findings,
    ) -> None:
        now, overdue_s = inputs.now, inputs.state.fix_age_s - self._fix_period_s
        assert now is not None
        settings, to_go_s = self._settings, geometry.gap_m / corridor.closing_speed_m_s
        # The port leaves the camera's view just before contact, and that is no reason to stop.
        if overdue_s > settings.stale_time and overdue_s + to_go_s > settings.coast_time:
            is_first_due = inputs.time_s - self._invalid_s < settings.stale_time + self._fix_period_s
            event = Reason.CONTACT_UNCERTAIN if is_first_due else Reason.NAVIGATION_LOST
            findings.alarms.setdefault(event, self._fix_is_lost())
        for (name, unit, factor, limit), sigma in zip(
            corridor.tolerances, now.contact_sigma.tolist(), strict=True
        ):
            if (error := settings.confidence_sigmas * sigma * factor) > limit:
                # The covariance swells for a step or two after a rough pulse.
                if (
                    mode.mode != Mode.FINAL_APPROACH
                    or inputs.time_s - self._certain_s > settings.uncertain_time
                ):
                    cause = f"the port's {name} is known to {error:.2g} {unit}, too poorly for its limit"
                    findings.alarms[Reason.CONTACT_UNCERTAIN] = f"{cause} of {limit:.2g} {unit}"
                return
        self._certain_s = inputs.time_s

    def _fix_is_lost(self) -> str:
        health = dict(zip(self._topics, self._health, strict=False)).get(self._fix_topic)
        return describe(self._fix_topic, health or SensorHealth.SILENT)
