import numpy as np
import pytest

from rdv_control.errors import RdvError
from rdv_control.plant import Plant, Referee
from rdv_control.signals import Truth
from support.plants import about_to_touch, pulse, variant


def judged(scenario, command=None):
    plant, referee = Plant(scenario, 0), Referee(scenario)
    while not plant.ended:
        referee.see(plant.step(command))
    referee.see(plant.truth())
    return plant, referee


def test_contact_is_found_to_the_nanosecond():
    plant, referee = judged(about_to_touch(0.0123456789, 0.02, 0.01, roll_deg=1.5, orbit="none"))
    assert plant.touched
    assert plant.stamp_ns == pytest.approx(0.0123456789 / 0.02 * 1e9, abs=1)
    assert referee.violation is None
    assert referee.contact == pytest.approx(
        dict.fromkeys(referee.contact, 0) | {"closing_speed": 0.02, "lateral_offset": 0.01, "roll_deg": 1.5}
    )
    assert plant.step(None).stamp_ns == plant.truth().stamp_ns == plant.stamp_ns


@pytest.mark.parametrize("gap_m", [2e-9, 1e-7, 1e-5, 1e-3])
def test_a_short_last_step_still_obeys_newton(gap_m):
    scenario = about_to_touch(gap_m)
    plant = Plant(scenario, 0)
    row = plant.step(pulse(scenario, 0, 0.01))
    span_s = plant.stamp_ns / 1e9
    change = (plant.chaser - plant.target - (row.chaser - row.target))[3:6]
    assert plant.touched
    assert row.thrust_n[0] == pytest.approx(1.5 * min(1, 0.01 / span_s))
    assert np.linalg.norm(change) / span_s == pytest.approx(row.thrust_n[0] / 17.8, abs=1e-5)


@pytest.mark.parametrize(("rate_hz", "duration_s"), [(10, 1.0), (10, 0.95), (30, 1.0), (7, 1.0)])
def test_a_run_ends_at_its_duration_with_no_sliver_of_a_step(rate_hz, duration_s):
    plant = Plant(variant("smallsat", controller={"rate": rate_hz}, duration=duration_s), 0)
    stamps = [plant.step(None).stamp_ns for _ in range(40)]
    assert max(stamps) == duration_s * 1e9
    assert np.diff(np.unique(stamps)).min() > 0.4e9 / rate_hz


def test_passing_the_ports_plane_outside_the_sphere_is_nothing():
    plant, referee = judged(about_to_touch(0.05, 0.5, lateral_m=11, duration=1))
    assert (plant.touched, referee.contact, referee.violation) == (False, None, None)


@pytest.mark.parametrize(
    ("start", "words", "touched"),
    [
        ({"gap_m": 0.01, "speed_m_s": 0.05}, "closing speed of 0.05 m/s is over", True),
        ({"gap_m": 0.001, "speed_m_s": 0.005}, "closing speed of 0.005 m/s is under", True),
        ({"gap_m": 0.01, "roll_deg": 3}, "roll of 3 deg is over its limit of 2 deg", True),
        ({"gap_m": 5, "lateral_m": 0.91}, "outside the corridor", False),
        ({"gap_m": 5, "speed_m_s": 0.16}, "too fast", False),
        ({"gap_m": -11.0, "speed_m_s": -0.1}, None, False),
        ({"gap_m": -3, "speed_m_s": 0.01}, "behind the target's port", False),
        ({"gap_m": 5, "lateral_m": 0.85}, None, False),
    ],
)
def test_the_referee_names_the_broken_rule(start, words, touched):
    plant, referee = judged(about_to_touch(**start, orbit="none", duration=1))
    assert referee.violation is None if words is None else words in referee.violation
    assert plant.touched == (referee.contact is not None) == touched


def test_speed_is_relative_to_the_turning_port():
    spinning = {"motion": "free", "rate_deg": [0, 0, 2]}
    _, referee = judged(about_to_touch(5, 0.0, orbit="none", target=spinning, duration=0.1))
    assert f"{np.radians(2) * 5.85:.3g} m/s" in referee.violation


@pytest.mark.parametrize(
    ("off_m", "off_q", "converged"), [(0.009, 9e-4, True), (0.011, 0, False), (0, 2e-3, False)]
)
def test_the_papers_job_is_done_at_zero(off_m, off_q, converged):
    referee, target = Referee(variant("paper")), np.eye(13)[6]
    chaser = np.r_[off_m, np.zeros(5), -np.sqrt(1 - off_q**2), off_q, np.zeros(5)]
    assert not referee.converged
    referee.see(Truth(0, target, chaser, np.zeros(6)))
    assert referee.converged == converged


def test_an_unknown_plant_is_refused():
    with pytest.raises(RdvError, match="builtin or basilisk"):
        Plant(variant("paper"), 0, dynamics="other")
