"""A job as guidance's own plans would fly it, with perfect navigation: from the end of one to the next."""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.guidance import GuidanceState, StateTransform
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.pointing import Aim
from rdv_control.flight.guidance.translation import Kinematics
from rdv_control.flight.guidance.waypoints import Waypoint
from rdv_control.flight.manoeuvres import Context, survey
from rdv_control.flight.manoeuvres.coast import Coast
from rdv_control.flight.manoeuvres.go_to import planned_m_s
from rdv_control.flight.manoeuvres.looping import Looping
from rdv_control.flight.manoeuvres.step import Order
from rdv_control.flight.manoeuvres.undock import pace_m_s
from rdv_control.flight.manoeuvres.visit import Visit
from rdv_control.flight.mission.docking import STEPS
from rdv_control.flight.planning.budget import backing_out_m_s, leaving_m_s, staying_m_s
from rdv_control.flight.planning.entry import LoopEntry
from rdv_control.flight.planning.forecast import Forecast
from rdv_control.flight.planning.work import finish
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.rotations import from_rotation_vector, multiply
from rdv_control.preflight.estimate import perfect_estimate
from rdv_control.rules import Rulebook
from rdv_control.scenario import Mission, Scenario
from rdv_control.scenario.steps import Dock, GoTo, Job, Undock


class NoPath(Exception):
    """To the place that it names."""


class Flown(NamedTuple):
    time_s: float
    delta_v_m_s: float
    end: GuidanceState
    corridor_s: float
    """Of a docking's time, how much is spent in the corridor; and how much in the final approach."""
    final_s: float


def nominal_context(mission: Mission, authority: Authority) -> Context:
    """Guidance's, while no thruster has failed."""
    tuning = Tuning(mission, authority, mission.controller.poles)
    return Context(mission, Rulebook(mission), Limits(mission, authority, authority), tuning)


