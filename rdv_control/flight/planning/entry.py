"""Where and when to join a loop: a search over the linear programme's goal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.loops import Loop
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.guidance.waypoints import Waypoint
from rdv_control.flight.planning.plan import Plan, Timing
from rdv_control.flight.planning.planner import Planner, Search
from rdv_control.flight.planning.problem import Transfer
from rdv_control.flight.planning.propagation import to_curvilinear
from rdv_control.maths.compiled import Array

_PHASES, _SPANS = 24, 8
_FINALISTS, _NUDGES = 8, 4


@dataclass(frozen=True, eq=False, kw_only=True)
class LoopEntry(Waypoint):
    loop: Loop
    phase_rad: float

    @classmethod
    def at(cls, corridor: Corridor, loop: Loop, phase_rad: float, orbit: Array, stay_s: float) -> "LoopEntry":
        position_m, velocity_m_s, _ = loop.at(phase_rad, orbit)
        return cls(
            corridor,
            position_m,
            False,
            wait_s=stay_s,
            velocity_m_s=velocity_m_s,
            loop=loop,
            phase_rad=phase_rad,
        )


def search_entry(
    planner: Planner, loops: Sequence[Loop], now: GuidanceState, route: list[Waypoint], deadline_s: float
) -> Search:
    """The cheapest safe plan onto any of these loops. The route's one waypoint is any place on them."""
    near = route[0]
    longest_s, shortest_s = planner.spans_s(now, route, deadline_s)[[0, -1]]
    transfer = yield from planner.transfer(now, near, longest_s)
    forecast, plans = transfer.forecast, list[Plan]()

    def solve(loop: Loop, phase_rad: float, row: int, guess: Plan | None = None) -> Search:
        orbit, end_s = np.r_[forecast.orbit[row], now.orbit[3]], forecast.start_s + forecast.times_s[row]
        goal = LoopEntry.at(near.corridor, loop, phase_rad, orbit, near.wait_s)
        plan = yield from planner.solve(transfer._replace(goal=goal), Timing(end_s, end_s), guess)
        plans.extend([plan] if plan else [])
        return plan

    def cost(plan: Plan) -> tuple[bool, float]:
        return not plan.is_safe, planner.cost(plan, now, longest_s)

    rows = {forecast.index(now.time_s + span_s) for span_s in np.linspace(shortest_s, longest_s, _SPANS)}
    phases_rad = np.linspace(0, 2 * np.pi, _PHASES, endpoint=False).tolist()
    choices = []
    for row in sorted(rows):
        for loop in loops:
            costs_m_s = _rough_costs_m_s(transfer, row, loop, phases_rad, now.orbit[3])
            choices.append((costs_m_s.min(), loop, phases_rad[costs_m_s.argmin()], row))
        yield
    for _, loop, phase_rad, row in sorted(choices, key=lambda choice: choice[0])[:_FINALISTS]:
        yield from solve(loop, phase_rad, row)
    stride_rad = 2 * math.pi / _PHASES
    for nudge in range(_NUDGES if plans else 0):
        best = min(plans, key=cost)
        goal = best.goal
        assert isinstance(goal, LoopEntry)
        # The planes of the rules are turned to face the last solution, too.
        for side in (1, -1) if nudge < _NUDGES - 1 else (0,):
            yield from solve(
                goal.loop, goal.phase_rad + side * stride_rad, forecast.index(best.timing.end_s), best
            )
        stride_rad *= 1.0 if min(plans, key=cost) is not best else 0.5
    return min((plan for plan in plans if plan.is_safe), key=cost, default=None)


def _rough_costs_m_s(transfer: Transfer, row: int, loop: Loop, phases_rad: list[float], mu: float) -> Array:
    """For each phase, the delta-v of the transfer of least energy. Least fuel would rank them alike."""
    forecast = transfer.forecast
    orbit, effects = np.r_[forecast.orbit[row], mu], forecast.inverse[: row + 1 : max(row // 40, 1), :, 3:]
    goals = np.array([np.concatenate(loop.at(phase_rad, orbit)[:2]) for phase_rad in phases_rad])
    start = forecast.inverse[0] @ to_curvilinear(transfer.start, forecast.orbit[0])
    needed = to_curvilinear(goals, orbit) @ forecast.inverse[row].T - start - forecast.drag[row]
    gramian = np.einsum("kia,kja->ij", effects, effects)
    burns_m_s = np.einsum("kia,pi->pka", effects, np.linalg.lstsq(gramian, needed.T, rcond=1e-14)[0].T)
    return np.asarray(np.linalg.norm(burns_m_s, axis=2).sum(axis=1), float)
