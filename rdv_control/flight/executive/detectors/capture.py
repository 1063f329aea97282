"""The last centimetres: too late to stop, contact, and the latch."""

import math

from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.machine import ModeState
from rdv_control.flight.executive.table import Guard
from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.navigation.screening.sensors import fix_period_s
from rdv_control.maths.ports import OFFSET, VELOCITY
from rdv_control.scenario import Mission
from rdv_control.signals import Journal, Level, Mode, Reason, Request

_TOUCHING = 0.25  # Of the capture range: a gap that the estimate cannot tell from none.
_DOUBT = 2 / 3  # Of the uncertainty, which counts toward the distance that it takes to stop.
_LATCH_GAP_S = 0.5  # Between the samples of a switch that stays closed.


class CaptureDetector(Detector):
    def __init__(self, mission: Mission, journal: Journal) -> None:
        self._settings, self._journal = mission.settings, journal
        approach = mission.approach
        self._lateral_m = approach.contact.lateral_offset if approach else self._settings.capture_range
        self._slowest_m_s = approach.contact.closing_speed[0] if approach else 0.0
        self._sample_gap_s = max(_LATCH_GAP_S, 1.5 * mission.controller.period_s)
        self._fix_period_s = max(fix_period_s(mission), mission.controller.period_s)
        self._has_ports, self._far_m = bool(approach), approach.keep_out_radius / 2 if approach else math.inf
        self._is_latched, self._touched_s, self._mated_s = False, 0.0, 0.0
        self._latched_since_s = self._latched_s = -math.inf
        self._contact_s, self._fastest_m_s = math.inf, 0.0

    def hear(self, report: Request, findings: Findings) -> None:
        self._is_latched |= report == Request.LATCH

    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        if self._is_latched and mode.mode != Mode.DOCKED:
            self._judge_latch(inputs, mode, findings)
        elif self._is_latched:
            self._latched_s = inputs.time_s
        self._is_latched = False
        if inputs.now is not None and mode.mode == Mode.DOCKED:
            self._watch_latch(inputs.now, findings)
        if inputs.now is not None:
            self._watch_touch(inputs.now, mode, findings)
        if mode.mode != Mode.FINAL_APPROACH:
            self._contact_s, self._fastest_m_s = math.inf, 0.0
            return
        if inputs.now is not None:
            self._follow_gap(inputs, inputs.now, findings)
        if (waited_s := inputs.time_s - self._contact_s) >= 0:
            # To push on would only load the mechanism.
            findings.guards[Guard.IN_CONTACT], findings.withholds_thrust = "", True
            findings.guards.pop(Guard.COMMITTED, None)
            if waited_s > self._settings.capture_timeout:
                findings.alarms[Reason.NO_CAPTURE] = f"no latch within {waited_s:.0f} s of contact"

    def _watch_latch(self, now: GuidanceState, findings: Findings) -> None:
        """Programs need report a latch only until it is believed, so the estimate must show it open."""
        gap_m, y_m, z_m = now.ports[OFFSET].tolist()
        apart_m, lateral_m = math.hypot(max(gap_m, 0.0), y_m, z_m), math.hypot(y_m, z_m)
        excess_m = max(gap_m - self._settings.capture_range, lateral_m - self._lateral_m)
        # Dead reckoning knows nothing of the latch's hold, and a camera may be too near to see.
        is_measured = now.state.fix_age_s <= 2 * self._fix_period_s
        is_reported = now.time_s - self._latched_s < self._sample_gap_s
        if excess_m - now.uncertainty_m <= (0.0 if is_measured and not is_reported else self._far_m):
            self._mated_s = now.time_s
        elif now.time_s - self._mated_s > self._settings.latch_debounce:
            findings.alarms[Reason.UNLATCHED] = f"the latch has let go: the ports are {apart_m:.2g} m apart"

    def _watch_touch(self, now: GuidanceState, mode: ModeState, findings: Findings) -> None:
        """A hold that finds the ports together, as after a restart, waits only so long for the latch."""
        gap_m, y_m, z_m = now.ports[OFFSET].tolist()
        is_touching = abs(gap_m) <= self._settings.capture_range and math.hypot(y_m, z_m) <= self._lateral_m
        is_touching &= gap_m <= _TOUCHING * self._settings.capture_range + now.uncertainty_m
        if not (is_touching and mode.mode == Mode.HOLD and self._has_ports):
            self._touched_s = now.time_s
        elif (waited_s := now.time_s - self._touched_s) > self._settings.capture_timeout:
            findings.alarms[Reason.NO_CAPTURE] = f"no latch within {waited_s:.0f} s of contact"

    def _judge_latch(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        """A latch needs a second witness: its own later samples, or an estimate of no gap."""
        time_s, settings = inputs.time_s, self._settings
        is_new = time_s - self._latched_s > self._sample_gap_s
        self._latched_s = time_s
        if doubt := self._latch_doubt(inputs, findings):
            self._latched_since_s = math.inf
            if is_new and not mode.is_released:
                self._journal.note(inputs.state.stamp_ns, Level.WARN, f"ignored the latch: {doubt}")
            return
        assert inputs.now is not None
        self._latched_since_s = time_s if is_new else min(self._latched_since_s, time_s)
        is_touching = findings.is_fresh and inputs.now.ports[OFFSET, 0] <= _TOUCHING * settings.capture_range
        if is_touching or time_s - self._latched_since_s >= settings.latch_debounce - 1e-9:
            findings.alarms[Reason.LATCHED] = "the latch has closed"

    def _latch_doubt(self, inputs: Inputs, findings: Findings) -> str | None:
        if inputs.now is None:
            return "there is no estimate to confirm it"
        gap_m, y_m, z_m = inputs.now.ports[OFFSET].tolist()
        # The estimate knows nothing of the stop, so it runs on through the port until the latch is believed.
        overrun_m = self._fastest_m_s * (self._settings.latch_debounce + 2 * self._fix_period_s)
        apart_m = max(gap_m, -gap_m - overrun_m)
        if apart_m > self._settings.capture_range or math.hypot(y_m, z_m) > self._lateral_m:
            return f"the ports are {math.hypot(gap_m, y_m, z_m):.2g} m apart"
        if not findings.is_fresh and inputs.now.uncertainty_m > self._settings.capture_range:
            return "the estimate is too stale to confirm it"
        return None

    def _follow_gap(self, inputs: Inputs, now: GuidanceState, findings: Findings) -> None:
        settings, (gap_m, y_m, z_m) = self._settings, now.ports[OFFSET].tolist()
        limits, closing_m_s = inputs.limits, -now.ports[VELOCITY, 0]
        stopping_m = limits.stopping_m(closing_m_s, limits.backing_m_s2) + _DOUBT * now.uncertainty_m
        if findings.is_fresh and gap_m < min(stopping_m, settings.commit_range):
            findings.guards[Guard.COMMITTED] = "too late to stop before contact"
        # Contact would come before a coarse pulse could be countered.
        findings.withholds_thrust |= inputs.is_coarse and gap_m < closing_m_s * limits.frame_s
        if gap_m > settings.capture_range:
            return
        # An estimate that is a little long never shows contact, so the clock or a sudden stop does.
        self._fastest_m_s = max(self._fastest_m_s, closing_m_s)
        has_stopped = self._fastest_m_s > self._slowest_m_s and closing_m_s < self._fastest_m_s / 2
        to_go_s = 0.0 if has_stopped else max(gap_m, 0.0) / max(closing_m_s, 1e-9)
        self._contact_s = min(self._contact_s, inputs.time_s + 2 * to_go_s)
        if gap_m > 0:
            return
        if (lateral_m := math.hypot(y_m, z_m)) > self._lateral_m:
            findings.alarms[Reason.NO_CAPTURE] = f"the gap closed {lateral_m:.2g} m off the axis"
        elif findings.is_fresh and not settings.latch_required:
            findings.alarms[Reason.LATCHED] = "the ports have met"
