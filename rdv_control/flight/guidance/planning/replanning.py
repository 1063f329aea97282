"""The way to the next waypoint: plan, follow the plan, and plan again when it goes stale."""

import math

from rdv_control.flight.guidance.planning.lookahead import Lookahead
from rdv_control.flight.guidance.planning.plan import Plan
from rdv_control.flight.guidance.planning.planner import Planner, Search
from rdv_control.flight.guidance.route import Waypoint
from rdv_control.flight.guidance.state import GuidanceState

_LOOK_EVERY_S = 1.0, 3.0  # The more relaxed the poles, the more seldom.
_REVISE_AFTER_S, _REVISE_AFTER = 10.0, 0.01  # Or this share of the time to go, if that is more.
_DEARER = 2.0
_RELAPSE_S = 3.0


class Replanner:
    """`plan` is None until there is one. With a `danger`, there is no safe way on from here."""

    def __init__(
        self, planner: Planner, lookahead: Lookahead, route: list[Waypoint], deadline_s: float
    ) -> None:
        self._planner, self._lookahead, self._route, self._deadline_s = planner, lookahead, route, deadline_s
        self.goal, self._later_s = route[0], 0.0
        self.plan: Plan | None = None
        self.danger: str | None = None
        self._search: Search | None = None
        self._looked_s = self._planned_s = -math.inf

    @property
    def late_s(self) -> float:
        """By how much the plan would miss the deadline."""
        return self.plan.timing.end_s + self._later_s - self._deadline_s if self.plan else 0.0

    def step(self, now: GuidanceState, scale: float) -> None:
        if self.plan is None:
            self._go_on_searching(now)
        elif now.time_s - self._looked_s >= min(max(0.3 / scale, _LOOK_EVERY_S[0]), _LOOK_EVERY_S[1]):
            self._looked_s = now.time_s
            self._review(now, self.plan, scale)

    def _go_on_searching(self, now: GuidanceState) -> None:
        self._search = self._search or self._planner.search(now, self._route, self._deadline_s)
        try:
            next(self._search)
        except StopIteration as end:
            # The search began some steps ago.
            self._adopt(now, end.value and self._planner.revise(now, self.goal, end.value))
            self._later_s = self._planner.later_s(now, self._route)
            self.danger = None if self.plan else "no path keeps the approach rules with this thrust"

    def _review(self, now: GuidanceState, plan: Plan, scale: float) -> None:
        age_s = now.time_s - self._planned_s
        if danger := self._lookahead.along(now, plan, scale):
            self._adopt(now, self._planner.revise(now, self.goal, plan) if age_s > _RELAPSE_S else None)
            self.danger = None if self.plan else danger
        elif age_s > self._revise_after_s(now, plan) and self._lookahead.strays(now, plan, scale):
            revised = self._planner.revise(now, self.goal, plan)
            # Turning the planes of passive safety can shut the way that the plan was taking.
            is_shut = revised and plan.drift and revised.cost_m_s > _DEARER * plan.cost_m_s
            self._adopt(now, revised if revised and not is_shut else plan)

    def _revise_after_s(self, now: GuidanceState, plan: Plan) -> float:
        return max(_REVISE_AFTER_S, _REVISE_AFTER * (plan.timing.end_s - now.time_s))

    def _adopt(self, now: GuidanceState, plan: Plan | None) -> None:
        self.plan, self._planned_s = plan, now.time_s
