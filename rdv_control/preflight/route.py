"""Whether the corridor and the hold points can be reached and kept within the rules of the route."""

import math

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.guidance.limits import SHARE
from rdv_control.flight.planning.forces import Forces
from rdv_control.flight.planning.passive import KEPT, LEAST
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import multiply, rotate, unrotate
from rdv_control.plant.bodies import initial_states
from rdv_control.plant.geometry import Ports
from rdv_control.plant.start import first_drift_m
from rdv_control.preflight.bounds import fastest_orbit_rad_s
from rdv_control.preflight.drift import Drifts
from rdv_control.preflight.finding import Doubts, Finding, worst
from rdv_control.rules import Rulebook, Zones
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Scenario
from rdv_control.scenario.route import HoldPoint
from rdv_control.scenario.rules import hold_tolerance_m
from rdv_control.signals import Level

_GAPS = 200


class _Axis:
    """The corridor in LVLH, as it is at the start."""

    def __init__(self, scenario: Scenario) -> None:
        self.corridor, target = CorridorShape(scenario), scenario.target
        self.is_fixed = target.motion == "lvlh" or not (scenario.in_orbit or any(target.rate_deg))
        self._frame = multiply(target.attitude.quaternion, self.corridor.frame)

    def port_m(self, gap_m: float) -> list[float]:
        return list(rotate(self._frame, self.corridor.port_m + np.array([gap_m, 0, 0])))

    def centre_m(self, gap_m: float) -> list[float]:
        """Of the chaser's mass, when it is lined up."""
        return list(rotate(self._frame, self.corridor.docked_m + np.array([gap_m, 0, 0])))

    def seen_m(self, position_m: Array) -> Array:
        """From the target's centre of mass, in the corridor's axes."""
        return unrotate(self._frame, position_m)


def zones(scenario: Scenario, _: Authority) -> Finding | None:
    if not (room := Rulebook(scenario).hard_zones):
        return None
    text = (
        f"the start is {room.clearance_m(scenario.initial.position):.3g} m from the nearest wall or obstacle"
    )
    return worst("zones", _blocked_corridor(scenario, room), text)


def _blocked_corridor(scenario: Scenario, room: Zones) -> Doubts:
    axis, view = _Axis(scenario), Ports(scenario).view(*initial_states(scenario))
    corridor, radius_m = axis.corridor, axis.corridor.rules.keep_out_radius
    if not axis.is_fixed:
        if room.clearance_m([0.0, 0.0, 0.0]) < corridor.safe_radius_m:
            # Guidance picks its time of entry, so only a mouth that is never free is worth a caution.
            ways = np.random.default_rng(0).normal(size=(_GAPS, 3)) * [1, 1, not scenario.planar]
            mouths_m = corridor.safe_radius_m * ways / np.linalg.norm(ways, axis=1, keepdims=True)
            if room.clearance_m(mouths_m).max() < 0:
                yield Level.WARN, "the corridor's mouth may never be clear of the walls and obstacles"
        return
    # Any way in crosses each gap at which the corridor's whole section is still inside the sphere.
    must_cross = True
    for gap_m in np.linspace(0, view.gap_m if view.inside else corridor.length_m, _GAPS).tolist():
        port_m, width_m = axis.port_m(gap_m), corridor.radius_m(gap_m)
        must_cross &= math.hypot(*port_m) + width_m < radius_m
        if breach := room.breach(axis.centre_m(gap_m)):
            is_shut = must_cross and room.clearance_m(port_m) < -(width_m + corridor.lever_m)
            text = f"{gap_m:.3g} m from the port, a chaser on the corridor's axis is {breach}"
            yield Level.ERROR if is_shut else Level.WARN, f"{text}; clear the corridor"


def hold_points(scenario: Scenario, authority: Authority) -> Finding | None:
    assert scenario.approach is not None
    if not (points := scenario.approach.hold_points):
        return None
    doubts = (
        (level, f"hold_points[{i}] {text}")
        for i, point in enumerate(points)
        for level, text in _hold_doubts(scenario, authority, point)
    )
    text = "each can be held within the rules"
    if any(point.wait == "operator" for point in points):
        text += "; the time bound counts no wait for the operator"
    return worst("hold points", doubts, text)


def _hold_doubts(scenario: Scenario, authority: Authority, point: HoldPoint) -> Doubts:
    axis, room = _Axis(scenario), Rulebook(scenario).hard_zones
    corridor, rules = axis.corridor, axis.corridor.rules
    slack_m = hold_tolerance_m(rules, point, scenario.planar) + corridor.lever_m
    place_m = _place_m(scenario, axis, point)
    if point.range and axis.is_fixed and (breach := room.breach(place_m.tolist())):
        is_shut = room.clearance_m(axis.port_m(point.range)) < -slack_m
        yield Level.ERROR if is_shut else Level.WARN, f"is {breach}; change its range"
    if point.position and (distance_m := math.hypot(*place_m)) < corridor.touching_radius_m:
        mend = "move it further out, or give it as a range"
        gap_m, y_m, z_m = axis.seen_m(place_m) - corridor.port_m
        is_astray = gap_m < -slack_m or math.hypot(y_m, z_m) - slack_m > corridor.radius_m(gap_m + slack_m)
        if not axis.is_fixed:
            yield Level.WARN, f"is in the keep-out sphere, where the corridor turns away from it; {mend}"
        elif is_astray and distance_m + slack_m < rules.keep_out_radius:
            yield Level.ERROR, f"is in the keep-out sphere, outside the corridor; {mend}"
        elif not corridor.holds_offset(axis.seen_m(place_m) - corridor.docked_m):
            yield Level.WARN, f"may put the port in the keep-out sphere, outside the corridor; {mend}"

    pull_m_s2 = fastest_orbit_rad_s(scenario) ** 2 * math.hypot(3 * place_m[0], place_m[2])
    if point.range and not axis.is_fixed:
        spin_rad_s = math.radians(math.hypot(*scenario.target.rate_deg))
        pull_m_s2 = (spin_rad_s**2 + 3 * fastest_orbit_rad_s(scenario) ** 2) * math.hypot(*place_m)
    if (share := pull_m_s2 / max(float(authority.acceleration[:3].min()), 1e-300)) > SHARE:
        yield Level.WARN, f"may take {100 * share:.3g} % of the thrust to stay at; move it closer"


