"""The closest free drift of a record, against the Clohessy-Wiltshire solution."""

import numpy as np
import pytest

from rdv_control.analysis.drift import free_drifts, orbit_period_s
from rdv_control.analysis.motion import Motion
from rdv_control.analysis.record import Record
from rdv_control.analysis.report.run import write_report
from rdv_control.scenario import load_scenario
from rdv_control.signals import Truth
from rdv_control.sim.run import Run
from support.records import coast, on_the_axis

SCENARIO = load_scenario("rendezvous")
RADIUS_M = 6_371_000 + 407_000
RATE = np.sqrt(3.986004418e14 / RADIUS_M**3)


def closest_by_hill_m(y_m, speed_m_s, horizon_s):
    """From the V-bar, moving along it."""
    angle = RATE * np.linspace(0, horizon_s, 20_000)
    x = 2 * speed_m_s / RATE * (1 - np.cos(angle))
    return np.hypot(x, y_m + speed_m_s / RATE * (4 * np.sin(angle) - 3 * angle)).min()


def on_the_v_bar(speeds_m_s, y_m=-1000.0, scenario=SCENARIO):
    """Each row at one place. Thrust is what changes the speed."""
    record, level = Record(scenario), np.eye(7)[0]
    target = np.r_[RADIUS_M, 0, 0, 0, RATE * RADIUS_M, 0, level]
    for index, (speed_m_s, change) in enumerate(zip(speeds_m_s, np.diff(speeds_m_s, append=0), strict=True)):
        # A little lower, to be on the target's own circle.
        chaser = target + np.r_[-(y_m**2) / (2 * RADIUS_M), y_m, 0, -RATE * y_m, 0, 0, np.zeros(7)]
        chaser[4] += speed_m_s - RATE * y_m**2 / (2 * RADIUS_M)
        record.add_truth(Truth(index * 10**9, target, chaser, np.eye(16)[0] * 3e4 * abs(change)))
    return record


def test_a_dip_in_the_middle_of_one_short_burn_of_a_long_run_is_found():
    burn_m_s = np.linspace(0, -0.05, 40)
    drifts = free_drifts(on_the_v_bar(np.r_[np.zeros(9000), burn_m_s, np.full(9000, -0.05)]))
    expected_m = [closest_by_hill_m(-1000, speed_m_s, 11_000) for speed_m_s in burn_m_s]
    assert min(expected_m) < expected_m[-1] - 50
    assert min(expected_m) - 10 < drifts.least_m < min(expected_m) + 0.5
    assert drifts.time_s[drifts.worst] == pytest.approx(9000 + np.argmin(expected_m), abs=1)
    assert len(drifts.time_s) < 1000


def test_a_dip_within_one_step_is_found():
    expected_m = min(closest_by_hill_m(-1000, v, 11_000) for v in np.linspace(0, -0.05, 200))
    assert free_drifts(on_the_v_bar([0, 0, -0.05, -0.05])).least_m == pytest.approx(expected_m, abs=10)


def test_only_the_part_beyond_the_stated_distance_counts_or_else_that_outside_the_sphere(tmp_path):
    asked = on_the_v_bar([0.01] * 3, -300.0)
    assert free_drifts(asked).least_m is None
    approach = SCENARIO.approach.model_copy(update={"passive_safety": None})
    unasked = on_the_v_bar([0.01] * 3, -300.0, SCENARIO.model_copy(update={"approach": approach}))
    drifts = free_drifts(unasked)
    assert drifts.horizon_s == pytest.approx(4 * np.pi / RATE) == 2 * orbit_period_s(SCENARIO)
    assert drifts.least_m == pytest.approx(closest_by_hill_m(-300, 0.01, drifts.horizon_s), abs=0.1)
    for record, text in [(asked, "was never beyond 450 m"), (unasked, "does not ask for passive safety")]:
        write_report(record, tmp_path / "report.html", "a run")
        page = (tmp_path / "report.html").read_text(encoding="utf-8")
        assert text in page and "R-bar and V-bar" in page


@pytest.mark.parametrize("anomaly_deg", [60, -60])
def test_estimates_alone_give_what_the_truth_does_on_an_ellipse(anomaly_deg):
    scenario = load_scenario("elliptic")
    orbit = scenario.orbit.model_copy(update={"true_anomaly_deg": anomaly_deg})
    initial = scenario.initial.model_copy(update={"velocity": (0.01, 0.02, -0.01)})
    run = Run(scenario.model_copy(update={"orbit": orbit, "initial": initial}))
    for _ in range(5):
        run.advance(None)
    record = Record(run.record.scenario)
    for row in Motion.of_truth(run.record.truth.rows(0, 5), record.scenario).rows:
        record.estimates.append(row[0], row[1:], np.zeros(12))
    np.testing.assert_allclose(free_drifts(record).closest_m, free_drifts(run.record).least_m, rtol=1e-5)


def test_there_is_none_in_free_space_or_without_a_state():
    assert free_drifts(coast(on_the_axis(gap_m=0.02)).record) is None
    record = Record(SCENARIO)
    assert free_drifts(record) is None
    record.add_truth(Truth(0, np.zeros(13), np.zeros(13), np.zeros(16)))
    record.add_truth(Truth(1, np.full(13, np.nan), np.zeros(13), np.zeros(16)))
    assert free_drifts(record) is None
