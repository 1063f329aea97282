"""Docking port to port: what to do in each mode, and when to leave it."""

import math

from rdv_control.flight.guidance.aiming import Aiming
from rdv_control.flight.guidance.approach import Approach
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.doubts import Doubts
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.lookahead import Lookahead
from rdv_control.flight.guidance.motions import Coast, Kinematics, Motion, Slide, Stop
from rdv_control.flight.guidance.pilot import Pilot, Reference
from rdv_control.flight.guidance.pivot import Pivot
from rdv_control.flight.guidance.plan import Plan
from rdv_control.flight.guidance.planner import Planner
from rdv_control.flight.guidance.pointing import Pointing
from rdv_control.flight.guidance.schedule import PoleSchedule
from rdv_control.flight.guidance.situation import Situation
from rdv_control.flight.guidance.whereabouts import Whereabouts, locate
from rdv_control.flight.modes import Modes
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.ports import MISALIGNMENT, VELOCITY
from rdv_control.maths.rotations import rotate
from rdv_control.maths.vectors import dot, norm
from rdv_control.scenario import Mission
from rdv_control.signals import Level, Mode

_SURVEY = 0.06  # Of the duration, at most, to find the port and settle the estimate.
_SETTLED = 0.02  # Of the speed limit: the estimate's sigma at which to plan.
_PATIENCE_S = 30.0  # With a hold whose cause does not clear.
_CALM_S = 3.0
_HOLDS = 6
_RETREAT, _ESCAPE = 0.5, 0.7  # Of the speed limit: to clear the sphere in a hold, and to back out.


