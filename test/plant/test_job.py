"""The referee of a job's steps, on paths that are given in closed form."""

import numpy as np
import pytest

from rdv_control.plant import Referee
from rdv_control.plant.bodies import initial_states
from rdv_control.scenario import Scenario, load_scenario
from rdv_control.signals import Truth
from support.plants import lvlh, variant


def job(*steps, **approach):
    return variant("air_bearing", steps=list(steps), approach=approach)


def row(time_s, x, y=0.0, yaw_deg=180.0, speed=0.0, latched=False):
    half = np.radians(yaw_deg) / 2
    chaser = np.array([x, y, 0, -speed, 0, 0, np.cos(half), 0, 0, np.sin(half), 0, 0, 0])
    return Truth(round(time_s * 1e9), np.eye(13)[6], chaser, np.zeros(8), latched)


def judged(scenario, rows):
    referee = Referee(scenario)
    for each in rows:
        referee.see(each)
    return referee


def docking(start_s, speed=0.02, latched_s=5):
    """From outside the sphere to a touch, and out again."""
    return [
        row(start_s, 2),
        row(start_s + 1, 0.51, speed=speed),
        row(start_s + 2, 0.5, speed=speed, latched=True),
        row(start_s + 2 + latched_s, 0.5),
        row(start_s + 9, 2),
    ]


def test_a_wait_must_be_unbroken_and_in_the_attitude():
    scenario = job({"go_to": {"position": [2, 0, 0], "attitude": {"rpy_deg": [0, 0, 180]}, "wait": 3}})
    rows = [row(t, 2.09, yaw_deg=174 if t == 3 else 176) for t in range(8)]
    assert judged(scenario, rows[:-1]).job.undone.endswith("of its goal for 2 s of 3 s")
    assert judged(scenario, rows).job.verdicts == [(7, None, False)]
    assert "it was never within 0.1 m" in judged(scenario, [row(t, 2.11) for t in range(8)]).job.undone


@pytest.mark.parametrize(("is_excused", "arrival_s"), [(False, 50), (False, 51), (True, 51)])
def test_within_counts_from_the_end_of_the_step_before(is_excused, arrival_s):
    scenario = job({"go_to": {"position": [2, 0, 0]}}, {"go_to": {"position": [3, 0, 0], "within": 40}})
    referee = judged(scenario, [row(0, 2.5), row(10, 2)])
    if is_excused:
        referee.job.excuse()
    referee.see(row(arrival_s, 3))
    is_broken = arrival_s > 50 and not is_excused
    assert referee.violation == ("step 2 of 2, go_to, took 41.0 s, limit 40 s" if is_broken else None)


@pytest.mark.parametrize(
    ("lap_s", "radius_m", "squint_deg", "word"),
    [
        (100, 2, 4, None),
        (115, 2, 0, "circled at 11"),
        (-100, 2, 0, "0.00 of 1 laps"),
        (100, 2.11, 0, "0.00 of 1 laps"),
        (100, 2, 6, "0.00 of 1 laps"),
    ],
)
def test_a_circle(lap_s, radius_m, squint_deg, word):
    angles = 2 * np.pi * np.arange(120) / lap_s
    rows = [
        row(t, radius_m * np.cos(a), radius_m * np.sin(a), np.degrees(a) + 180 + squint_deg)
        for t, a in enumerate(angles)
    ]
    referee = judged(job({"fly_around": {"radius": 2, "period": 100}}), rows)
    complaint = referee.violation or referee.job.undone
    assert word in complaint if word else complaint is None


def in_orbit(places_m, step_s):
    data = load_scenario("inspection").model_dump()
    scenario = Scenario.model_validate(
        data | {"steps": [{"safety_ellipse": {"radial": 40, "cross_track": 40}}]}
    )
    target, chaser = initial_states(scenario)
    places_m = target[:3] + lvlh(target).apply(places_m)
    rows = [
        Truth(i * step_s * 10**9, target, np.r_[p, chaser[3:]], np.zeros(12)) for i, p in enumerate(places_m)
    ]
    return judged(scenario, rows)


@pytest.mark.parametrize(("size_m", "ahead_m", "is_done"), [(44, 0, True), (47, 0, False), (40, 25, False)])
def test_an_ellipse(size_m, ahead_m, is_done):
    phase = np.linspace(0, 2 * np.pi, 60)
    places_m = size_m * np.column_stack([np.cos(phase), -2 * np.sin(phase), np.sin(phase)])
    assert (in_orbit(places_m + np.array([0, ahead_m, 0]), 100).job.undone is None) == is_done


def test_a_sphere_without_a_corridor_is_closed_on_the_port_s_axis_too():
    assert in_orbit([[0, -21, 0]], 1).violation is None
    assert "has no corridor" in in_orbit([[0, -20.1, 0]], 1).violation


def test_every_contact_and_release_is_judged():
    scenario = job({"repeat": {"times": 2, "steps": ["dock", {"undock": {"after": 5}}]}})
    good = judged(scenario, docking(0) + docking(10, speed=0.025))
    assert (good.violation, good.job.undone, good.contact["closing_speed"]) == (None, None, 0.02)
    assert [figures["closing_speed"] for _, figures in good.contacts] == [0.02, 0.025]
    assert judged(scenario, docking(0) + docking(10, speed=0.04)).violation.startswith(
        "at contact 2, closing"
    )
    assert "released after 4 s of 5 s" in judged(scenario, docking(0) + docking(10, latched_s=4)).violation
    assert "done already" in judged(scenario, docking(0) + docking(10) + docking(20)).violation


def test_a_contact_names_the_step_that_was_skipped():
    referee = judged(job({"go_to": {"position": [3, 0, 0]}}, "dock"), docking(0))
    assert referee.violation.startswith("at contact, step 1 of 2, go_to, was not done")


def test_each_docking_keeps_the_hold_points():
    scenario = job("dock", "undock", "dock", hold_points=[{"position": [3, 0, 0], "wait": 2}])
    first, stay = [row(0, 3), row(2, 3), *docking(3)], [row(13, 3), row(15, 3)]
    assert judged(scenario, first + stay + docking(20)[:3]).violation is None
    assert judged(scenario, first + docking(20)[:3]).violation.startswith("at contact 2, it had not been to")
