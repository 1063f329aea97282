"""The referee on rows that are written by hand, or flown open loop."""

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

from rdv_control.maths.drift import closest_drift_m
from rdv_control.plant import Plant, Referee
from rdv_control.plant.bodies import initial_states
from rdv_control.scenario.starts import lined_up
from rdv_control.signals import ThrusterCommand, Truth
from support.plants import variant


def verdict(scenario, *stops):
    """Each stop is a time, and a position in LVLH or the gap of a chaser that is lined up."""
    referee = Referee(scenario)
    for time_s, place in stops:
        if isinstance(place, list):
            start = scenario.initial.model_copy(update={"position": place})
        else:
            start = lined_up(scenario, place, 0.02)
        states = initial_states(scenario.model_copy(update={"initial": start}))
        referee.see(Truth(round(time_s * 1e9), *states, np.zeros(12)))
    return referee.violation


ZONES = {
    "keep_in": {"min": [-5, -40, -4], "max": [6, 1, 4]},
    "obstacles": [{"position": [0, -30, 0], "radius": 1}, {"position": [3, -20, 2], "radius": 2}],
}


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ([5.99, -39.99, -3.99], None),
        ([3, -20, -0.01], None),
        ([6.5, -25, 0], "outside the keep-in box, by 0.5 m along x"),
        ([0, -25, -4.25], "outside the keep-in box, by 0.25 m along z"),
        ([3, -21.5, 2], "inside obstacles[1], by 0.5 m"),
    ],
)
def test_the_box_and_the_obstacles_are_fixed_in_lvlh(place, words):
    scenario = variant("smallsat", approach=ZONES, orbit={"true_anomaly_deg": 130})
    assert verdict(scenario, (0, place)) == words


def test_a_planar_job_ignores_every_height():
    rules = {
        "keep_in": {"min": [-3, -3, 0], "max": [3, 3, 0]},
        "obstacles": [{"position": [2, 2, 9], "radius": 0.5}],
        "hold_points": [{"position": [2, 0, 40], "wait": 0}],
    }
    scenario, docking = variant("air_bearing", approach=rules), [(1, 0.01), (2, -1e-6)]
    assert verdict(scenario, (0, [2, 0.09, 1]), *docking) is None
    assert "hold_points[0]" in verdict(scenario, (0, [2, 0.11, 1]), *docking)
    assert "obstacles[0]" in verdict(scenario, (0, [2, 1.6, 1]))


FAR, EDGE, OFF = [0, -20, 0], [0.99, -20, 0], [1.01, -20, 0]


@pytest.mark.parametrize(
    ("stops", "words"),
    [
        ([(0, FAR), (10, EDGE), (20, 4.19)], None),
        ([(0, FAR), (5, OFF), (6, FAR), (16, FAR), (20, 4.0)], None),
        ([(0, FAR), (9, FAR), (10, OFF), (11, FAR), (12, FAR), (20, 4.0)], "[0] for 9 s of 10 s"),
        ([(0, OFF), (10, OFF), (20, 4.0)], "not been to hold_points[0]"),
        ([(0, FAR), (10, FAR), (20, 4.21)], "not been to hold_points[1]"),
        ([(0, 4.0), (10, FAR), (20, FAR)], "not been to hold_points[1] after the one before"),
    ],
)
def test_hold_points_are_kept_in_order_and_without_a_break(stops, words):
    holds = [{"position": FAR, "wait": 10}, {"range": 4, "wait": "operator"}]
    scenario = variant("smallsat", approach={"hold_points": holds})
    assert verdict(scenario, *stops) is None  # An abort owes no hold.
    violation = verdict(scenario, *stops, (30, 0.01), (31, -1e-6))
    assert violation is None if words is None else violation.startswith("at contact") and words in violation


def test_passive_safety_applies_only_beyond_its_range():
    # At rest above V-bar a chaser falls behind, and below it gains 12 pi times its depth in each orbit.
    assert verdict(variant("rendezvous"), (0, [12, -460, 0])) is None
    assert "not passively safe" in verdict(variant("rendezvous"), (0, [-12, -460, 0]))
    assert verdict(variant("rendezvous"), (0, [-12, -440, 0])) is None


@pytest.mark.parametrize(
    ("eccentricity", "anomaly_deg", "on_time_s", "velocity"),
    [(0, 0, 1.0, 0), (0, 0, 0.02, 0), (0.3, 0, 0.1, 0), (0.7, 180, 1.0, 0), (0, 0, 0, -0.1)],
)
def test_skipping_rows_delays_no_verdict_on_passive_safety(eccentricity, anomaly_deg, on_time_s, velocity):
    """A burn along track, or a coast whose horizon slides on to the sphere."""
    horizon_s = 4000 if velocity else 11000
    scenario = variant(
        "rendezvous",
        orbit={"eccentricity": eccentricity, "true_anomaly_deg": anomaly_deg},
        initial={"position": [0, -1500, 0], "velocity": [0, velocity, 0]},
        approach={"passive_safety": {"horizon": horizon_s, "beyond": 450}},
        sensors=None,
    )
    plant, referee, rows = Plant(scenario), Referee(scenario), []
    sign = 1 if anomaly_deg else -1
    firing = (sign * scenario.chaser.wrench_matrix[0] > 0.9).astype(float)
    while not referee.violation and len(rows) < 1000:
        rows.append(plant.step(ThrusterCommand(0, 445 * firing, on_time_s * firing)))
        referee.see(rows[-1])
    states = np.array([(row.target, row.chaser) for row in rows])
    instants = np.arange(
        0, len(rows) - 0.99, 1 / 16 if on_time_s else 1
    )  # In rows: a burn is unsafe between them too.
    targets, chasers = make_interp_spline(range(len(rows)), states, k=1)(instants).transpose(1, 0, 2)
    unsafe = instants[closest_drift_m(scenario.mu_m3_s2, targets, chasers, horizon_s) < 200]
    assert "not passively safe" in referee.violation
    assert np.ceil(unsafe[0]) == len(rows) - 1 > 0
