"""When to enter the corridor and when to arrive: a search over the linear programme's timing."""

import math
from collections.abc import Generator

import numpy as np

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.planning.forecast import Forecast
from rdv_control.flight.guidance.planning.minimum_fuel import CRUISE, MinimumFuelLP
from rdv_control.flight.guidance.planning.plan import Plan, Timing
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission

Search = Generator[None, None, Plan | None]
"""It solves one programme each time it is resumed, so that no control step waits for them all."""

_SETTLING = 8  # Time constants of the slowest pole, in the final approach.
_MARGIN = 0.15  # Of the time that is left, for holds and second tries.
_IMPATIENCE = 0.15  # The fuel that the longest flight must save over one of no length.
_FINALISTS, _SHIFTS = 3, 6


class Planner:
    def __init__(self, mission: Mission, corridor: Corridor, limits: Limits, tuning: Tuning) -> None:
        self._target, self._corridor, self._limits = mission.target, corridor, limits
        speed_m_s = corridor.closing_speed_m_s
        wanted_m = max(speed_m_s * _SETTLING / tuning.decay_1_s.min(), 4 * limits.stopping_m(speed_m_s))
        self.final_gap_m = min(wanted_m, corridor.length_m / 3)
        """Where the plan ends, and the straight final approach begins."""
        self._glide_1_s = tuning.decay_1_s[0] / 2
        self._lp = MinimumFuelLP(corridor, limits, self.final_gap_m, self._glide_1_s)
        self.final_s = self.final_gap_m / speed_m_s

    def revise(self, now: GuidanceState, plan: Plan) -> Plan | None:
        """The same timing, from where the chaser is now. None unless that is safe."""
        if plan.timing.end_s <= now.time_s:
            return None
        forecast = Forecast(now, plan.timing.end_s - now.time_s, self._target, self._corridor)
        revised = self._lp.solve(forecast, self._start(now), plan.timing, plan)
        return revised if revised and revised.is_safe else None

    def search(self, now: GuidanceState, deadline_s: float) -> Search:
        """The cheapest safe plan that docks with a margin before the deadline; failing that, the soonest."""
        outside_m, outside_s, inside_s = self._least_times(now)
        least_s = outside_s + inside_s
        left_s = deadline_s - now.time_s - self.final_s
        leisurely_s = max(8 * least_s, 4 * outside_m / self._corridor.rules.max_speed)
        longest_s = min(max((1 - _MARGIN) * left_s, least_s), leisurely_s)
        # A tumbling port passes by, so that the timing matters more.
        turns = np.linalg.norm(now.target_spin_rad_s) * longest_s / np.pi
        spans_s = np.linspace(longest_s, max(least_s, longest_s / 4), 3 + min(math.ceil(2 * turns), 7))
        best = yield from self._best(now, np.unique(spans_s), outside_m, outside_s, inside_s)
        for span_s in (0.95 * left_s, 1.5 * longest_s, 3 * longest_s):
            if best is None and span_s > longest_s:
                best = yield from self._best(now, np.array([span_s]), outside_m, outside_s, inside_s)
        return best

    def _best(
        self, now: GuidanceState, spans_s: Array, outside_m: float, outside_s: float, inside_s: float
    ) -> Search:
        forecast, start = Forecast(now, spans_s[-1], self._target, self._corridor), self._start(now)
        plans = []
        for span_s in spans_s:
            # As fast as the corridor allows, or at one pace all the way.
            even_s = span_s * self._corridor.length_m / (self._corridor.length_m + outside_m)
            choices = [inside_s, even_s] if 1.2 * inside_s < even_s < span_s - outside_s else [inside_s]
            for corridor_s in choices if outside_s else [span_s]:
                yield
                timing = Timing(now.time_s + span_s - corridor_s, now.time_s + span_s)
                plans.append(self._lp.solve(forecast, start, timing, None))

        def cost(plan: Plan) -> float:
            return plan.cost_m_s * (1 + _IMPATIENCE * (plan.timing.end_s - now.time_s) / spans_s[-1])

        finalists = sorted(filter(None, plans), key=cost)[:_FINALISTS]
        for plan in finalists[:] if outside_s else []:
            yield
            finalists += filter(None, [self._lp.solve(forecast, start, plan.timing, plan)])
        best = min((plan for plan in finalists if plan.is_safe), key=cost, default=None)
        return (yield from self._shift_entry(forecast, start, best, inside_s)) if best and outside_s else best

    def _shift_entry(self, forecast: Forecast, start: Array, best: Plan, inside_s: float) -> Search:
        """Walk the time of entry downhill, in ever shorter strides."""
        stride_s = 0.25 * (best.timing.end_s - best.timing.entry_s)
        for _ in range(_SHIFTS):
            yield
            entry_s, end_s = best.timing
            timing = Timing(min(entry_s + stride_s, end_s - inside_s), end_s)
            plan = self._lp.solve(forecast, start, timing, best)
            if plan and plan.is_safe and plan.cost_m_s < 0.999 * best.cost_m_s:
                best = plan
            else:
                stride_s *= -0.6
        return best

    def _least_times(self, now: GuidanceState) -> tuple[float, float, float]:
        """The way to the corridor (m), and about the least time to reach it and to fly down it (s)."""
        corridor, limits, state = self._corridor, self._limits, now.state
        offset_m, _ = corridor.from_lvlh(now, state.position_m, state.velocity_m_s)
        distance_m = float(np.linalg.norm(state.position_m))
        is_inside = corridor.holds_offset(offset_m) and distance_m < corridor.safe_radius_m
        length_m = (offset_m[0] if is_inside else corridor.length_m) - self.final_gap_m
        cruise_m_s = max(CRUISE * corridor.rules.max_speed, corridor.closing_speed_m_s)
        slowing_s = math.log(cruise_m_s / corridor.closing_speed_m_s) / self._glide_1_s
        inside_s = 1.08 * max(length_m, 0.0) / cruise_m_s + slowing_s + cruise_m_s / limits.acceleration_m_s2
        if is_inside:
            return 0.0, 0.0, inside_s
        angle = math.acos(np.clip(state.position_m @ corridor.axis(now) / distance_m, -1, 1))
        outside_m = math.hypot(distance_m - corridor.safe_radius_m, angle * corridor.safe_radius_m)
        moving_s = 2.5 * math.sqrt(outside_m / limits.acceleration_m_s2)
        moving_s += 2 * float(np.linalg.norm(state.velocity_m_s)) / limits.acceleration_m_s2
        turn = float(np.linalg.norm(now.ports[2]))
        turning_s = 2.5 * math.sqrt(turn / limits.turn_rad_s2) + 3 * turn / limits.turn_rad_s
        turning_s += 2 * float(np.linalg.norm(state.rate_rad_s)) / limits.turn_rad_s2
        return outside_m, max(moving_s, turning_s, 10 * limits.reaction_s), inside_s

    def _start(self, now: GuidanceState) -> Array:
        """On a floor, a vertical speed is noise, which a long forecast would carry out of the corridor."""
        return np.concatenate((now.state.position_m, now.state.velocity_m_s * self._limits.free[:3]))