class Rehearsal:
    def __init__(self, scenario: Scenario, authority: Authority) -> None:
        self._context, self._transform = nominal_context(scenario, authority), StateTransform(scenario)
        self._context.observe(self._transform(0.0, perfect_estimate(scenario)))
        self._aim: Aim | None = None
        self._entered_s = math.inf
        self.leaving_m_s = 0.0
        """What an abort would take from the end of the latest plan."""

    @property
    def now(self) -> GuidanceState:
        return self._context.now

    def fly(self, steps: Job, deadline_s: float) -> Flown:
        """The first of these steps. Raises NoPath."""
        context, step, began_s = self._context, steps[0], self.now.time_s
        order, self._aim = Order(steps, deadline_s, Coast(context), None), None
        self._entered_s = began_s if context.here.is_in_corridor else math.inf
        # A `within` that is refused must be sure to be missed, and this time is only an estimate.
        if not (began_s or step.within):
            self._pass(survey.expected_s(context, self.now))
        if isinstance(step, Dock):
            delta_v_m_s = self._dock(deadline_s)
        elif isinstance(step, Undock):
            delta_v_m_s = self._undock(order, step.after)
        elif isinstance(step, GoTo):
            visit = Visit(context, order)
            self._aim = visit.aim
            delta_v_m_s = self._go([visit.goal(self.now)], deadline_s, "its position")
        else:
            delta_v_m_s = self._loop(order)
        end_s, final_s = self.now.time_s, context.planner.final_s
        return Flown(end_s - began_s, delta_v_m_s, self.now, max(end_s - self._entered_s, final_s), final_s)

    def repeat(self, flown: Flown) -> None:
        """Go on from where that step ended."""
        self._context.observe(flown.end)

    def _dock(self, deadline_s: float) -> float:
        planner, delta_v_m_s = self._context.planner, 0.0
        for passed, point in enumerate(planner.waypoints):
            name = "the port" if point.closing_m_s else f"hold_points[{passed}]"
            delta_v_m_s += self._go(planner.waypoints[passed:], deadline_s, name)
        leaving_m_s = self.leaving_m_s
        self._stay(Waypoint.at_gap(self._context.corridor, 0.0), self.now.time_s + planner.final_s)
        self.leaving_m_s = leaving_m_s
        return delta_v_m_s

    def _undock(self, order: Order, after_s: float) -> float:
        context, corridor = self._context, self._context.corridor
        self._stay(Waypoint.at_gap(corridor, 0.0), self.now.time_s + after_s)
        speed_m_s = pace_m_s(context, self.now, order, corridor.length_m)
        delta_v_m_s = backing_out_m_s(self.now, corridor.length_m, speed_m_s, corridor, context.limits)
        mouth = Waypoint.at_gap(corridor, (1 + 1e-6) * corridor.length_m, -speed_m_s)
        self._stay(mouth, self.now.time_s + corridor.length_m / speed_m_s)
        return delta_v_m_s

    def _go(self, goals: list[Waypoint], deadline_s: float, name: str) -> float:
        """To the first of them, and through its wait."""
        context, planner = self._context, self._context.planner
        route = planner.route(self.now, goals)
        goal, end_s = route[0], self.now.time_s
        if planner.is_at(goal, self.now, context.here):
            delta_v_m_s = staying_m_s(self.now, goal, context.limits, planner.forces)
        elif plan := finish(planner.search(self.now, route, deadline_s)):
            delta_v_m_s, end_s = planned_m_s(context, self.now, plan), plan.timing.end_s
            is_near = np.linalg.norm(plan.states[:, :3], axis=1) < context.corridor.safe_radius_m
            if is_near.any():
                self._entered_s = min(self._entered_s, plan.start_s + plan.step_s * int(is_near.argmax()))
        else:
            raise NoPath(name)
        self._stay(goal, end_s + goal.wait_s)
        return delta_v_m_s + (0.0 if goal is goals[0] else self._go(goals, deadline_s, name))

    def _loop(self, order: Order) -> float:
        context, planner = self._context, self._context.planner
        looping = STEPS[type(order.steps[0])](context, order)
        assert isinstance(looping, Looping)
        self._aim = looping.aim
        mouth, *rest = planner.route(self.now, [looping.nearest(self.now)])
        delta_v_m_s = self._go([mouth], order.deadline_s, "the corridor's mouth") if rest else 0.0
        entry, end_s = looping.nearest(self.now), self.now.time_s
        if looping.is_on(self.now, entry):
            delta_v_m_s += staying_m_s(self.now, entry, context.limits, planner.forces)
        elif (plan := finish(looping.search(self.now))) and isinstance(plan.goal, LoopEntry):
            delta_v_m_s += planned_m_s(context, self.now, plan)
            entry, end_s = plan.goal, plan.timing.end_s
        else:
            raise NoPath("any place on it")
        self._pass(end_s + entry.wait_s)
        swept_rad = entry.loop.rate_rad_s(self.now.orbit) * entry.wait_s
        self._put(entry.loop.at(math.fmod(entry.phase_rad + swept_rad, 2 * math.pi), self.now.orbit))
        return delta_v_m_s

    def _stay(self, goal: Waypoint, time_s: float) -> None:
        self._pass(time_s)
        self._put(goal.step(self.now))

    def _pass(self, time_s: float) -> None:
        """The target's orbit and tumble move on."""
        context, now = self._context, self.now
        if time_s > now.time_s:
            state = Forecast(now, time_s - now.time_s, context.mission.target, context.corridor).at_end()
            context.observe(self._transform(time_s, state))

    def _put(self, path: Kinematics) -> None:
        """There, facing as the step aims, or else lined up to dock."""
        context, now, attitude = self._context, self.now, self._context.corridor.docked_attitude
        if self._aim:
            turn = context.pointing.turn_for(self._aim, now.attitude, now, path[0])
            attitude = multiply(now.state.attitude, from_rotation_vector(turn))
        turned = now.state._replace(attitude=attitude, rate_rad_s=np.zeros(3))
        context.observe(
            self._transform(now.time_s, turned._replace(position_m=path[0], velocity_m_s=path[1]))
        )
        forces = context.planner.forces
        self.leaving_m_s = leaving_m_s(self.now, context.here, context.corridor, context.limits, forces)
