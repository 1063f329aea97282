"""What the manoeuvres of a job share, so that the reference is continuous from one to the next."""

import math

import numpy as np

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.attitude import AttitudeReference
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.geometry import locate
from rdv_control.flight.guidance.handover import Handover
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.pointing import Aim, PointingLaw
from rdv_control.flight.guidance.schedule import PoleSchedule
from rdv_control.flight.guidance.translation import Kinematics
from rdv_control.flight.guidance.waypoints import Waypoint
from rdv_control.flight.planning.lookahead import Lookahead
from rdv_control.flight.planning.planner import Planner
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.vectors import norm
from rdv_control.rules import Rulebook
from rdv_control.scenario import Mission

_FINE = 0.5  # Of the final gap: errors from further out have four time constants in which to decay.
_RIPPLES = 2.5  # In a corridor narrower than this, pulses are trimmed at any gap.
_LOOKING = 0.06  # Of the duration, at most.


class Context:
    """A manoeuvre's step chooses a translation, turns `attitude` by `pointing`, and calls `reference`."""

    def __init__(self, mission: Mission, rules: Rulebook, limits: Limits, tuning: Tuning) -> None:
        self.mission, self.rules, self.corridor = mission, rules, Corridor(mission)
        self.planner = Planner(mission, self.corridor, rules, limits, tuning)
        self.schedule = PoleSchedule(self.corridor)
        self.handover = Handover(mission, self.corridor)
        self.began_s = 0.0
        """When the mode began."""
        self.passed = 0
        """The hold points that are behind the chaser."""
        self.step_goal: Waypoint | None = None
        self.aim: Aim | None = None
        """Both are None in a docking."""
        self.twist = np.zeros(6), -math.inf
        """The operator's latest velocity and rate in the chaser's axes, and when they came."""
        self.path: Kinematics | None = None
        """The latest reference's translation, unless the chaser has drifted since."""
        self._attitude: AttitudeReference | None = None
        self.refit(limits, tuning)

    def refit(self, limits: Limits, tuning: Tuning) -> None:
        corridor, self.limits, self.tuning = self.corridor, limits, tuning
        self.planner.refit(limits, tuning)
        self.lookahead = Lookahead(corridor, self.rules, limits, tuning)
        self.pointing = PointingLaw(self.mission, corridor, tuning)
        unhurried_s = 2 * corridor.safe_radius_m / corridor.rules.max_speed
        unhurried_s += 2 * math.sqrt(math.pi / limits.turn_rad_s2) + math.pi / limits.turn_rad_s
        self.looking_s = min(unhurried_s, _LOOKING * self.mission.duration)
        """The time in which to find the port: to cross the sphere and turn round, if there is as much."""
        if self._attitude:
            self._attitude.limits = limits

    def observe(self, now: GuidanceState) -> None:
        """Once in each control period, before any manoeuvre."""
        self.now = now
        self.rules.zones.follow(now.state.target_attitude)
        self.here = locate(now, self.corridor, self.rules.zones, self.limits, self.planner.final_gap_m)
        self.handover.observe(now, self.here.range_m)
        if self._attitude:
            self._attitude.advance(now)

    def forget(self) -> None:
        """The chaser has not followed the reference, so the next one starts from wherever it is."""
        self.path = self._attitude = None

    @property
    def attitude(self) -> AttitudeReference:
        self._attitude = self._attitude or AttitudeReference(self.limits, self.now)
        return self._attitude

    @property
    def goal(self) -> Waypoint:
        """The step's; in a docking, the next hold point, or else the start of the final approach."""
        return self.step_goal or self.planner.waypoints[self.passed]

    def face_port(self, now: GuidanceState, path: Kinematics, dock_in_s: float | None = None) -> None:
        """Keep the port in view, and line up to dock, or as the step aims, in this time or at leisure."""
        corridor, looking_s, aim = self.corridor, self.looking_s, self.aim
        see_in_s = max(self.began_s + 0.6 * looking_s - now.time_s, looking_s / 6)
        dock_in_s = 5 * looking_s if dock_in_s is None else dock_in_s
        if aim and self._may_aim(aim, path):
            self.pointing.as_aimed(self.attitude, now, path, aim, dock_in_s, see_in_s)
        elif self.here.range_m < 2 * self.planner.final_gap_m and corridor.is_open:
            self.pointing.docked(self.attitude, now)
        elif norm(path[0]) < corridor.touching_radius_m and not corridor.holds(now, path[0]):
            self.pointing.still(self.attitude, now)  # A turn here could swing the port into the sphere.
        else:
            self.pointing.at_port(self.attitude, now, path, see_in_s, dock_in_s)

    def _may_aim(self, aim: Aim, path: Kinematics) -> bool:
        """In the corridor, and on the way in, the chaser lines up unless it is told an attitude there."""
        if self.step_goal and self.step_goal.needs_corridor:
            return aim.attitude is not None
        return norm(path[0]) > self.corridor.touching_radius_m

    def reference(
        self, now: GuidanceState, path: Kinematics, is_urgent: bool = False, room_m: float = math.inf
    ) -> Reference:
        """With poles that suit the room here, or `room_m` if that is less. An urgent one keeps them stiff."""
        corridor, here, attitude, self.path = self.corridor, self.here, self.attitude, path
        is_urgent |= not self.limits.is_complete
        swing_rad = self.pointing.swing_rad(self.aim) if self.aim and not is_urgent else 0.0
        self.schedule.step(now, self.tuning, path, min(self._room_m(now, path), room_m), swing_rad, is_urgent)
        is_fine = (
            here.range_m < _FINE * self.planner.final_gap_m
            or corridor.radius_m(here.range_m) < _RIPPLES * self.tuning.ripple_m
        )
        # Opposed pulses cancel only once they have all ended, so none may be under way at contact.
        is_fine &= here.gap_m > self.limits.frame_s * corridor.closing_speed_m_s
        turning = attitude.attitude, attitude.rate_rad_s, attitude.acceleration_rad_s2
        return Reference(*path, *turning, self.schedule.scale, is_fine)

    def _room_m(self, now: GuidanceState, path: Kinematics) -> float:
        """As much as the corridor would give at this range from the port, or from a hold point."""
        corridor, goal, zones = self.corridor, self.goal, self.rules.zones
        room_m = corridor.radius_m(self.here.range_m - 2 * self.planner.final_gap_m)
        if goal.tolerance_m < room_m:
            room_m = min(room_m, goal.tolerance_m / 2 + corridor.slope * norm(goal.step(now)[0] - path[0]))
        return min(room_m, float(zones.clearance_m(path[0]))) if zones else room_m
