"""A chaser looks for the port before it gives up on its camera, and foresees its knowledge at contact."""

import numpy as np
import pytest

from rdv_control import simulate, vary
from rdv_control.flight.navigation.fix import PositionFix
from support.navigation import Flight, facing


def misled(**changes):
    """GNSS puts the chaser 9 m to one side, so that the port is outside a narrow camera's first look."""
    scenario = facing("smallsat", 13.0, environment={"sensors": {"gnss": {"position_bias": [9, 0, 0]}}})
    turned = {"initial.attitude": {"rpy_deg": [0, 0, 180]}, "sensors.docking_camera.half_fov_deg": 20}
    return vary(scenario, turned | {"controller.rate": 5, "sensors.gnss.position_sigma": 3} | changes)


def test_it_finds_a_port_that_is_not_where_the_estimate_has_it():
    run = simulate(misled(), anyway=True)
    assert any("cannot see the port" in text and text.startswith("hold") for _, text in run.events)
    assert run.outcome == "docked"


def test_a_dead_camera_still_ends_in_an_abort():
    run = simulate(misled(faults=[{"at": 0, "sensor": "docking_camera", "mode": "dropout"}]), anyway=True)
    assert run.outcome == "aborted" and "docking_camera" in run.reason


def test_the_uncertainty_that_is_foreseen_for_contact_is_no_less_than_the_one_that_comes():
    camera = {"sensors.docking_camera.position_sigma_per_m": 0.05, "controller.rate": 5}
    scenario, foreseen = vary(facing("smallsat", 1.0), camera), []
    for step in (flight := Flight(scenario)):
        state = step.relative
        if step.status.mode.label == "final approach":
            foreseen.append(state.port_sigma * (1 - state.contact_shrinkage))
    assert flight.run.outcome == "docked"
    assert (state.port_sigma[:2] < 1.2 * foreseen[0][:2]).all()
    assert foreseen[0][0] < 3 * state.port_sigma[0]


def test_nothing_shrinks_under_a_camera_that_is_as_good_at_any_range():
    scenario = vary("smallsat", {"sensors.docking_camera.position_sigma_per_m": 0})
    assert PositionFix(scenario).shrinkage(5.0, 0.001, 1.0) == pytest.approx(np.zeros(4))
