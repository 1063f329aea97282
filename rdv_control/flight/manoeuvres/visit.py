"""The step go_to: fly to a place, and stay there or pass through it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.pointing import Aim
from rdv_control.flight.guidance.waypoints import Waypoint
from rdv_control.flight.manoeuvres.base import Manoeuvre
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.manoeuvres.go_to import GoTo, OwnGoTo
from rdv_control.flight.manoeuvres.station_keep import StayAt
from rdv_control.flight.manoeuvres.step import Order, StepManoeuvre, allowed, by_the_mouth
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import unrotate
from rdv_control.maths.vectors import norm
from rdv_control.scenario import steps

_SAMPLES_WITHIN = 4  # Control periods that a pass spends within the tolerance, at the least.
_USED = 0.8  # Of a step's time, that its plan takes.


def _passing_m_s(context: Context, now: GuidanceState, order: Order, goal: Waypoint) -> Array:
    """Along the bisector of the two legs, at the slower one's pace: the sharper the corner, the slower."""
    following, corridor, limits = order.steps[1], context.corridor, context.limits
    if isinstance(following, steps.GoTo) and following.frame == "lvlh":
        onward_m = np.array(following.position) * limits.free[:3] - goal.place_m
    elif isinstance(following, steps.Dock):
        first = context.planner.waypoints[0]
        mouth = Waypoint.at_gap(corridor, corridor.length_m) if first.needs_corridor else first
        onward_m = mouth.step(now)[0] - goal.place_m
    else:  # A loop can be joined anywhere, so any way towards it will do.
        onward_m = -goal.place_m
    inward_m = (goal.place_m - now.state.position_m) * limits.free[:3]
    if min(norm(inward_m), norm(onward_m)) < goal.tolerance_m:
        return np.zeros(3)
    span_s = context.planner.spans_s(now, [goal], order.deadline_s)[0]
    onward_s = _USED * (following.within - context.mission.fixed_s(following)) if following.within else 0.0
    room_m = min(
        norm(goal.place_m) - corridor.safe_radius_m, float(context.rules.zones.clearance_m(goal.place_m))
    )
    speed_m_s = min(
        norm(inward_m) / span_s,
        norm(onward_m) / onward_s if onward_s else math.inf,
        goal.tolerance_m / (_SAMPLES_WITHIN * limits.period_s),
        math.sqrt(limits.acceleration_m_s2 * max(min(room_m, norm(onward_m)), 0.0)) / 2,
    )
    return speed_m_s * (inward_m / norm(inward_m) + onward_m / norm(onward_m)) / 2


class Visit(StepManoeuvre):
    lingers = True

    def __init__(self, context: Context, order: Order) -> None:
        super().__init__(context, order)
        step = order.steps[0]
        assert isinstance(step, steps.GoTo)
        self._step = step
        self.aim = Aim(step.attitude.quaternion if step.attitude else None, step.frame == "target")

    def goal(self, now: GuidanceState) -> Waypoint:
        """Where a plan for this step ends: at rest, unless the next step is better served by flying on."""
        context, step, corridor = self._context, self._step, self._context.corridor
        place_m, is_carried = np.array(step.position) * context.limits.free[:3], step.frame == "target"
        if is_carried:
            place_m = unrotate(corridor.frame, place_m) - corridor.docked_m
        goal = self.paced(
            Waypoint(corridor, place_m, is_carried, 0.0, step.wait_s, step.tolerance_m, False), now
        )
        if step.wait or is_carried or goal.needs_corridor or len(self._order.steps) == 1:
            return goal
        return replace(goal, velocity_m_s=_passing_m_s(context, now, self._order, goal))

    def start(self, now: GuidanceState) -> None:
        self._goal = self._context.step_goal = self.goal(now)
        self._has_arrived = False
        super().start(now)

    def legs(self) -> Iterator[Manoeuvre]:
        context, goal, order = self._context, self._goal, self._order
        if order.law:
            yield OwnGoTo(context, order.law, order.deadline_s, order.meanwhile)
        else:
            meanwhile = yield from by_the_mouth(context, goal, order)
            yield GoTo(context, [goal], order.deadline_s, meanwhile)
        self._has_arrived = True
        yield StayAt(context, replace(goal, velocity_m_s=np.zeros(3)))

    @property
    def needed(self) -> float:
        return self._step.wait_s

    @property
    def tolerances(self) -> tuple[float, float]:
        return self._step.tolerance_m, math.radians(
            self._step.tolerance_deg
        ) if self._step.attitude else math.inf

    def is_within(self, now: GuidanceState, how: int) -> bool:
        step, error_rad = self._step, now.sigmas * now.state.port_sigma[2]
        if self._goal.distance_m(now) > allowed(step.tolerance_m, now.uncertainty_m, how):
            return False
        turn = self._context.pointing.turn_for(self.aim, now.attitude, now, now.state.position_m)
        return not step.attitude or norm(turn) <= allowed(math.radians(step.tolerance_deg), error_rad, how)

    def may_end(self) -> bool:
        """Where a wait of unknown length follows, it first comes to rest."""
        return self._has_arrived or (len(self._order.steps) > 1 and self._step.wait != "operator")
