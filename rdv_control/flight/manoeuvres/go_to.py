"""To a waypoint: on the planner's path of least fuel, or on a user's."""

from collections.abc import Callable

import numpy as np

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.course import Course
from rdv_control.flight.guidance.own_path import OwnPath
from rdv_control.flight.guidance.waypoints import Waypoint
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.planning.budget import opposing_m_s, staying_m_s
from rdv_control.flight.planning.plan import Plan
from rdv_control.flight.planning.planner import Search
from rdv_control.flight.planning.replanning import Replanner
from rdv_control.flight.plugins import Guarded
from rdv_control.maths.compiled import Array


def planned_m_s(context: Context, now: GuidanceState, plan: Plan) -> float:
    """With the stay at its goal."""
    limits, planner = context.limits, context.planner
    opposed_m_s = opposing_m_s(now, plan.timing.end_s, limits, planner.opposed)
    return plan.delta_v_m_s + staying_m_s(now, plan.goal, limits, planner.forces) + opposed_m_s


class GoTo(Manoeuvre):
    """To the first waypoint of a route, leaving time for the others.

    Planning takes several steps, in which it flies `meanwhile`, a manoeuvre that is already under way.
    """

    def __init__(
        self,
        context: Context,
        route: list[Waypoint],
        deadline_s: float,
        meanwhile: Manoeuvre,
        search: Callable[[GuidanceState], Search] | None = None,
    ) -> None:
        """A `search` of its own may choose another goal than that waypoint."""
        self._context, self._route, self._deadline_s, self._meanwhile = context, route, deadline_s, meanwhile
        self._search = search

    @property
    def plan(self) -> Plan | None:
        return self._replanner.plan

    def start(self, now: GuidanceState) -> None:
        context, way = self._context, (self._route, self._deadline_s)
        self._replanner = Replanner(
            context.planner, context.lookahead, *way, context.limits.period_s, self._search
        )

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        context, replanner, goal = self._context, self._replanner, self._route[0]
        before = replanner.plan
        is_done = (
            now.time_s >= before.timing.end_s if before else context.planner.is_at(goal, now, context.here)
        )
        if not is_done and (before or not context.handover.is_under_way):
            replanner.step(now, context.path[2] if context.path else np.zeros(3))
        if (plan := replanner.plan) is None:
            return self._meanwhile.step(now)[0], Progress(is_done, danger=replanner.danger)
        path = plan.step(now)
        context.face_port(now, path, 0.8 * (plan.timing.entry_s - now.time_s))
        progress = Progress(is_done, has_plan=True, danger=replanner.danger, late_s=replanner.late_s)
        if before is None and goal is context.goal:
            progress = progress._replace(
                planned_m_s=planned_m_s(context, now, plan), planned_end_s=replanner.end_s
            )
        return context.reference(now, path), progress

    def predict(self, now: GuidanceState) -> Array | None:
        context, plan = self._context, self._replanner.plan
        return context.lookahead.along(now, plan, context.schedule.scale[0]) if plan else None

    def review(self, now: GuidanceState, danger: str | None) -> str | None:
        self._replanner.review(now, danger, self._context.schedule.scale[0])
        return None

    def course(self) -> Course | None:
        return self.plan


class OwnGoTo(Manoeuvre):
    """The same by a user's guidance law. Nothing is known of its path, so the monitor alone keeps it safe."""

    def __init__(self, context: Context, law: Guarded, deadline_s: float, meanwhile: Manoeuvre) -> None:
        self._context, self._law, self._deadline_s, self._meanwhile = context, law, deadline_s, meanwhile

    def start(self, now: GuidanceState) -> None:
        self._path: OwnPath | None = None

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        context = self._context
        is_done = context.planner.is_at(context.goal, now, context.here)
        if self._path is None and (is_done or context.handover.is_under_way):
            return self._meanwhile.step(now)[0], Progress(is_done)
        self._path = self._path or OwnPath(self._law, context.goal, now, self._deadline_s)
        path = self._path.step(now)
        context.face_port(now, path, context.looking_s / 3)
        return context.reference(now, path), Progress(
            is_done, has_plan=True, late_s=now.time_s - self._deadline_s
        )
