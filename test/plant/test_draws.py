"""Gaussian draws, the start's motion, the tumble and random faults, and the record of what was drawn."""

from collections import Counter
from functools import reduce

import numpy as np
import pytest
from scipy import stats

from rdv_control import RdvError, load_scenario, vary
from rdv_control.plant.dispersions import Dispersal, disperse
from rdv_control.scenario import dump_scenario, parse_scenario
from support.manual import DOCS

CUBESAT = load_scenario(DOCS.parent / "examples/cubesat.yaml")
LOST = {"probability": 0.3, "mode": "stuck_closed", "at": [10, 50]}


def columns(scenario, runs=300):
    draws = [Dispersal(scenario, seed).drawn for seed in range(runs)]
    return {name: np.array([each.get(name) for each in draws]) for each in draws for name in each}


def test_a_file_from_before_draws_what_it_did():
    """The values are those of the release before these kinds of draw."""
    true = disperse(CUBESAT, 4)
    bodies = true.chaser.mass, true.target.inertia[1][1], true.chaser.thrusters[7].direction[0]
    flaws = true.environment.valves.command_delay, true.environment.sensors.docking_camera.mounting_deg[1]
    assert bodies == pytest.approx((20.13481376286011, 0.17214060198505782, 0.49135136192048884))
    assert (true.initial.position[2], true.initial.attitude.w) == pytest.approx((0.49142033, 0.71065358))
    assert flaws == pytest.approx((0.0864220156607581, -0.15553812332538108))


def test_a_gaussian_width_is_three_sigmas_and_a_flaw_keeps_to_its_bounds():
    spread = {"distribution": "gaussian", "start_velocity": 0.006, "valves": {"command_delay": 0.15}}
    drawn = columns(vary(CUBESAT, dispersions=spread))
    for name, law in {
        "chaser.mass": stats.norm(20, 0.2),
        "initial.velocity.1": stats.norm(0, 0.002),
        "initial.attitude.turn_deg.2": stats.norm(0, 5 / 3),
        "environment.valves.command_delay": stats.truncnorm(-1, np.inf, 0.05, 0.05),
    }.items():
        assert stats.kstest(drawn[name], law.cdf).pvalue > 0.005, name


def test_new_dispersions_leave_the_others_be_and_keep_a_planar_vehicle_in_its_plane():
    nominal = load_scenario("obstacle")
    more = {"start_velocity": 0.01, "start_rate_deg": 1, "target_rate_deg": 0.5, "faults": [LOST]}
    before, after = (columns(each, 60) for each in (nominal, vary(nominal, dispersions=more)))
    assert all((after[name] == values).all() for name, values in before.items())
    assert {name for name in after.keys() - before.keys() if "faults" not in name} == {
        *("initial.velocity.0", "initial.velocity.1", "initial.rate_deg.2", "target.rate_deg.2")
    }
    assert 0.4 < np.abs(after["target.rate_deg.2"] + 1.5).max() <= 0.5


def test_the_record_is_what_the_plant_flies():
    def at(part, key):
        names = [getattr(each, "name", None) for each in part] if isinstance(part, tuple) else None
        return part[names.index(key) if key in names else int(key)] if names else getattr(part, key)

    dispersal = Dispersal(
        vary(CUBESAT, dispersions={"start_rate_deg": 1, "faults": [LOST | {"probability": 1}]}), 4
    )
    plain = {
        k: v for k, v in dispersal.drawn.items() if not any(w in k for w in ("turn_deg", "centre", "happens"))
    }
    assert len(plain) > 30 and plain == {name: reduce(at, name.split("."), dispersal.true) for name in plain}
    assert parse_scenario(dump_scenario(dispersal.true), "true").faults == dispersal.true.faults


def test_a_fault_strikes_as_often_as_it_should_at_any_thruster_and_time():
    drawn = columns(vary("air_bearing", dispersions={"faults": [LOST]}), 400)
    struck = drawn["faults.0.happens"] == 1
    assert stats.binomtest(struck.sum(), 400, 0.3).pvalue > 0.005
    assert stats.kstest(drawn["faults.0.at"][struck].astype(float), stats.uniform(10, 40).cdf).pvalue > 0.005
    assert len(Counter(drawn["faults.0.thruster"][struck])) == 8


@pytest.mark.parametrize(
    ("name", "spread", "words"),
    [
        ("smallsat", {"target_rate_deg": 1}, "holds LVLH"),
        ("smallsat", {"distribution": "gausian"}, "gaussian"),
        ("smallsat", {"faults": [LOST | {"at": [9, 1]}]}, "write .least, greatest"),
        ("smallsat", {"faults": [LOST | {"thruster": "none"}]}, "there is no thruster"),
        ("smallsat", {"faults": [LOST | {"mode": "frozen"}]}, "no fault of a thruster"),
        ("smallsat", {"faults": [LOST | {"probability": 30}]}, "probability"),
        ("paper", {"faults": [LOST | {"mode": "stuck_open"}]}, "max_force"),
    ],
)
def test_a_dispersion_that_could_not_be_flown_is_refused(name, spread, words):
    with pytest.raises(RdvError, match=words):
        vary(name, dispersions=spread)
