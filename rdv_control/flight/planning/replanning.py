"""The way to the next waypoint: plan, follow the plan, and plan again when it goes stale.

Planning takes several control periods, in which the chaser goes on as it was. So each plan that is flown is a
revision: it is made for a moment a little ahead, from where the chaser will be by then, and waits for it.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.guidance.waypoints import Waypoint
from rdv_control.flight.planning.lookahead import Lookahead
from rdv_control.flight.planning.plan import Plan
from rdv_control.flight.planning.planner import Planner, Search
from rdv_control.flight.planning.work import Job, slices_per_period
from rdv_control.maths.compiled import Array

_REVISE_AFTER_S, _REVISE_AFTER = 10.0, 0.01  # Or this share of the time to go, if that is more.
_DEARER = 2.0
_RELAPSE_S = 3.0
_REVISION_SLICES = 12  # Enough for most.
_MISSED_STEPS = 2  # After a longer gap, the chaser is not where the revision starts.
_NO_PATH = "no path keeps the approach rules with this thrust"


class _Revision(NamedTuple):
    job: Job[Plan | None]
    due_s: float
    danger: str | None
    """What is wrong with the plan that is being flown."""


class Replanner:
    """`plan` is None until there is one. With a `danger`, there is no safe way on from here."""

    def __init__(
        self,
        planner: Planner,
        lookahead: Lookahead,
        route: list[Waypoint],
        deadline_s: float,
        period_s: float,
        search: Callable[[GuidanceState], Search] | None = None,
    ) -> None:
        """`search` finds the first plan, in place of the planner's own."""
        self._begin_search = search or partial(planner.search, route=route, deadline_s=deadline_s)
        self._planner, self._lookahead, self._route, self._deadline_s = planner, lookahead, route, deadline_s
        self._later_s, self._period_s = 0.0, period_s
        self.plan: Plan | None = None
        self.danger: str | None = None
        self._search: Job[Plan | None] | None = None
        self._revision: _Revision | None = None
        self._planned_s = -math.inf
        periods = max((_REVISION_SLICES - 1) // slices_per_period(period_s), 1)
        self._least_lead_s = self._lead_s = periods * period_s
        """From the start of a revision until it is due."""
        self._revision_slices = max(math.ceil(_REVISION_SLICES / periods), slices_per_period(period_s))

    @property
    def end_s(self) -> float:
        """When the whole route would be over, at the soonest; zero without a plan."""
        return self.plan.timing.end_s + self._later_s if self.plan else 0.0

    @property
    def late_s(self) -> float:
        """By how much the plan would miss the deadline."""
        return self.end_s - self._deadline_s if self.plan else 0.0

    def step(self, now: GuidanceState, acceleration_m_s2: Array) -> None:
        """The acceleration is that of the reference that is being flown."""
        if self._revision:
            self._go_on_revising(now, self._revision)
        elif not (self.plan or self.danger):
            self._go_on_searching(now, acceleration_m_s2)

    def _go_on_searching(self, now: GuidanceState, acceleration_m_s2: Array) -> None:
        if self._search is None:
            self._search = Job(self._begin_search(now), slices_per_period(self._period_s))
        if not self._search.is_done:
            self._planner.backlog.add(self._search)
        elif found := self._search.result:
            self._later_s = self._planner.later_s(now, self._route)
            self._go_on_revising(now, self._revise(now, found, acceleration_m_s2))
        else:
            self.danger = _NO_PATH

    def review(self, now: GuidanceState, danger: str | None, scale: float) -> None:
        """Revise the plan if the path ahead has this danger, or strays. `scale` is that of the poles."""
        if (plan := self.plan) is None or (self._revision and self._revision.danger):
            return
        age_s = now.time_s - self._planned_s
        if danger and age_s <= _RELAPSE_S:
            self._give_up(danger)
        elif danger:
            self._lead_s = self._least_lead_s
            self._revise(now, plan, plan.mean_acceleration_m_s2(now.time_s, self._lead_s), danger)
        elif not self._revision and self._may_revise(now, plan) and self._lookahead.strays(now, plan, scale):
            self._revise(now, plan, plan.mean_acceleration_m_s2(now.time_s, self._lead_s))

    def _may_revise(self, now: GuidanceState, plan: Plan) -> bool:
        to_go_s = plan.timing.end_s - now.time_s
        return now.time_s - self._planned_s > max(_REVISE_AFTER_S, _REVISE_AFTER * to_go_s)

    def _revise(
        self, now: GuidanceState, plan: Plan, acceleration_m_s2: Array, danger: str | None = None
    ) -> _Revision:
        work = self._planner.revise(now, plan, self._lead_s, acceleration_m_s2)
        self._revision = _Revision(Job(work, self._revision_slices), now.time_s + self._lead_s, danger)
        return self._revision

    def _go_on_revising(self, now: GuidanceState, revision: _Revision) -> None:
        if (steps_late := round((now.time_s - revision.due_s) / self._period_s)) < 0:
            self._planner.backlog.add(revision.job)
            return
        self._revision = None
        if revision.job.is_done and steps_late <= _MISSED_STEPS:
            self._choose(now, revision.job.result, revision.danger)
        elif revision.danger:
            self._give_up(revision.danger)
        else:  # The next step, or the next look, begins again with more time.
            self._lead_s = 2 * self._lead_s + self._period_s

    def _choose(self, now: GuidanceState, revised: Plan | None, danger: str | None) -> None:
        self._planned_s = now.time_s
        if danger or not self.plan:
            self.plan, self.danger = revised, None if revised else danger or _NO_PATH
        # Turning the planes of passive safety can shut the way that the plan was taking.
        elif revised and not (self.plan.drift and revised.cost_m_s > _DEARER * self.plan.cost_m_s):
            self.plan = revised

    def _give_up(self, danger: str) -> None:
        self.plan, self._revision, self.danger = None, None, danger
