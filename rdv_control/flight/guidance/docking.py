"""Docking port to port: what to do in each mode, and when to leave it."""

import math

import numpy as np

from rdv_control.flight.guidance.aiming import Aiming
from rdv_control.flight.guidance.approach import Approach
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.doubts import Doubts
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.lookahead import Lookahead
from rdv_control.flight.guidance.motions import Coast, Kinematics, Motion, Slide, Stop
from rdv_control.flight.guidance.pilot import Pilot, Reference
from rdv_control.flight.guidance.planner import Planner
from rdv_control.flight.guidance.pointing import Pointing
from rdv_control.flight.guidance.situation import Situation
from rdv_control.flight.model import relative_acceleration
from rdv_control.flight.modes import Modes
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.ports import MISALIGNMENT, OFFSET, VELOCITY
from rdv_control.maths.rotations import rotate
from rdv_control.maths.vectors import dot, norm
from rdv_control.scenario import Mission
from rdv_control.signals import Level, Mode

_SURVEY = 0.06  # Of the duration, at most, to find the port and settle the estimate.
_SETTLED = 0.02  # Of the speed limit: the estimate's sigma at which to plan.
_PATIENCE_S = 30.0  # With a hold whose cause does not clear.
_CALM_S = 3.0
_HOLDS = 6
_RETREAT = 0.5  # Of the speed limit.
_RELAXING_1_S, _STIFFENING_1_S = 0.05, 0.5  # So that the gain stays continuous.


