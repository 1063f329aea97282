"""The path that the controller shows, against the one that the plant then flies."""

import numpy as np
import pytest

from rdv_control import vary
from rdv_control.analysis.motion import motion_blocks
from rdv_control.signals import Mode
from rdv_control.steps import Dock, FlyAround, GoTo, SafetyEllipse, Undock
from support.flights import Flight, lined_up

FLOOR = {"controller": {"rate": 5}, "sensors": None}


def shown_and_flown(scenario):
    """For each course: the mode, its positions, and the true ones at its times until the next took over."""
    flight, shown, course = Flight(scenario), [], None
    while flight.run.outcome is None:
        status = flight.step().status
        if flight.controller.course is not course:
            course = flight.controller.course
            ahead_s, places_m = flight.controller.path_ahead(50)
            shown.append((status.mode, status.stamp_ns / 1e9 + ahead_s, places_m, status.stamp_ns / 1e9))
    rows = np.vstack([block.rows for block in motion_blocks(flight.run.record)])
    for (mode, times_s, places_m, _), until_s in zip(
        shown, [*(s[3] for s in shown[1:]), rows[-1, 0]], strict=True
    ):
        if len(times_s):
            flown_m = np.column_stack([np.interp(times_s, rows[:, 0], rows[:, axis]) for axis in (1, 2, 3)])
            yield mode, places_m, np.linalg.norm(flown_m - places_m, axis=1)[times_s <= until_s]


def test_a_leg_and_a_circle_are_flown_as_shown():
    steps = [GoTo(position=(2, 0.8, 0), within=25), FlyAround(radius=2, period=160, laps=0.1, within=70)]
    courses = list(shown_and_flown(vary("air_bearing", steps=steps, **FLOOR)))
    assert 2 <= len(courses) <= 6  # It changes with the plan, and not with each step.
    assert max(misses_m.max() for *_, misses_m in courses) < 0.03
    assert courses[0][1][-1] == pytest.approx([2, 0.8, 0], abs=0.01)
    assert np.linalg.norm(courses[-1][1], axis=1) == pytest.approx(2)
    assert len(courses[-1][2]) > 30


def test_the_way_in_and_out_turns_with_the_corridor():
    turning = {"target": {"motion": "free", "rate_deg": [0, 0, 1]}}
    scenario = vary(lined_up("air_bearing", 0.3, 0.02, **turning), steps=[Dock(), Undock()], **FLOOR)
    *_, (mode, inward_m, misses_m), (_, outward_m, later_misses_m) = shown_and_flown(scenario)
    assert mode == Mode.FINAL_APPROACH and np.linalg.norm(inward_m[-1]) == pytest.approx(0.5)
    assert inward_m[-1, 1] > 0.1 and misses_m.max() < 0.02
    assert np.linalg.norm(outward_m[-1]) > 1.45 and later_misses_m.max() < 0.1


def test_a_safety_ellipse_on_an_eccentric_orbit_is_flown_as_shown():
    changes = {"chaser.thrusters.*.min_on_time": None, "target.cooperative": True, "controller.rate": 0.1}
    scenario = vary(
        "inspection",
        changes | {"orbit": {"altitude": 600e3, "eccentricity": 0.05}},
        steps=[SafetyEllipse(radial=40, cross_track=40, orbits=0.5, within=5000)],
        sensors=None,
        initial={"position": [0, -80, 0]},
    )
    *_, (_, places_m, misses_m) = shown_and_flown(scenario)
    assert np.ptp(places_m[:, 1]) > 70 and len(misses_m) > 30 and misses_m.max() < 1.5
