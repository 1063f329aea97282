"""The delta-v and the propellant that guidance's own plan needs, leg by leg, with perfect navigation."""

import math

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.guidance import GuidanceState, StateTransform
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.geometry import locate
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.waypoints import Waypoint
from rdv_control.flight.planning.budget import leaving_m_s, opposing_m_s, staying_m_s
from rdv_control.flight.planning.forecast import Forecast
from rdv_control.flight.planning.planner import Planner
from rdv_control.flight.planning.work import finish
from rdv_control.flight.tuning import Tuning
from rdv_control.preflight.estimate import perfect_estimate
from rdv_control.preflight.finding import Finding
from rdv_control.rules import Rulebook
from rdv_control.scenario import Scenario
from rdv_control.signals import Level

_OVERHEAD = 1.5  # Attitude control and navigation errors, which the plan leaves out.
_TRIES, _CLEAR = 3, 1.2  # Values of `beyond`, up to this many times the distance of the furthest place.


def delta_v(scenario: Scenario, authority: Authority) -> Finding:
    finding, is_in_time = _plan(scenario, authority)
    if not is_in_time and (beyond_m := _beyond_that_helps_m(scenario, authority)):
        mend = f"passive safety is the cause: raise beyond to {beyond_m} m"
        return finding._replace(text=f"{finding.text}; {mend}")
    return finding


def _beyond_that_helps_m(scenario: Scenario, authority: Authority) -> int | None:
    """The least of a few with which there is a plan in time. The last excuses the whole route."""
    if not (scenario.approach and (rule := scenario.approach.passive_safety)):
        return None
    places_m = [
        scenario.initial.position,
        *(p.position or [p.range or 0.0] for p in scenario.approach.hold_points),
    ]
    furthest_m = _CLEAR * max(math.hypot(*place_m) for place_m in places_m)
    for beyond_m in np.geomspace(rule.beyond, furthest_m, _TRIES + 1)[1:] if furthest_m > rule.beyond else []:
        eased = rule.model_copy(update={"beyond": float(math.ceil(beyond_m))})
        approach = scenario.approach.model_copy(update={"passive_safety": eased})
        if _plan(scenario.model_copy(update={"approach": approach}), authority)[1]:
            return math.ceil(beyond_m)
    return None


def _plan(scenario: Scenario, authority: Authority) -> tuple[Finding, bool]:
    """And whether there is one that ends within the duration."""
    corridor, rules, limits = (
        Corridor(scenario),
        Rulebook(scenario),
        Limits(scenario, authority, authority),
    )
    planner = Planner(
        scenario, corridor, rules, limits, Tuning(scenario, authority, scenario.controller.poles)
    )
    transform, planned_m_s, passed = StateTransform(scenario), 0.0, 0
    now = transform(0.0, perfect_estimate(scenario))
    while passed < len(planner.waypoints):
        route = planner.route(now, planner.waypoints[passed:])
        goal, end_s = route[0], now.time_s
        if not planner.is_at(goal, now, locate(now, corridor, rules.zones, limits, planner.final_gap_m)):
            if (plan := finish(planner.search(now, route, scenario.duration))) is None:
                name = f"hold_points[{passed}]" if passed < len(corridor.rules.hold_points) else "the port"
                text = f"guidance finds no path to {name} within the rules; expect an abort"
                return Finding("plan", Level.WARN, text), False
            planned_m_s, end_s = planned_m_s + plan.delta_v_m_s, plan.timing.end_s
            planned_m_s += opposing_m_s(now, end_s, limits, planner.opposed)
        planned_m_s += staying_m_s(now, goal, limits, planner.forces)
        now = _at(scenario, transform, now, goal, end_s + goal.wait_s)
        passed += goal in planner.waypoints
    time_s, chaser = now.time_s + planner.final_s, scenario.chaser
    impulse_n_s = float(f"{planned_m_s * chaser.mass:.3g}")
    text = (
        f"it takes {time_s:.0f} s and {planned_m_s:.3g} m/s ({impulse_n_s:,g} N s), before attitude control"
    )
    doubts = [f"that is past the duration of {scenario.duration:g} s"] if time_s > scenario.duration else []
    if tank := chaser.propellant:
        here = locate(now, corridor, rules.zones, limits, planner.final_gap_m)
        reserve_m_s = scenario.settings.propellant_reserve * leaving_m_s(
            now, here, corridor, limits, planner.forces
        )
        planned_kg, reserve_kg = (tank.needed_kg(chaser.mass, each) for each in (planned_m_s, reserve_m_s))
        text += f"; that is {planned_kg:.3g} kg of {tank.mass:g}, and {reserve_kg:.3g} kg is kept for leaving"
        if _OVERHEAD * planned_kg + reserve_kg > tank.mass:
            doubts.append(
                f"it {'will' if planned_kg + reserve_kg > tank.mass else 'may'} abort for want of propellant"
            )
    finding = Finding("plan", Level.WARN if doubts else Level.OK, "; ".join([text, *doubts]))
    return finding, time_s <= scenario.duration


def _at(
    scenario: Scenario, transform: StateTransform, now: GuidanceState, goal: Waypoint, time_s: float
) -> GuidanceState:
    """At the waypoint at that time, lined up."""
    state = now.state
    if time_s > now.time_s:
        state = Forecast(now, time_s - now.time_s, scenario.target, goal.corridor).at_end()
    position_m, velocity_m_s, _ = goal.step(transform(time_s, state))
    lined_up = state._replace(attitude=goal.corridor.docked_attitude, rate_rad_s=np.zeros(3))
    return transform(time_s, lined_up._replace(position_m=position_m, velocity_m_s=velocity_m_s))