class DockingPilot(Pilot):
    def __init__(self, mission: Mission, modes: Modes, limits: Limits, tuning: Tuning) -> None:
        self.modes, self._mission = modes, mission
        self._corridor = Corridor(mission)
        self._doubts = Doubts(mission, self._corridor)
        self._motion: Motion = Coast()
        self._path: Kinematics | None = None
        self._pointing: Pointing | None = None
        self._scale: np.ndarray | None = None
        self._started_s: float | None = None
        self._entered_s = self._troubled_s = self._looked_s = self._time_s = 0.0
        self._holds, self._may_be_late = 0, False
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
        gap_m, closing_m_s = now.ports[OFFSET, 0], -now.ports[VELOCITY, 0]
        if self.modes.mode != Mode.FINAL_APPROACH:
            return False
        return self._cannot_back_out(now) or bool(
            gap_m < self._limits.stopping_m(closing_m_s) + 2 * now.state.port_sigma[0]
        )

    def is_near(self, now: Situation) -> bool:
        """Within the safe sphere, or about to be."""
        state = now.state
        distance_m = norm(state.position_m)
        closing_m_s = max(-dot(state.position_m, state.velocity_m_s) / (distance_m or 1.0), 0.0)
        return (
            distance_m
            < self._corridor.safe_radius_m + self._limits.stopping_m(closing_m_s) + _CALM_S * closing_m_s
        )

    def step(self, now: Situation, is_saturated: bool) -> Reference | None:
        if self._flying == self.modes.mode:
            self._decide(now)
        if self._flying != self.modes.mode or (is_saturated and not self._limits.is_complete):
            self._begin(now)
        if self.modes.mode in (Mode.IDLE, Mode.DOCKED):
            return None
        self._path = path = self._motion.step(now)
        pointing = self._pointing = self._pointing or Pointing(self._limits, now)
        pointing.advance(now)
        self._aim(pointing, now, path)
        is_fine = (
            self.modes.mode == Mode.FINAL_APPROACH or norm(now.ports[OFFSET]) < self._planner.final_gap_m
        )
        attitude = pointing.attitude, pointing.rate_rad_s, pointing.acceleration_rad_s2
        return Reference(*path, *attitude, self._pole_scale(now, path), is_fine)

    def _begin(self, now: Situation) -> None:
        """Choose the motion of a mode that has just been entered."""
        corridor, mode, previous = self._corridor, self.modes.mode, self._flying
        if mode != previous:
            self._entered_s = self._troubled_s = now.time_s
        self._flying, self.parked = mode, False
        if mode == Mode.APPROACH:
            self._started_s = now.time_s if self._started_s is None else self._started_s
            self._approach = Approach(
                self._planner, self._lookahead, self._started_s + self._mission.duration
            )
            if previous != Mode.HOLD:
                self._motion = self._standstill(now) if self._is_in_corridor(now) else Coast()
        elif mode == Mode.FINAL_APPROACH:
            self._motion = slide = Slide(self._limits, corridor, now, self._motion.step(now))
            slide.speed_m_s, slide.centring_1_s = -corridor.closing_speed_m_s, self._tuning.decay_1_s[0]
        elif mode == Mode.HOLD:
            self._motion = self._standstill(now)
        elif mode == Mode.ABORT:
            self._motion = self._standstill(now)
            if isinstance(self._motion, Slide):
                self._motion.speed_m_s, self._motion.until_gap_m = _RETREAT * corridor.rules.max_speed, None

    def _standstill(self, now: Situation) -> Motion:
        """In the corridor, it turns with the target. Elsewhere, it is in LVLH and clear of the sphere."""
        corridor = self._corridor
        speed_m_s = _RETREAT * corridor.rules.max_speed
        if not self._is_in_corridor(now):
            margin_m = 3 * min(now.state.port_sigma[0], corridor.safe_radius_m)
            return Stop(self._limits, now, corridor.safe_radius_m + margin_m, speed_m_s)
        slide = Slide(self._limits, corridor, now)
        slide.width = 0.0 if self._is_at_final_gap(now) else 0.7
        if not self.modes.needs_operator:
            slide.speed_m_s, slide.until_gap_m = speed_m_s / 2, self._planner.final_gap_m
        return slide

    def _decide(self, now: Situation) -> None:
        {
            Mode.IDLE: self._keep_watch,
            Mode.APPROACH: self._fly_approach,
            Mode.FINAL_APPROACH: self._fly_final_approach,
            Mode.HOLD: self._fly_hold,
            Mode.ABORT: self._fly_abort,
        }.get(self.modes.mode, lambda _: None)(now)

    def _keep_watch(self, now: Situation) -> None:
        """A controller that has just been restarted may find itself in the middle of an approach."""
        state, least_m_s = now.state, self._corridor.closing_speed_m_s / 2 + 3 * now.state.port_sigma[1]
        closing_m_s = -dot(state.position_m, state.velocity_m_s) / (norm(state.position_m) or 1.0)
        speed_m_s = norm(now.ports[VELOCITY]) if self._is_in_corridor(now) else closing_m_s
        if speed_m_s > least_m_s and self.is_near(now):
            self.modes.enter(
                Mode.HOLD, "drifting near the target while idle", Level.WARN, needs_operator=True
            )

    def _fly_approach(self, now: Situation) -> None:
        approach, plan = self._approach, self._approach.plan
        if self._is_in_corridor(now) and (doubt := self._doubts.about_corridor(now)):
            return self._hold(doubt)
        if now.time_s >= plan.timing.end_s if plan else self._is_at_final_gap(now):
            if doubt := self._doubt_about_final(now):
                return self._hold(doubt)
            return self.modes.enter(Mode.FINAL_APPROACH, "lined up, and the estimate is good enough")
        if isinstance(self._motion, Coast):
            if self.is_near(now) and dot(now.state.position_m, now.state.velocity_m_s) < 0:
                self._motion = self._standstill(now)
        if plan is None and not self._is_settled(now):
            return None
        approach.step(now, 1.0 if self._scale is None else self._scale[0])
        if approach.trouble:
            return self._hold(approach.trouble)
        if approach.plan:
            self._motion = approach.plan
            assert self._started_s is not None
            late_s = (
                approach.plan.timing.end_s + self._planner.final_s - self._started_s - self._mission.duration
            )
            if late_s > 0 and not self._may_be_late:
                self.modes.enter(
                    Mode.ABORT, f"the soonest docking is {late_s:.0f} s past the duration", Level.ERROR
                )
        return None

    def _fly_final_approach(self, now: Situation) -> None:
        gap_m = now.ports[OFFSET, 0]
        if gap_m <= -3 * now.state.port_sigma[0]:
            return self.modes.enter(Mode.DOCKED, "the ports have met")
        is_due = now.time_s - self._looked_s >= gap_m / self._corridor.closing_speed_m_s / 20
        if is_due and not self.is_committed(now):
            self._looked_s = now.time_s
            if doubt := self._doubt_about_final(now):
                self._hold(doubt)
        return None

    def _fly_hold(self, now: Situation) -> None:
        if self.modes.needs_operator:
            self._may_be_late = True
            return
        doubt = self._doubts.about_corridor(now) if self._is_in_corridor(now) else None
        if self._is_at_final_gap(now):
            doubt = doubt or self._doubt_about_final(now)
        if doubt:
            self._troubled_s = now.time_s
            if now.time_s - self._entered_s > max(_PATIENCE_S, self._planner.final_s):
                self.modes.enter(Mode.ABORT, doubt, Level.ERROR)
        elif now.time_s - self._troubled_s > _CALM_S and self._is_at_rest():
            self.modes.enter(Mode.APPROACH, "the cause of the hold has cleared")

    def _fly_abort(self, now: Situation) -> None:
        corridor, state = self._corridor, now.state
        distance_m = norm(state.position_m) - 3 * min(state.port_sigma[0], corridor.safe_radius_m / 10)
        if isinstance(self._motion, Slide) and distance_m > corridor.safe_radius_m:
            self._motion = Stop(self._limits, now)
        if isinstance(self._motion, Stop) and distance_m > corridor.touching_radius_m and not self.parked:
            if self._limits.is_complete:
                self.parked = (
                    self._is_at_rest()
                    and norm(state.velocity_m_s) < 0.05 * corridor.rules.max_speed + 3 * state.port_sigma[1]
                )
            else:  # It may be unable to stop, so leaving will do.
                self.parked = (
                    dot(state.position_m, state.velocity_m_s) >= -3 * state.port_sigma[1] * distance_m
                )

    def _hold(self, reason: str) -> None:
        self._holds += 1
        if self._holds > _HOLDS:
            self.modes.enter(Mode.ABORT, f"{reason}, after {_HOLDS} holds", Level.ERROR)
        else:
            self.modes.enter(Mode.HOLD, reason, Level.WARN)

    def _doubt_about_final(self, now: Situation) -> str | None:
        return self._doubts.about_contact(now) or self._lookahead.at_contact(now)

    def _is_settled(self, now: Situation) -> bool:
        """Whether to plan now. Fuel spent on a poor estimate is wasted, so the chaser first drifts and looks."""
        assert self._started_s is not None
        top_m_s, state = self._corridor.rules.max_speed, now.state
        sigma_m_s = math.sqrt(state.covariance[3, 3] + state.covariance[4, 4] + state.covariance[5, 5])
        if (
            now.time_s - self._started_s > 1.5 * _SURVEY * self._mission.duration
            or norm(state.velocity_m_s) > 2 * top_m_s + 3 * sigma_m_s
        ):
            return True
        return sigma_m_s < _SETTLED * top_m_s

    def _is_at_rest(self) -> bool:
        motion = self._motion
        return (
            isinstance(motion, Stop | Slide)
            and norm(motion.velocity_m_s) < self._corridor.closing_speed_m_s / 4
        )

    def _is_in_corridor(self, now: Situation) -> bool:
        """Near the target and in front of its port, with slack for an estimate or a lapse that puts it just outside."""
        corridor = self._corridor
        gap_m, y_m, z_m = corridor.from_lvlh(now, now.state.position_m, now.state.velocity_m_s)[0].tolist()
        is_deep = norm(now.state.position_m) < corridor.rules.keep_out_radius
        radius_m = corridor.radius_m(gap_m) + (corridor.lever_m + gap_m / 2 if is_deep else 0.0)
        return gap_m > -corridor.lever_m and math.hypot(y_m, z_m) <= radius_m and self.is_near(now)

    def _is_at_final_gap(self, now: Situation) -> bool:
        return norm(now.ports[OFFSET]) < 1.5 * self._planner.final_gap_m and self._is_in_corridor(now)

    def _cannot_back_out(self, now: Situation) -> bool:
        lost = self._limits.lost_direction
        return lost is not None and dot(rotate(now.attitude, lost), self._corridor.axis(now)) > 0.3

    def _aim(self, pointing: Pointing, now: Situation, path: Kinematics) -> None:
        corridor, mode, gap_m = self._corridor, self.modes.mode, now.ports[OFFSET, 0]
        lost = self._limits.lost_direction
        if mode == Mode.ABORT and lost is not None:
            has_room = corridor.radius_m(gap_m) > 2 * corridor.lever_m or not isinstance(self._motion, Slide)
            if has_room or self._cannot_back_out(now) or norm(now.ports[MISALIGNMENT]) > 0.5:
                return self._aiming.away(pointing, now, lost)
        if isinstance(self._motion, Slide) or norm(now.ports[OFFSET]) < 2 * self._planner.final_gap_m:
            return self._aiming.docked(pointing, now)
        if norm(path[0]) < corridor.touching_radius_m and not corridor.holds(
            corridor.from_lvlh(now, *path[:2])[0]
        ):
            # A turn here could swing the port into the sphere.
            return pointing.steer(np.array([0.0, 0.0, now.state.orbit[2]]))
        survey_s = _SURVEY * self._mission.duration
        plan = self._approach.plan if mode == Mode.APPROACH else None
        dock_in_s = 0.8 * (plan.timing.entry_s - now.time_s) if plan else 5 * survey_s
        see_in_s = max(self._entered_s + 0.6 * survey_s - now.time_s, survey_s / 6)
        return self._aiming.at_port(pointing, now, path, see_in_s, dock_in_s)

    def _pole_scale(self, now: Situation, path: Kinematics) -> np.ndarray:
        corridor, final_m = self._corridor, self._planner.final_gap_m
        room = corridor.radius_m(norm(now.ports[OFFSET]) - 2 * final_m) / corridor.radius_m(0)
        thrust_m_s2 = norm(path[2] - relative_acceleration(path[0], path[1], now.state.orbit))
        is_urgent = self.modes.mode == Mode.ABORT or not self._limits.is_complete
        wanted = self._tuning.relaxed(min(room, 9.0) if is_urgent else room, thrust_m_s2)
        if self._scale is not None:
            step_s = now.time_s - self._time_s
            slowest, fastest = (
                self._scale / (1 + _RELAXING_1_S * step_s),
                self._scale * (1 + _STIFFENING_1_S * step_s),
            )
            wanted = np.minimum(np.maximum(wanted, slowest), fastest)
        self._scale, self._time_s = wanted, now.time_s
        return wanted