class DockingPilot(Pilot):
    def __init__(self, mission: Mission, modes: Modes, limits: Limits, tuning: Tuning) -> None:
        self.modes, self._mission = modes, mission
        self._corridor = Corridor(mission)
        self._doubts, self._schedule = Doubts(mission, self._corridor), PoleSchedule(self._corridor)
        self._motion: Motion = Coast()
        self._pointing: Pointing | None = None
        self._started_s: float | None = None
        self._entered_s = self._troubled_s = self._looked_s = 0.0
        self._holds = 0
        self._may_be_late = self._must_turn = self._is_waiting = False
        self._duties = {
            Mode.IDLE: self._keep_watch,
            Mode.APPROACH: self._fly_approach,
            Mode.FINAL_APPROACH: self._fly_final_approach,
            Mode.HOLD: self._fly_hold,
            Mode.ABORT: self._fly_abort,
        }
        self.refit(limits, tuning)

    def refit(self, limits: Limits, tuning: Tuning) -> None:
        self._limits, self._tuning = limits, tuning
        self._planner = Planner(self._mission, self._corridor, limits, tuning)
        self._lookahead = Lookahead(self._corridor, limits, tuning)
        self._aiming = Aiming(self._mission, self._corridor, tuning)
        self._flying: Mode | None = None
        if self._pointing:
            self._pointing.limits = limits

    def start_clock(self) -> None:
        self._started_s, self._holds, self._may_be_late = None, 0, False

    def is_committed(self, now: Situation) -> bool:
        if self.modes.mode != Mode.FINAL_APPROACH:
            return False
        stopping_m = self._limits.stopping_m(-now.ports[VELOCITY, 0]) + 2 * now.state.port_sigma[0]
        return self._cannot_back_out(now) or bool(self._locate(now).gap_m < stopping_m)

    def is_near(self, now: Situation) -> bool:
        return self._locate(now).is_near

    def step(self, now: Situation, is_saturated: bool) -> Reference | None:
        here = self._locate(now)
        if self._flying == self.modes.mode and (duty := self._duties.get(self.modes.mode)):
            duty(now, here)
        mode = self.modes.mode
        pointing = self._pointing
        if mode not in (Mode.IDLE, Mode.DOCKED):
            pointing = self._pointing = pointing or Pointing(self._limits, now)
            pointing.advance(now)
        if self._flying != mode or (is_saturated and not self._limits.is_complete):
            self._begin(now, here)
        self._wait_for_handover(now, here)
        if pointing is None or mode == Mode.DOCKED:
            return None
        path = self._motion.step(now)
        self._aim(pointing, now, here, path)
        final_m, is_urgent = self._planner.final_gap_m, mode == Mode.ABORT or not self._limits.is_complete
        self._schedule.step(now, self._tuning, path, here.range_m - 2 * final_m, is_urgent)
        attitude = pointing.attitude, pointing.rate_rad_s, pointing.acceleration_rad_s2
        is_fine = mode == Mode.FINAL_APPROACH or here.range_m < final_m
        return Reference(*path, *attitude, self._schedule.scale, is_fine)

    def _locate(self, now: Situation) -> Whereabouts:
        return locate(now, self._corridor, self._limits, self._planner.final_gap_m)

    def _begin(self, now: Situation, here: Whereabouts) -> None:
        """Choose the motion of a mode that has just been entered."""
        corridor, mode, previous = self._corridor, self.modes.mode, self._flying
        if mode != previous:
            self._entered_s = self._troubled_s = now.time_s
            self._flying, self.parked, self._must_turn = mode, False, self._cannot_back_out(now)
        if mode == Mode.APPROACH:
            self._started_s = now.time_s if self._started_s is None else self._started_s
            deadline_s = self._started_s + self._mission.duration
            self._approach = Approach(self._planner, self._lookahead, deadline_s)
            if previous != Mode.HOLD:
                self._motion = self._standstill(now, here) if here.is_in_corridor else Coast()
        elif mode == Mode.FINAL_APPROACH:
            self._motion = slide = Slide(self._limits, corridor, now, self._motion.step(now))
            slide.speed_m_s, slide.centring_1_s = -corridor.closing_speed_m_s, self._tuning.decay_1_s[0]
        elif mode in (Mode.HOLD, Mode.ABORT):
            self._motion = self._standstill(now, here)
            if mode == Mode.ABORT and isinstance(self._motion, Slide):
                self._motion.speed_m_s, self._motion.until_gap_m = _ESCAPE * corridor.rules.max_speed, None

    def _wait_for_handover(self, now: Situation, here: Whereabouts) -> None:
        """To steer by an estimate that is sliding would move the chaser, so meanwhile it only brakes."""
        is_free = self.modes.mode in (Mode.APPROACH, Mode.HOLD) and not isinstance(self._motion, Plan)
        was_waiting, self._is_waiting = self._is_waiting, is_free and self._doubts.is_handing_over(now)
        if self._is_waiting and here.distance_m - 3 * now.state.port_sigma[0] < self._corridor.safe_radius_m:
            self._motion = Stop(self._limits, now)
        elif was_waiting and is_free and not (self._is_waiting or isinstance(self._motion, Coast)):
            self._motion = self._standstill(now, here)

    def _standstill(self, now: Situation, here: Whereabouts) -> Motion:
        """In the corridor, it turns with the target. Elsewhere, it is in LVLH and clear of the sphere."""
        corridor = self._corridor
        speed_m_s = _RETREAT * corridor.rules.max_speed
        if not here.is_in_corridor:
            margin_m = 3 * min(now.state.port_sigma[0], corridor.safe_radius_m)
            return Stop(self._limits, now, corridor.safe_radius_m + margin_m, speed_m_s)
        if self._limits.lost_direction is not None and self._pointing:
            return Pivot(self._limits, corridor, now, self._pointing, self._must_turn)
        slide = Slide(self._limits, corridor, now)
        slide.width = 0.0 if here.is_at_final_gap else 0.7
        if not self.modes.needs_operator:
            slide.speed_m_s, slide.until_gap_m = speed_m_s / 2, self._planner.final_gap_m
        return slide

    def _keep_watch(self, now: Situation, here: Whereabouts) -> None:
        """A controller that has just been restarted may find itself in the middle of an approach."""
        speed_m_s = norm(now.ports[VELOCITY]) if here.is_in_corridor else here.closing_m_s
        if here.is_near and speed_m_s > self._corridor.closing_speed_m_s / 2 + 3 * now.state.port_sigma[1]:
            reason = "drifting near the target while idle"
            self.modes.enter(Mode.HOLD, reason, Level.WARN, needs_operator=True)

    def _fly_approach(self, now: Situation, here: Whereabouts) -> None:
        plan = self._approach.plan
        if here.is_in_corridor and (doubt := self._doubts.about_corridor(now)):
            self._hold(doubt)
        elif not (now.time_s >= plan.timing.end_s if plan else here.is_at_final_gap):
            self._make_way(now, here)
        elif doubt := self._doubt_about_final(now):
            self._hold(doubt)
        else:
            self.modes.enter(Mode.FINAL_APPROACH, "lined up, and the estimate is good enough")

    def _make_way(self, now: Situation, here: Whereabouts) -> None:
        approach = self._approach
        if isinstance(self._motion, Coast) and here.is_near and here.closing_m_s > 0:
            self._motion = self._standstill(now, here)
        if approach.plan is None and (self._is_waiting or not self._is_settled(now)):
            return
        approach.step(now, self._schedule.scale[0])
        if approach.trouble:
            self._hold(approach.trouble)
        elif approach.plan:
            self._motion = approach.plan
            if approach.late_s > 0 and not self._may_be_late:
                reason = f"the soonest docking is {approach.late_s:.0f} s past the duration"
                self.modes.enter(Mode.ABORT, reason, Level.ERROR)

    def _fly_final_approach(self, now: Situation, here: Whereabouts) -> None:
        is_due = now.time_s - self._looked_s >= here.gap_m / self._corridor.closing_speed_m_s / 20
        if here.gap_m <= -3 * now.state.port_sigma[0]:
            self.modes.enter(Mode.DOCKED, "the ports have met")
        elif is_due and not self.is_committed(now):
            self._looked_s = now.time_s
            if doubt := self._doubt_about_final(now):
                self._hold(doubt)

    def _fly_hold(self, now: Situation, here: Whereabouts) -> None:
        if self.modes.needs_operator:
            self._may_be_late = True
            return
        doubt = self._doubts.about_corridor(now) if here.is_in_corridor else None
        if here.is_at_final_gap:
            doubt = doubt or self._doubt_about_final(now)
        if doubt:
            self._troubled_s = now.time_s
            if now.time_s - self._entered_s > max(_PATIENCE_S, self._planner.final_s):
                self.modes.enter(Mode.ABORT, doubt, Level.ERROR)
        elif now.time_s - self._troubled_s > _CALM_S and self._is_at_rest():
            self.modes.enter(Mode.APPROACH, "the cause of the hold has cleared")

    def _fly_abort(self, now: Situation, here: Whereabouts) -> None:
        corridor, (sigma_m, sigma_m_s) = self._corridor, now.state.port_sigma[:2]
        distance_m = here.distance_m - 3 * min(sigma_m, corridor.safe_radius_m / 10)
        if isinstance(self._motion, Slide) and distance_m > corridor.safe_radius_m:
            self._motion = Stop(self._limits, now)
        if self.parked or not isinstance(self._motion, Stop) or distance_m < corridor.touching_radius_m:
            return
        if self._limits.is_complete:
            slow_m_s = 0.05 * corridor.rules.max_speed + 3 * sigma_m_s
            self.parked = self._is_at_rest() and norm(now.state.velocity_m_s) < slow_m_s
        else:  # It may be unable to stop, so leaving will do.
            self.parked = here.closing_m_s <= 3 * sigma_m_s

    def _hold(self, reason: str) -> None:
        self._holds += 1
        if self._holds > _HOLDS:
            self.modes.enter(Mode.ABORT, f"{reason}, after {_HOLDS} holds", Level.ERROR)
        else:
            self.modes.enter(Mode.HOLD, reason, Level.WARN)

    def _doubt_about_final(self, now: Situation) -> str | None:
        return self._doubts.about_contact(now) or self._lookahead.at_contact(now)

    def _is_settled(self, now: Situation) -> bool:
        """Whether to plan now. Fuel spent on a poor estimate is wasted, so it first drifts and looks."""
        assert self._started_s is not None
        top_m_s, state = self._corridor.rules.max_speed, now.state
        sigma_m_s = math.sqrt(state.covariance[3:6, 3:6].trace())
        return (
            sigma_m_s < _SETTLED * top_m_s
            or now.time_s - self._started_s > 1.5 * _SURVEY * self._mission.duration
            or norm(state.velocity_m_s) > 2 * top_m_s + 3 * sigma_m_s
        )

    def _is_at_rest(self) -> bool:
        motion, slow_m_s = self._motion, self._corridor.closing_speed_m_s / 4
        return isinstance(motion, Stop | Slide) and norm(motion.velocity_m_s) < slow_m_s

    def _cannot_back_out(self, now: Situation) -> bool:
        lost = self._limits.lost_direction
        return lost is not None and dot(rotate(now.attitude, lost), self._corridor.axis(now)) > 0.3

    def _aim(self, pointing: Pointing, now: Situation, here: Whereabouts, path: Kinematics) -> None:
        corridor, mode, lost = self._corridor, self.modes.mode, self._limits.lost_direction
        is_sliding = isinstance(self._motion, Slide)
        if mode == Mode.ABORT and lost is not None and self._should_turn_away(now, here):
            self._aiming.away(pointing, now, lost, in_haste=self._must_turn)
        elif self._is_waiting:
            self._aiming.along(pointing, now)
        elif is_sliding or here.range_m < 2 * self._planner.final_gap_m:
            self._aiming.docked(pointing, now)
        elif norm(path[0]) < corridor.touching_radius_m and not corridor.holds(now, path[0]):
            self._aiming.still(pointing, now)  # A turn here could swing the port into the sphere.
        else:
            survey_s = _SURVEY * self._mission.duration
            plan = self._approach.plan if mode == Mode.APPROACH else None
            dock_in_s = 0.8 * (plan.timing.entry_s - now.time_s) if plan else 5 * survey_s
            see_in_s = max(self._entered_s + 0.6 * survey_s - now.time_s, survey_s / 6)
            self._aiming.at_port(pointing, now, path, see_in_s, dock_in_s)

    def _should_turn_away(self, now: Situation, here: Whereabouts) -> bool:
        """At once if there is no way out without it. Else once it is leaving, and the corridor has room."""
        if self._must_turn or not isinstance(self._motion, Slide) or norm(now.ports[MISALIGNMENT]) > 0.5:
            return True
        return here.closing_m_s < 0 and self._corridor.radius_m(here.gap_m) > 2 * self._corridor.lever_m
