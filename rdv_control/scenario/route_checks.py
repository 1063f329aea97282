"""Hold points, zones and passive safety that contradict themselves or the job."""

from rdv_control.scenario.model import Scenario
from rdv_control.scenario.problems import Problem, Problems
from rdv_control.scenario.zones import Zones


def check_box(scenario: Scenario) -> Problems:
    if not (scenario.approach and (box := scenario.approach.keep_in)):
        return
    for axis, low, high in zip("xy" if scenario.planar else "xyz", box.min, box.max, strict=False):
        if low >= high:
            message = f"its {axis}, {low:g}, is not below max's, {high:g}; put the lesser of each axis in min"
            yield Problem(("approach", "keep_in", "min"), message)


def check_hold_points(scenario: Scenario) -> Problems:
    zones, has_room = Zones(scenario), not any(check_box(scenario))
    for i, point in enumerate(scenario.approach.hold_points if scenario.approach else ()):
        path = ("approach", "hold_points", i)
        if (point.position is None) == (point.range is None):
            message = "a hold point has one place; give either position (in LVLH) or range (from the port, m)"
            yield Problem(path, message)
        elif point.position and has_room and (breach := zones.breach(point.position)):
            yield Problem((*path, "position"), f"it is {breach}; move it to where the chaser may go")


def check_passive_safety(scenario: Scenario) -> Problems:
    is_free_space = getattr(scenario, "orbit", None) == "none"  # Unread while another section has a mistake.
    if scenario.approach and scenario.approach.passive_safety and is_free_space:
        message = "it is about free drift in orbit, and orbit is none; remove it, or give an orbit"
        yield Problem(("approach", "passive_safety"), message)
