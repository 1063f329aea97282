"""One run's delta-v by purpose, on flights whose purpose is known."""

import numpy as np
import pytest

from rdv_control import load_scenario, vary
from rdv_control.scenario.model import Dispersions
from rdv_control.sim.campaign import fly_dispersed


def exactly(**changes):
    scenario = vary("air_bearing", sensors=None, **changes)
    return fly_dispersed(scenario.model_copy(update={"dispersions": Dispersions()}), 0)


def flown(**changes):
    result = exactly(**changes)
    assert result.succeeded, result.reason
    spent = [[step.translation, step.attitude, step.station_keeping] for step in result.budget]
    assert np.sum(spent) == pytest.approx(result.delta_v)
    return result, np.array(spent)


def test_a_turn_is_attitude_a_move_translation_and_a_wait_on_a_slope_station_keeping():
    def go_to(x_m, yaw_deg, **more):
        return {"go_to": {"position": [x_m, 1.2, 0], "attitude": {"rpy_deg": [0, 0, yaw_deg]}, **more}}

    throttled = [
        t.model_dump() | {"min_on_time": None} for t in load_scenario("air_bearing").chaser.thrusters
    ]
    vehicle = {"chaser": {"thrusters": throttled}, "initial": {"attitude": {"rpy_deg": [0, 0, 90]}}}
    steps = [go_to(2.5, 0, within=15, wait=3), go_to(3.2, 0, within=25, wait=3)]
    _, (turn, move) = flown(steps=steps, **vehicle)
    assert turn[1] > 0.9 * turn.sum() and move[0] > 0.8 * move.sum()
    sloping = {"floor": {"slope": [0, 0.001]}}
    _, (wait,) = flown(steps=[go_to(2.5, 90, wait=40)], environment=sloping, **vehicle)
    assert wait[2] == pytest.approx(0.001 * 40, rel=0.15) and wait[2] > 0.8 * wait.sum()


def test_a_tank_without_the_reserve_aborts_and_one_with_it_docks():
    near = {"initial": {"position": [1.6, 0, 0], "attitude": {"rpy_deg": [0, 0, 180]}}, "duration": 80}
    result, _ = flown(**near)
    kg_per_m_s = 17.8 / (60 * 9.80665)

    def outcome(share):
        tank = {"mass": (result.delta_v + share * result.abort_reserve) * kg_per_m_s, "isp": 60}
        return exactly(chaser={"propellant": tank}, **near)

    short, ample = outcome(0.85), outcome(1.1)
    assert (short.outcome, short.out_of_propellant) == ("aborted", True)
    assert (ample.outcome, ample.out_of_propellant) == ("docked", False)
