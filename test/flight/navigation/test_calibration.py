"""The camera's scale, the commands' delay and the air's drag, each learnt with no controller to hide it."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from rdv_control.flight.navigation.filters.calibration import wide_posterior
from support.navigation import Navigator, edited, facing, mean_nees, moving, record


def test_the_wide_posterior_is_that_of_a_filter_that_had_the_wide_prior():
    seen, noise, narrow, wide = np.array([0.31, 0.22, 0.4]), 0.1**2, 0.002**2, 0.5**2

    def posterior(prior):
        variance = 1 / (1 / prior + len(seen) / noise)
        evidence = multivariate_normal(np.zeros(3), prior + noise * np.eye(3)).logpdf(seen)
        return variance * seen.sum() / noise, variance, evidence

    (*found, low), (*wanted, high) = posterior(narrow), posterior(wide)
    assert wide_posterior(*found, narrow, wide) == pytest.approx([*wanted, high - low], rel=1e-6)


@pytest.mark.parametrize("scale", [0.5, 0.75, 1.0, 2.0])
def test_a_camera_with_the_wrong_tag_size_is_corrected_and_named(scale):
    scenario = moving(facing("smallsat", 8.0), velocity=(0.1, -0.3, 0.0))
    tape = record(scenario, 40.0)

    def scaled(sample):
        return sample._replace(position_m=scale * sample.position_m) if "camera" in sample.topic else sample

    navigator = Navigator(scenario)
    rows = navigator.play(edited(tape, scaled))
    assert np.linalg.norm(rows[-1].error[:3]) < 0.08 * 8.0
    assert mean_nees(rows[300:])[-1] < 3.0
    assert not np.any([(*row.state.thruster_health, *row.state.sensor_health) for row in rows])
    log = " ".join(event.text for event in navigator.chaser.journal.drain())
    assert ("check the size of its tag" in log) == (scale != 1.0)


@pytest.mark.parametrize(
    ("name", "rate", "periods"),
    [
        *(("smallsat", rate, periods) for rate in (10, 5) for periods in (0.0, 0.3, 0.5, 0.8, 1.6, 3.3)),
        *(("air_bearing", 10, periods) for periods in (0.0, 3.3)),
    ],
)
@pytest.mark.sweep(5)
def test_a_command_delay_of_any_part_of_a_period_is_measured(name, rate, periods):
    environment = {"valves": {"command_delay": periods / rate}}
    scenario = facing(name, 3.0, controller={"rate": rate}, environment=environment)
    rows = Navigator(scenario).play(record(moving(scenario, rate_deg=(0.0, 0.0, 10.0)), 20.0))
    assert rows[-1].state.command_delay_s == pytest.approx(periods / rate, abs=0.5 / rate)
    assert not np.any([row.state.thruster_health for row in rows])
    assert mean_nees(rows[len(rows) // 2 :])[-1] < 2.0


@pytest.mark.parametrize("told", [0.5, 1.0, 2.0])
def test_thick_air_is_found_and_leaves_the_covariance_honest(told):
    drag = {"density": 3e-10, "target_area": 1, "chaser_area": 1}
    changes = {"orbit": {"altitude": 200e3, "inclination_deg": 50}, "controller": {"rate": 2}}
    assumed = {"j2": True, "drag": drag | {"density": told * drag["density"]}}
    scenario = facing("smallsat", 20.0, **changes, environment={"j2": True, "drag": drag}, assumed=assumed)
    rows = Navigator(scenario).play(record(scenario, 150.0, true=scenario))
    areas_m2_kg = 1 / scenario.chaser.mass - 1 / scenario.target.mass
    drag_m_s2 = 0.5 * 3e-10 * 2.2 * areas_m2_kg * scenario.mu_m3_s2 / 6571e3
    assert rows[-1].state.disturbance[:3] == pytest.approx([0.0, -drag_m_s2, 0.0], abs=0.2 * drag_m_s2)
    assert mean_nees(rows[20:])[-1] < 1.5
    assert not np.any([(*row.state.thruster_health, *row.state.sensor_health) for row in rows])
