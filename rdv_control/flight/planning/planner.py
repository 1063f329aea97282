"""When to enter the corridor and when to arrive: a search over the linear programme's timing."""

import math
from itertools import pairwise, repeat
from typing import NamedTuple

import numpy as np

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.geometry import ApproachGeometry
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.guidance.waypoints import Waypoint, hold_points
from rdv_control.flight.planning.drift import FreeDrift
from rdv_control.flight.planning.forces import NO_FORCES, Forces
from rdv_control.flight.planning.forecast import Forecast
from rdv_control.flight.planning.minimum_fuel import MinimumFuelLP
from rdv_control.flight.planning.plan import Plan, Timing, load_kernels
from rdv_control.flight.planning.problem import Transfer
from rdv_control.flight.planning.roadmap import Roadmap
from rdv_control.flight.planning.work import FORECAST_SLICES, Backlog, Work
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array
from rdv_control.maths.ports import MISALIGNMENT
from rdv_control.maths.vectors import norm
from rdv_control.rules import Rulebook
from rdv_control.scenario import Mission

Search = Work[Plan | None]

_SETTLING = 8  # Time constants of the slowest pole, in the final approach.
_MARGIN = 0.15  # Of the time that is left, for holds and second tries.
_IMPATIENCE = 0.15  # The fuel that the longest flight must save over one of no length.
_UNHURRIED = 2.5  # Times the least time in the corridor.
_FINALISTS, _REFINEMENTS, _SHIFTS = 3, 5, 6
_CONVERGED = 0.95
_RETRIES = 2  # Of a revision, whose planes under drag may need turning to suit its new start.
_SLOWER = 3  # Timings to try between a leg's share of the time and all of it.


class _Least(NamedTuple):
    """A leg's way to the corridor and along it, and about the least time for each."""

    outside_m: float
    outside_s: float
    inside_m: float
    inside_s: float


