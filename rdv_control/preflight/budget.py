"""The delta-v and the propellant that guidance's own plan needs, leg by leg, with perfect navigation."""

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.guidance import GuidanceState, StateTransform
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.geometry import locate
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.waypoints import Waypoint
from rdv_control.flight.planning.budget import leaving_m_s, staying_m_s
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


def delta_v(scenario: Scenario, authority: Authority) -> Finding:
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
        route = planner.route(now, passed)
        goal, end_s = route[0], now.time_s
        if not planner.is_at(goal, now, locate(now, corridor, rules.zones, limits, planner.final_gap_m)):
            if (plan := finish(planner.search(now, route, scenario.duration))) is None:
                name = f"hold_points[{passed}]" if passed < len(corridor.rules.hold_points) else "the port"
                return Finding(
                    "plan", Level.WARN, f"guidance finds no path to {name} within the rules; expect an abort"
                )
            planned_m_s, end_s = planned_m_s + plan.delta_v_m_s, plan.timing.end_s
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
    return Finding("plan", Level.WARN if doubts else Level.OK, "; ".join([text, *doubts]))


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
