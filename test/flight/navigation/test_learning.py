"""What the filter learns of its valves and sensors, with no controller to hide a wrong answer."""

import numpy as np
import pytest

from support.navigation import Navigator, facing, mean_nees, record


def played(name, span_s=40.0, settings=None, **environment):
    scenario = facing(name, 3.0, environment=environment, settings=settings or {})
    return Navigator(scenario).play(record(scenario, span_s, true=scenario))


@pytest.mark.parametrize("dead_time_s", [0.0, 0.002, 0.004])
def test_the_valves_dead_time_is_found(dead_time_s):
    rows = played("air_bearing", valves={"dead_time": dead_time_s})
    assert rows[-1].state.dead_time_s == pytest.approx(dead_time_s, abs=6e-4)
    assert not any(any(row.state.thruster_health) for row in rows)


def test_no_more_dead_time_is_learnt_than_its_bound():
    rows = played("air_bearing", settings={"max_dead_time": 0.001}, valves={"dead_time": 0.002})
    assert 0 < max(row.state.dead_time_s for row in rows) <= 0.001


@pytest.mark.parametrize("scale", [2, 5])
@pytest.mark.parametrize(
    ("name", "sensors"),
    [("air_bearing", ["motion_capture"]), ("smallsat", ["gnss", "gyro", "star_tracker", "docking_camera"])],
)
def test_under_more_noise_than_stated_each_sigma_stays_within_twice_of_honest(name, sensors, scale):
    rows = played(name, sensors={sensor: {"noise_scale": scale} for sensor in sensors})
    assert mean_nees(rows[150:])[-1] < 4.0
    assert not np.any([(*row.state.thruster_health, *row.state.sensor_health) for row in rows[50:]])


@pytest.mark.parametrize("scale", [3, 5, 8])
def test_a_filter_that_starts_on_too_little_noise_does_not_shut_out_its_tracker(scale):
    scenario = facing("air_bearing", 3.0, environment={"sensors": {"motion_capture": {"noise_scale": scale}}})
    for seed in range(20, 30):
        rows = Navigator(scenario).play(record(scenario, 3.0, seed, true=scenario))
        assert not np.any([row.state.sensor_health for row in rows]), seed


@pytest.mark.parametrize("seed", range(4))
def test_understated_noise_is_not_put_down_to_the_camera_s_scale(seed):
    noisy = {sensor: {"noise_scale": 5} for sensor in ("gnss", "gyro", "star_tracker", "docking_camera")}
    scenario = facing("smallsat", 3.0, environment={"sensors": noisy})
    rows = Navigator(scenario).play(record(scenario, 30.0, seed, true=scenario))
    assert np.linalg.norm(rows[-1].error[:3]) < 0.05
