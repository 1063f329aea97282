"""A planar job is judged as if the vehicles and their ports were at one height."""

import numpy as np
import pytest

from rdv_control.analysis.motion import motion_blocks
from rdv_control.analysis.record import CHASER
from rdv_control.plant import Plant, Referee
from rdv_control.plant.dispersions import disperse
from rdv_control.sim.run import Run
from support.plants import variant


def coasting(height_m, port_height_m=0.0, **changes):
    start = {
        "position": [0.55, 0.005, height_m],
        "velocity": [-0.02, 0, 0],
        "attitude": {"rpy_deg": [0, 0, 180]},
    }
    port = {"position": [0.25, 0, port_height_m], "axis": [1, 0, 0], "up": [0, 0, 1]}
    return variant("air_bearing", initial=start, chaser={"port": port}, **changes)


def flown(scenario):
    run = Run(scenario)
    while run.outcome is None:
        run.advance(None)
    return run


def test_contact_range_and_the_reports_figures_are_those_of_a_level_run():
    faults = [{"at_range": 0.03, "sensor": "motion_capture", "mode": "dropout"}]
    level, raised = flown(coasting(0.0, faults=faults)), flown(coasting(2.0, 0.3, faults=faults))
    assert raised.outcome == "docked"
    assert raised.plant.stamp_ns == pytest.approx(2.5e9, abs=2)
    assert raised.referee.contact == level.referee.contact
    assert raised.referee.contact["lateral_offset"] == pytest.approx(0.005)
    assert raised.plant.sense()[-1].stamp_ns == level.plant.sense()[-1].stamp_ns < 1.2e9
    (ours,), (theirs,) = motion_blocks(raised.record), motion_blocks(level.record)
    np.testing.assert_array_equal(ours.rows, theirs.rows)
    np.testing.assert_array_equal(ours.ports, theirs.ports)


def test_the_trajectory_and_the_sensors_keep_the_true_height():
    run = flown(coasting(2.0))
    assert (run.record.truth.rows(0, 25)[:, CHASER][:, 2] == 2.0).all()
    assert run.plant.sense()[-1].position_m[2] == pytest.approx(2.0, abs=0.003)


@pytest.mark.parametrize("orbit", ["none", {"altitude": 420000, "inclination_deg": 60}])
@pytest.mark.parametrize(("x_m", "converged"), [(0.009, True), (0.011, False)])
def test_convergence_is_in_the_plane(orbit, x_m, converged):
    scenario = variant("air_bearing", orbit=orbit, approach=None, initial={"position": [x_m, 0, 0.4]})
    referee = Referee(scenario)
    referee.see(Plant(scenario).truth())
    assert referee.converged == converged


def test_a_dispersed_start_keeps_its_height_and_does_not_depend_on_it():
    level, raised = (disperse(variant("air_bearing", initial={"position": [2, 1, z]}), 1) for z in (0, 5))
    assert raised.initial.position == (*level.initial.position[:2], 5)