class Planner:
    """It plans the first leg of a route, and leaves time for the others."""

    def __init__(
        self, mission: Mission, corridor: Corridor, rules: Rulebook, limits: Limits, tuning: Tuning
    ) -> None:
        self._target, self._corridor, self._rules = mission.target, corridor, rules
        self._roadmap, self._hold_points = (
            Roadmap(rules.zones, corridor.safe_radius_m),
            hold_points(mission, corridor),
        )
        self.forces, self.backlog = Forces.of(mission), Backlog()
        # Passive safety needs to go with the drag. Any other holds less often if it opposes it.
        self._ridden, self.opposed = (self.forces, NO_FORCES) if rules.on_drift else (NO_FORCES, self.forces)
        self.refit(limits, tuning)
        load_kernels(mission)

    def refit(self, limits: Limits, tuning: Tuning) -> None:
        corridor, self._limits = self._corridor, limits
        speed_m_s = corridor.closing_speed_m_s
        wanted_m = max(speed_m_s * _SETTLING / tuning.decay_1_s.min(), 4 * limits.stopping_m(speed_m_s))
        self.final_gap_m = float(min(wanted_m, corridor.length_m / 3))
        """Where the last plan ends, and the straight final approach begins."""
        self._glide_1_s = tuning.decay_1_s[0] / 2
        lp = MinimumFuelLP(corridor, self._rules, self._roadmap, limits, self.final_gap_m, self._glide_1_s)
        self.solve = lp.solve
        self.final_s = self.final_gap_m / speed_m_s
        self.waypoints = [*self._hold_points, Waypoint.at_gap(corridor, self.final_gap_m, speed_m_s)]

    def route(self, now: GuidanceState, route: list[Waypoint]) -> list[Waypoint]:
        """These waypoints, after the corridor's mouth if the way to them leads out of the sphere."""
        if (
            self._is_inside(now, now.state.position_m, self._corridor.touching_radius_m)
            and not route[0].needs_corridor
        ):
            return [Waypoint.at_gap(self._corridor, (1 - 1e-9) * self._corridor.length_m), *route]
        return route

    def is_at(self, goal: Waypoint, now: GuidanceState, here: ApproachGeometry) -> bool:
        """So near that there is nothing to plan."""
        if goal.closing_m_s:
            return here.is_at_final_gap
        slip_m_s = norm(now.state.velocity_m_s - goal.step(now)[1])
        return goal.tolerance_m < math.inf and goal.has(now) and slip_m_s < self._corridor.closing_speed_m_s

    def later_s(self, now: GuidanceState, route: list[Waypoint]) -> float:
        """About the least time from the first waypoint to contact, or to the end of the step."""
        legs_s = sum(leg.outside_s + leg.inside_s for leg in self._least(now, route)[1:])
        return legs_s + sum(point.wait_s for point in route) + self.final_s * bool(route[-1].closing_m_s)

    def revise(self, now: GuidanceState, plan: Plan, lead_s: float, acceleration_m_s2: Array) -> Search:
        """The same timing, from where this acceleration takes the chaser in `lead_s`. None unless safe."""
        if (span_s := plan.timing.end_s - now.time_s - lead_s) <= 0:
            return None
        transfer = yield from self.transfer(now, plan.goal, span_s, lead_s)
        (position_m, velocity_m_s), change_m_s = transfer.start.reshape(2, 3), acceleration_m_s2 * lead_s
        change_m_s *= self._limits.free[:3]
        start = np.r_[position_m + (velocity_m_s + change_m_s / 2) * lead_s, velocity_m_s + change_m_s]
        transfer = transfer._replace(start=start)
        revised = yield from self.solve(transfer, plan.timing, plan)
        for _ in range(_RETRIES if transfer.drift and self.forces.drag_1_m else 0):
            if revised and (revised.misses_margins or not revised.is_safe):
                again = yield from self.solve(transfer, plan.timing, revised)
                revised = again if again and (again.is_safe or not revised.is_safe) else revised
        return revised if revised and revised.is_safe else None

    def search(self, now: GuidanceState, route: list[Waypoint], deadline_s: float) -> Search:
        """The cheapest safe plan that ends with a margin before the deadline; failing that, the soonest."""
        first, spans_s = self._least(now, route)[0], self.spans_s(now, route, deadline_s)
        best, longest_s = (yield from self._best(now, route[0], np.unique(spans_s), first)), spans_s[0]
        left_s = deadline_s - now.time_s - self.later_s(now, route)
        longer_s = [0.95 * left_s, 1.5 * longest_s, 3 * longest_s]
        if self._rules.on_drift and route[1:]:
            # Passive safety may need a slower leg, but so may the next, so the rest is not all taken at once.
            longer_s[:0] = np.linspace(longest_s, longer_s[0], _SLOWER + 2)[1:-1]
        for span_s in longer_s:
            if best is None and span_s > longest_s:
                best = yield from self._best(now, route[0], np.array([span_s]), first)
        return best

    def cost(self, plan: Plan, now: GuidanceState, longest_s: float) -> float:
        """Its fuel, and a little for its time."""
        return plan.cost_m_s * (1 + _IMPATIENCE * (plan.timing.end_s - now.time_s) / longest_s)

    def spans_s(self, now: GuidanceState, route: list[Waypoint], deadline_s: float) -> Array:
        """The times that are worth trying for the first leg, the longest first."""
        first, *others = legs = self._least(now, route)
        least_s, others_s = first.outside_s + first.inside_s, sum(o.outside_s + o.inside_s for o in others)
        left_s = deadline_s - now.time_s - self.later_s(now, route)
        # For moves of 2 d / t, the least fuel gives each leg spare time as the root of its length.
        weights = np.sqrt([leg.outside_m + leg.inside_m + 1e-9 for leg in legs])
        spare_s = max(left_s - _MARGIN * (left_s + others_s) - least_s, 0.0) * weights[0] / weights.sum()
        leisurely_s = max(route[0].leisure * least_s, 4 * first.outside_m / self._corridor.rules.max_speed)
        longest_s = min(least_s + spare_s, leisurely_s)
        # A tumbling port passes by, and so do the orbit's cheap transfers, so that the timing matters more.
        half_turns = np.array([norm(now.target_spin_rad_s), now.orbit[2]]) * longest_s / np.pi
        count = 3 + min(math.ceil(2 * half_turns[0]) + int(2 * half_turns[1]), 7)
        return np.linspace(longest_s, max(least_s, longest_s / 4), count)

    def _best(self, now: GuidanceState, goal: Waypoint, spans_s: Array, least: _Least) -> Search:
        transfer = yield from self.transfer(now, goal, spans_s[-1])
        plans, (outside_m, outside_s, inside_m, inside_s) = [], least
        for span_s in spans_s:
            # As fast as the corridor allows, or at one pace all the way; after a long way, unhurried.
            even_s = span_s * inside_m / (inside_m + outside_m + 1e-9)
            slow_s = even_s if even_s > 1.2 * inside_s else min(_UNHURRIED * inside_s, span_s / 4)
            choices = [inside_s, slow_s] if 1.2 * inside_s < slow_s < span_s - outside_s else [inside_s]
            for corridor_s in choices if outside_s else [span_s]:
                timing = Timing(now.time_s + span_s - corridor_s, now.time_s + span_s)
                plans.append((yield from self.solve(transfer, timing, None)))

        def cost(plan: Plan) -> float:
            return self.cost(plan, now, spans_s[-1])

        finalists = sorted(filter(None, plans), key=cost)[:_FINALISTS]
        if transfer.drift and plans[-1] and not any(plan is plans[-1] for plan in finalists):
            finalists[-1] = plans[-1]  # A first guess's cost says little here, and time is worth much.
        for plan in finalists[:] if outside_s else []:
            # The planes are turned to face the last solution, for as long as that helps.
            for _ in range(_REFINEMENTS if self._rules.zones or transfer.drift else 1):
                before_m_s = plan.cost_m_s
                finalists.append(plan := (yield from self.solve(transfer, plan.timing, plan)) or plan)
                if plan.is_safe and _CONVERGED * before_m_s < plan.cost_m_s <= before_m_s:
                    break
        best = min((plan for plan in finalists if plan.is_safe), key=cost, default=None)
        return (
            (yield from self._shift_entry(transfer, best, inside_s))
            if best and outside_s and inside_s
            else best
        )

    def _shift_entry(self, transfer: Transfer, best: Plan, inside_s: float) -> Search:
        """Walk the time of entry downhill, in ever shorter strides."""
        stride_s = 0.25 * (best.timing.end_s - best.timing.entry_s)
        for _ in range(_SHIFTS):
            entry_s, end_s = best.timing
            timing = Timing(min(entry_s + stride_s, end_s - inside_s), end_s)
            plan = yield from self.solve(transfer, timing, best)
            if plan and plan.is_safe and plan.cost_m_s < 0.999 * best.cost_m_s:
                best = plan
            else:
                stride_s *= -0.6
        return best

    def transfer(
        self, now: GuidanceState, goal: Waypoint, span_s: float, lead_s: float = 0.0
    ) -> Work[Transfer]:
        state, horizon_s = now.state, self._rules.drift_horizon_s
        # On a floor, a vertical speed is noise, which a long forecast would carry out of the corridor.
        start = np.concatenate((state.position_m, state.velocity_m_s * self._limits.free[:3]))
        ahead_s, drift = span_s + self.final_s * bool(self._rules.zones), None
        forecast = Forecast(now, ahead_s, self._target, self._corridor, lead_s, self._ridden)
        yield from repeat(None, FORECAST_SLICES)
        if horizon_s:
            drift = FreeDrift(now, lead_s + span_s, horizon_s, self._limits.tracking_m_s, self.forces)
            yield from repeat(None, FORECAST_SLICES)
        return Transfer(forecast, start, goal, now.uncertainty_m, drift)

    def _is_inside(self, now: GuidanceState, position_m: Array, radius_m: float) -> bool:
        return norm(position_m) < radius_m and self._corridor.holds(now, position_m)

    def _least(self, now: GuidanceState, route: list[Waypoint]) -> list[_Least]:
        """For each leg, as if the target stood still."""
        limits, state = self._limits, now.state
        places_m = [state.position_m, *(point.step(now)[0] for point in route)]
        legs = [
            self._least_between(now, *ends, goal)
            for ends, goal in zip(pairwise(places_m), route, strict=True)
        ]
        if legs[0].outside_s:
            moving_s = legs[0].outside_s + 2 * norm(state.velocity_m_s) / limits.acceleration_m_s2
            turn = norm(now.ports[MISALIGNMENT]) if route[0].turn_rad is None else route[0].turn_rad
            turning_s = 2.5 * math.sqrt(turn / limits.turn_rad_s2) + 3 * turn / limits.turn_rad_s
            turning_s += 2 * norm(state.rate_rad_s) / limits.turn_rad_s2
            legs[0] = legs[0]._replace(outside_s=max(moving_s, turning_s))
        return legs

    def _least_between(self, now: GuidanceState, start_m: Array, end_m: Array, goal: Waypoint) -> _Least:
        corridor, limits = self._corridor, self._limits
        is_inside, inside_m, inside_s = self._is_inside(now, start_m, corridor.safe_radius_m), 0.0, 0.0
        if goal.needs_corridor:
            first_m, last_m = (
                corridor.from_lvlh(now, place_m, place_m)[0][0] for place_m in (start_m, end_m)
            )
            inside_m = abs((first_m if is_inside else corridor.length_m) - last_m)
            cruise_m_s = self._rules.speed.cruise_m_s
            slowing_s = math.log(cruise_m_s / corridor.closing_speed_m_s) / self._glide_1_s
            slowing_s *= last_m < self.final_gap_m + cruise_m_s / self._glide_1_s
            inside_s = 1.08 * inside_m / cruise_m_s + slowing_s + cruise_m_s / limits.acceleration_m_s2
            if is_inside:
                return _Least(0.0, 0.0, inside_m, inside_s)
            end_m = corridor.axis(now) * corridor.safe_radius_m
        radii_m = norm(start_m), norm(end_m)
        angle = math.acos(np.clip(start_m @ end_m / math.prod(radii_m), -1, 1))
        outside_m = math.hypot(radii_m[0] - radii_m[1], angle * min(radii_m))
        outside_s = max(2.5 * math.sqrt(outside_m / limits.acceleration_m_s2), 10 * limits.reaction_s)
        return _Least(outside_m, outside_s, inside_m, inside_s)
