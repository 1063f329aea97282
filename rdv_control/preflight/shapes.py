"""Whether the shapes can meet at their ports within the clearance, and without a plume that strikes."""

import math

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.allocation.authority import NEGLIGIBLE
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import rotate, to_matrix
from rdv_control.maths.solids import point_distances_m
from rdv_control.preflight.finding import Doubts, Finding, rounded_up, worst
from rdv_control.rules.clearance import Clearance
from rdv_control.rules.corridor import CorridorShape
from rdv_control.rules.path import MISALIGNMENT, PORT_OFFSET, WIDTH
from rdv_control.rules.plume import PlumeRule, barred_in_corridor
from rdv_control.rules.shapes import Berth
from rdv_control.scenario import Scenario
from rdv_control.signals import Level

_GAPS = 200
_AROUND = np.linspace(0, 2 * np.pi, 8, endpoint=False)
_TOUCHING_M = 1e-6


def clearance(scenario: Scenario, _: Authority) -> Finding | None:
    if not Clearance.applies(scenario):
        return None
    berth, corridor = Berth(scenario), CorridorShape(scenario)
    text = f"outside the corridor, the centre of mass stays {berth.standoff_m:.3g} m from the target's shape"
    if berth.is_swept:
        text = f"the target's shape turns, so the chaser stays {corridor.safe_radius_m:.3g} m away"
        text += " until it is in the corridor" * scenario.docks
    return worst("clearance", _clearance_doubts(scenario, corridor), text)


def _clearance_doubts(scenario: Scenario, corridor: CorridorShape) -> Doubts:
    if scenario.docks:
        yield from _corridor_doubts(scenario, corridor)
    places = {"the start": scenario.initial.position}
    places |= {
        f"hold_points[{i}]": p.position for i, p in enumerate(corridor.rules.hold_points) if p.position
    }
    for name, place_m in places.items():
        for level, text in place_doubts(scenario, np.array([place_m], float)):
            # The referee judges the start itself, whose attitude is known.
            yield min(level, Level.WARN) if name == "the start" else level, f"{name} {text}"


def _corridor_doubts(scenario: Scenario, corridor: CorridorShape) -> Doubts:
    rule, contact = Clearance(scenario), corridor.rules.contact
    gaps_m = corridor.length_m * np.linspace(0, 1, _GAPS) ** 2
    margins_m = rule.lined_up_m(np.outer(gaps_m, [1, 0, 0]))
    if margins_m[0] < _TOUCHING_M:
        yield (
            Level.ERROR,
            "the shapes touch when the ports meet; move a port out from its shape, or shrink a part",
        )
    if margins_m.min() < 0:
        text = f"on the corridor's axis, {gaps_m[margins_m.argmin()]:.3g} m from the port, the shapes are"
        yield (
            Level.ERROR,
            f"{text} {-margins_m.min():.3g} m too near; lower approach.clearance, or move a part",
        )
    path, across = np.zeros((len(_AROUND), WIDTH)), np.c_[np.cos(_AROUND), np.sin(_AROUND)]
    path[:, PORT_OFFSET + 1 : PORT_OFFSET + 3] = contact.lateral_offset * across
    path[:, MISALIGNMENT + 1 : MISALIGNMENT + 3] = math.radians(contact.tilt_deg) * across
    if (short_m := -rule.margins(path).min()) > 0:
        text = f"a contact at the limits of offset and tilt brings the shapes {short_m:.2g} m too near"
        yield Level.WARN, f"{text}; move a port out by {rounded_up(short_m):g} m"


def place_doubts(scenario: Scenario, places_m: Array) -> Doubts:
    """About places in LVLH for the centre of mass. Those in the corridor have the attitude of docking."""
    if not Clearance.applies(scenario):
        return
    berth, corridor, free = Berth(scenario), CorridorShape(scenario), scenario.is_free[:3]
    points_m = (places_m * free) @ to_matrix(scenario.target.attitude.quaternion)
    is_lined_up = [
        corridor.holds_offset(point_m @ to_matrix(corridor.frame) - corridor.docked_m) for point_m in points_m
    ]
    if not len(points_m := points_m[np.logical_not(is_lined_up)]):
        return
    if (
        berth.is_swept
        and (nearest_m := np.linalg.norm(points_m, axis=1).min()) < berth.reach_m + berth.least_m
    ):
        text = f"is {nearest_m:.3g} m from the target's centre, where its shape may sweep by"
        yield Level.WARN, f"{text}; move it out to {rounded_up(corridor.safe_radius_m):g} m"
    elif (nearest_m := point_distances_m(points_m, berth.solids).min()) < berth.least_m:
        assert corridor.rules.clearance
        level = Level.ERROR if nearest_m < corridor.rules.clearance else Level.WARN
        text = f"is {max(nearest_m, 0):.3g} m from the target's shape"
        yield (
            level,
            f"{text}, and the chaser needs {berth.least_m:.3g} m to turn within the clearance; move it",
        )


def plume(scenario: Scenario, authority: Authority) -> Finding | None:
    if not PlumeRule.applies(scenario):
        return None
    if not (barred := barred_in_corridor(scenario)):
        return Finding(
            "plume", Level.OK, "on the way along the corridor, no thruster's exhaust meets the target"
        )
    left, level = authority.without(barred), Level.WARN
    if not left.is_complete:
        on_axis = barred_in_corridor(scenario, 0.0)
        if not (surely := authority.without(on_axis)).is_complete:
            left, level, barred = surely, Level.ERROR, on_axis
    names = dict.fromkeys(PlumeRule(scenario).names[jet] for jet in barred)
    text = f"near the port, {', '.join(names)} may not fire, as the exhaust would strike the target"
    braking_n = left.force_n(rotate(scenario.port_poses[0][3:].copy(), np.eye(3)[0]))
    if left.is_complete:
        return Finding("plume", Level.OK, f"{text}; the others brake with {braking_n:.3g} N")
    lost = "be pushed and turned every way" if braking_n > NEGLIGIBLE * left.jets.full_n.min() else "brake"
    text += f", and the chaser then {'cannot' if level == Level.ERROR else 'may be unable to'} {lost}"
    return Finding("plume", level, f"{text}; cant them outwards, add a canted pair, or narrow approach.plume")
