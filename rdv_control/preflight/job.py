"""Whether the job can be done in this time and, without an approach, without overshoot."""

import math

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.control import design
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import multiply
from rdv_control.plant.bodies import initial_states
from rdv_control.plant.geometry import Ports
from rdv_control.preflight.bounds import fastest_orbit_rad_s, greatest_push_m_s2
from rdv_control.preflight.finding import Finding, rounded_up
from rdv_control.rules import Rulebook
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Scenario
from rdv_control.scenario.rules import (
    CONVERGED_ATTITUDE,
    CONVERGED_DISTANCE_M,
    hold_tolerance_m,
    stopping_distance_m,
)
from rdv_control.signals import Level

_HURRIED = 0.6  # Of the duration, less the waits.
_SETTLING = 10.0  # Time constants of the slowest pole, to line up and to fly the final approach.
_LEISURE = 1.5


def time(scenario: Scenario, authority: Authority) -> Finding:
    """A bound that no pilot can beat: straight in, at full thrust outside the sphere and the limit inside."""
    corridor, (target, chaser) = CorridorShape(scenario), initial_states(scenario)
    rules, view = corridor.rules, Ports(scenario).view(target, chaser)
    waits = [(p.wait, p) for p in rules.hold_points if p.wait != "operator" and p.wait]
    waiting_s = sum(wait_s for wait_s, _ in waits)
    # While it waits, it may cross the hold point's tolerance and gather speed.
    free_m = sum(2 * hold_tolerance_m(rules, point, scenario.planar) for _, point in waits)
    distance_m = math.hypot(*scenario.start_position_m)
    inside_m = view.gap_m if view.inside else rules.keep_out_radius - float(np.linalg.norm(corridor.port_m))
    outside_m, speed_m_s = (
        max(distance_m - corridor.touching_radius_m, 0.0),
        math.dist(chaser[3:6], target[3:6]),
    )
    push_m_s2 = greatest_push_m_s2(scenario, authority) + 2 * fastest_orbit_rad_s(scenario) ** 2 * distance_m

    def travel_s(head_start_m: float) -> float:
        inside_s = max(inside_m - head_start_m, 0.0) / rules.max_speed
        if not math.isfinite(push_m_s2):
            return inside_s
        first, last = (
            math.sqrt(speed_m_s**2 + 2 * push_m_s2 * run_m)
            for run_m in (min(head_start_m, outside_m), outside_m)
        )
        return inside_s + (last - first) / push_m_s2

    least_s = max(travel_s(0.0), waiting_s + travel_s(free_m))
    if limit := rules.speed_by_range:  # At that limit all the way, the range falls exponentially.
        docked_m = float(np.linalg.norm(corridor.port_m)) + corridor.lever_m + corridor.tip_m
        least_s = max(
            least_s, math.log(limit.limit_m_s(distance_m) / limit.limit_m_s(docked_m)) / limit.slope
        )
    text = f"no docking can take under {least_s:.0f} s, and the duration is {scenario.duration:g} s"
    if waiting_s:
        text = f"with {waiting_s:g} s at hold points, {text}"
    if least_s - waiting_s > _HURRIED * (scenario.duration - waiting_s):
        level = Level.ERROR if least_s > scenario.duration else Level.WARN
        ample_s = waiting_s + max(
            _ample_s(scenario, authority, outside_m, speed_m_s), (least_s - waiting_s) / _HURRIED
        )
        return Finding("time", level, f"{text}; lengthen duration to {rounded_up(ample_s):g} s")
    return Finding("time", Level.OK, text)


def _ample_s(scenario: Scenario, authority: Authority, outside_m: float, speed_m_s: float) -> float:
    """Time enough for our guidance, which stops, turns and flies with a part of the thrust. Without waits."""
    limits, tuning = (
        Limits(scenario, authority, authority),
        Tuning(scenario, authority, scenario.controller.poles),
    )
    corridor, push_m_s2 = CorridorShape(scenario), limits.acceleration_m_s2
    # The corridor's mouth may be on the far side of the sphere.
    way_m = outside_m + math.pi * corridor.safe_radius_m + stopping_distance_m(speed_m_s, push_m_s2)
    legs = 1 + len(corridor.rules.hold_points)
    outside_s = speed_m_s / push_m_s2 + 2 * math.sqrt(legs * way_m / push_m_s2)
    inside_s = corridor.length_m / Rulebook(scenario).speed.cruise_m_s
    return _LEISURE * (outside_s + inside_s + legs * _SETTLING / float(tuning.decay_1_s.min()))


def overshoot(scenario: Scenario, authority: Authority) -> Finding:
    """Each axis moves alone, so each has a closed form. With bounded thrust, it must also brake in time."""
    initial, tuning = scenario.initial, Tuning(scenario, authority, scenario.controller.poles)
    position_m, velocity_m_s = np.array(scenario.start_position_m, float), np.array(initial.velocity, float)
    thrusters = scenario.chaser.wrench_matrix
    pairs = design.assign_pairs(
        tuning.pairs, tuning.translations, position_m, velocity_m_s, thrusters, _attitude(scenario)
    )
    braking_m_s2, crossings = authority.acceleration[:3].min(), []
    for axis, at_m, speed_m_s, pair in zip(
        "xyz"[: tuning.translations], position_m, velocity_m_s, pairs, strict=False
    ):
        unbraked_m = stopping_distance_m(speed_m_s, braking_m_s2) - abs(at_m) if at_m * speed_m_s < 0 else 0.0
        if (past_m := max(design.overshoot(at_m, speed_m_s, pair), unbraked_m)) > 1e-4:
            crossings.append(f"{axis} by {past_m:.2g} m")
    if not crossings:
        return Finding("overshoot", Level.OK, "this start will not overshoot: no axis crosses zero")
    text = f"this start will overshoot in {', '.join(crossings)}; start slower, or use faster, real poles"
    return Finding("overshoot", Level.WARN, text)


def settling(scenario: Scenario, authority: Authority) -> Finding:
    initial, decay_1_s = scenario.initial, Tuning(scenario, authority, scenario.controller.poles).decay_1_s
    errors = np.array([math.hypot(*scenario.start_position_m), math.hypot(*initial.attitude.quaternion[1:])])
    errors += [math.hypot(*initial.velocity), math.radians(math.hypot(*initial.rate_deg)) / 2] / decay_1_s
    needed_s = (np.log(np.maximum(errors / [CONVERGED_DISTANCE_M, CONVERGED_ATTITUDE], 1)) / decay_1_s).max()
    text = f"the poles take about {needed_s:.0f} s to settle, and the duration is {scenario.duration:g} s"
    if needed_s < scenario.duration:
        return Finding("time", Level.OK, text)
    mend = f"lengthen duration to {rounded_up(_LEISURE * needed_s):g} s, or use faster poles"
    return Finding("time", Level.WARN, f"{text}; {mend}")


def _attitude(scenario: Scenario) -> Array:
    """The chaser's at the start, to LVLH."""
    return multiply(scenario.target.attitude.quaternion, scenario.initial.attitude.quaternion)