def _place_m(scenario: Scenario, axis: _Axis, point: HoldPoint) -> Array:
    """Of the centre of mass, in LVLH."""
    x, y, z = point.position or axis.centre_m(point.range or 0.0)
    return np.array([x, y, 0.0 if scenario.planar else z], float)


def free_drift(scenario: Scenario, authority: Authority) -> Finding | None:
    """The start's own drift is the referee's to refuse."""
    if not (scenario.approach and (rule := scenario.approach.passive_safety)):
        return None
    text = f"without thrust, the start drifts to {first_drift_m(scenario):.4g} m from the target"
    if math.hypot(*scenario.initial.position) <= rule.beyond:
        text = f"the start is within {rule.beyond:g} m, where passive safety does not apply"
    return worst("free drift", _drift_doubts(scenario, authority, rule.beyond), text)


def _drift_doubts(scenario: Scenario, authority: Authority, beyond_m: float) -> Doubts:
    axis = _Axis(scenario)
    corridor, rules = axis.corridor, axis.corridor.rules
    if scenario.docks and beyond_m < corridor.safe_radius_m:
        docked_m = math.hypot(*corridor.port_m) + corridor.lever_m + rules.contact.lateral_offset
        must_cross = max(beyond_m, docked_m) < rules.keep_out_radius <= math.hypot(*scenario.start_position_m)
        text = (
            f"passive safety applies down to {beyond_m:g} m, but the chaser has to enter the keep-out sphere "
            f"of {rules.keep_out_radius:g} m; raise beyond to at least {math.ceil(corridor.safe_radius_m)} m"
        )
        yield Level.ERROR if must_cross else Level.WARN, text
    if math.hypot(*scenario.initial.position) > beyond_m:
        yield from _start_drift_doubts(scenario, authority, rules.keep_out_radius)
    for i, point in enumerate(rules.hold_points):
        place_m = _place_m(scenario, axis, point)
        if (point.position or axis.is_fixed) and math.hypot(*place_m) > beyond_m:
            slack_m = hold_tolerance_m(rules, point, scenario.planar)
            for level, text in _rest_doubts(scenario, authority, place_m, slack_m, rules.keep_out_radius):
                yield level, f"without thrust, hold_points[{i}] {text}"


def _start_drift_doubts(scenario: Scenario, authority: Authority, radius_m: float) -> Doubts:
    drifts, place_m = Drifts(scenario, authority, is_start=True), scenario.start_position_m
    if (closest_m := drifts.reckoned_m(place_m)[0]) < radius_m <= first_drift_m(scenario):
        text = f"without thrust, the start drifts to {closest_m:.3g} m from the target{_air(scenario)}"
        yield Level.WARN, f"{text}, inside the keep-out sphere; {drifts.mend(place_m, radius_m)}"


def _rest_doubts(
    scenario: Scenario, authority: Authority, place_m: Array, slack_m: float, radius_m: float
) -> Doubts:
    """A refusal needs every phase of the orbit to fail, since the time of arrival is not known."""
    drifts = Drifts(scenario, authority)
    true_m, reckoned_m = drifts.true_m(place_m), drifts.reckoned_m(place_m)
    if true_m.min() < radius_m:
        text = f"drifts to {true_m.min():.3g} m from the target, inside the keep-out sphere"
    elif reckoned_m.min() < radius_m:
        text = (
            f"drifts to {reckoned_m.min():.3g} m from the target{_air(scenario)}, inside the keep-out sphere"
        )
    elif drifts.reckoned_m(place_m, KEPT).min() < radius_m:
        text = f"drifts to {reckoned_m.min():.3g} m from the target{_air(scenario)}, "
        text += "which leaves too little margin for the error in its velocity"
    else:
        return
    # Guidance flies no plan that ends with less than its least margin. It needs none if it starts there.
    is_shut = min(true_m.max(), drifts.reckoned_m(place_m, LEAST).max()) < radius_m
    is_shut &= math.dist(place_m, scenario.initial.position) > slack_m
    yield Level.ERROR if is_shut else Level.WARN, f"{text}; {drifts.mend(place_m, slack_m)}"


def _air(scenario: Scenario) -> str:
    """What guidance reckons with, where that is not just the plant's."""
    factor = scenario.settings.density_factor
    if Forces.of(scenario).drag_1_m and factor > 1:
        return f" in air up to {factor:g} times as dense or as thin (density_factor)"
    return " under the assumed forces" if scenario.assumed_strengths != scenario.true_strengths else ""
