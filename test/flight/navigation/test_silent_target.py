"""A target that sends nothing, known from the camera alone."""

from itertools import islice

import numpy as np
import pytest

from support.navigation import Flight, rotation, turn_of, variant
from support.plants import variant as merged

CAMERA = {
    "rate": 7,
    "latency": 0.15,
    "max_range": 50,
    "half_fov_deg": 30,
    "position_sigma": 0.002,
    "attitude_sigma_deg": 0.2,
}
SILENT = {"cooperative": False}
SCENARIOS = {
    "debris": lambda: variant("debris"),
    "tumbling, with a late camera out of step": lambda: merged(
        "tumbling",
        target=SILENT,
        sensors={"docking_camera": CAMERA},
        initial={"position": [0, -20, 0], "attitude": {"rpy_deg": [0, 0, 90]}},
    ),
    "on a floor": lambda: merged(
        "air_bearing",
        target=SILENT,
        sensors={"docking_camera": CAMERA},
        initial={"attitude": {"rpy_deg": [0, 0, 205]}},
    ),
}


def target_nees(flight, step):
    """Of its attitude and rate."""
    true, state = flight.run.plant.target, step.target
    error = np.r_[
        turn_of((rotation(state.attitude).inv() * rotation(true[6:10])).as_matrix()),
        true[10:] - state.rate_rad_s,
    ]
    return error @ np.linalg.solve(state.covariance[6:, 6:], error) / 6


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.sweep(1)
def test_the_covariance_is_honest(name):
    nees = []
    for seed in range(5):
        flight = Flight(SCENARIOS[name](), seed)
        for step in islice(flight, 30, 600, 7):
            nees.append([*flight.row(step).nees, target_nees(flight, step)])
    means = np.mean(nees, axis=0)
    assert means.max() < 1.7 and means[4] > 0.2


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.sweep(1)
def test_the_tumble_shows_the_ratios_of_the_inertia(seed):
    flight = Flight(scenario := variant("debris"), seed)
    (step,) = islice(flight, 400, 401)
    true, stated, found = (
        np.linalg.eigvalsh(inertia) / np.trace(inertia)
        for inertia in (
            flight.run.record.true_scenario.target.inertia_matrix,
            scenario.target.inertia_matrix,
            step.relative.target_inertia,
        )
    )
    assert np.abs(found - true).max() < min(0.003, np.abs(stated - true).max() / 3)


def test_the_chaser_s_gnss_gives_only_the_orbit():
    """An error of 50 m in it leaves the relative position as it was."""
    ends = []
    for bias_m in (0, 50):
        flight = Flight(
            merged("debris", environment={"sensors": {"gnss": {"position_bias": [bias_m, 0, 0]}}})
        )
        (step,) = islice(flight, 60, 61)
        ends.append((flight.row(step).error[:3], step.target.position_m - flight.run.plant.target[:3]))
    assert ends[1][0] == pytest.approx(ends[0][0], abs=2e-3)
    assert ends[0][1] == pytest.approx([0, 0, 0], abs=2) and ends[1][1] == pytest.approx([50, 0, 0], abs=2)
