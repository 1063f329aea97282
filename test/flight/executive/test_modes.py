"""What the operator's requests, and faults, make of an approach."""

import numpy as np
import pytest

from rdv_control.signals import Mode, Request
from support.flights import Flight, lined_up
from support.plants import variant


def closing_in(name="air_bearing", range_m=0.6, **changes):
    return Flight(lined_up(name, range_m, **changes))


def in_final(flight):
    return flight.status.mode == Mode.FINAL_APPROACH


def assert_parked_outside(flight, reason):
    assert flight.run.outcome == "aborted", flight.run.reason
    assert reason in flight.run.reason
    plant, scenario = flight.run.plant, flight.run.record.scenario
    assert np.linalg.norm(plant.chaser[:3] - plant.target[:3]) > scenario.approach.keep_out_radius


def test_nothing_fires_before_a_request():
    flight = Flight(variant("air_bearing"), request=None).fly(for_s=3)
    assert flight.modes == [Mode.IDLE]
    assert not any(step.command.on_time_s.any() for step in flight.steps)
    assert flight.controller.request(Request.RESUME) == (False, "cannot resume in idle")


def test_a_hold_keeps_its_place_until_resumed():
    flight = closing_in().fly(in_final).fly(for_s=1)
    assert flight.controller.request(Request.HOLD)[0]
    held_m = flight.fly(for_s=5).status.range_m
    assert flight.fly(for_s=20).status.range_m == pytest.approx(held_m, abs=0.01)
    assert flight.controller.request(Request.RESUME)[0]
    assert flight.fly().run.outcome == "docked"
    assert flight.modes[-3:] == [Mode.HOLD, Mode.APPROACH, Mode.FINAL_APPROACH]


@pytest.mark.parametrize("name", ["air_bearing", "tumbling"])
@pytest.mark.sweep(1)
def test_an_abort_backs_out_along_the_corridor_and_parks(name):
    flight = Flight(variant(name, sensors=None)).fly(in_final).fly(for_s=1)
    assert flight.controller.request(Request.ABORT)[0]
    assert not flight.controller.request(Request.RESUME)[0]
    assert_parked_outside(flight.fly(), "asked to abort")


def test_an_abort_too_late_to_stop_is_refused_and_the_contact_stays_soft():
    flight = closing_in().fly(lambda flight: in_final(flight) and flight.status.range_m < 0.006)
    assert flight.controller.request(Request.ABORT) == (False, "too late to stop before contact")
    assert flight.fly().run.outcome == "docked"


@pytest.mark.parametrize("seed", [3, 7])
def test_a_start_in_the_corridor_waits_for_the_camera_to_take_over_from_gnss(seed):
    scenario = lined_up("smallsat", 0.65, approach={"keep_out_radius": 2}, duration=150)
    assert Flight(scenario, seed).fly().run.outcome == "docked"


def test_it_coasts_through_a_short_dropout():
    fault = {"at_range": 1, "sensor": "docking_camera", "mode": "dropout", "lasts": 4}
    flight = closing_in("smallsat", 2, faults=[fault], duration=150).fly()
    assert flight.run.outcome == "docked"
    assert not any(step.status.mode == Mode.HOLD and step.status.range_m < 1.1 for step in flight.steps[200:])


def test_it_holds_and_then_backs_out_on_a_long_dropout():
    flight = Flight(lined_up("camera_lost", 4, approach={"keep_out_radius": 5}, duration=200)).fly()
    assert flight.modes[-2:] == [Mode.HOLD, Mode.ABORT]
    assert_parked_outside(flight, "camera")


def test_an_estimate_too_poor_for_contact_never_leads_to_a_final_approach():
    sensors = {"motion_capture": {"rate": 10, "position_sigma": 0.002, "attitude_sigma_deg": 8}}
    flight = Flight(variant("air_bearing", sensors=sensors, duration=400)).fly()
    assert Mode.FINAL_APPROACH not in flight.modes
    assert_parked_outside(flight, "too poorly")


def test_it_docks_without_a_thruster_that_it_can_spare():
    fault = {"at": 0, "thruster": "t1", "mode": "stuck_closed"}
    flight = Flight(variant("air_bearing", faults=[fault])).fly()
    assert flight.run.outcome == "docked"
    assert flight.status.thruster_health == (1, 0, 0, 0, 0, 0, 0, 0)


def test_it_aborts_without_one_that_it_cannot():
    fault = {"at": 0, "thruster": "px1", "mode": "stuck_closed"}
    assert_parked_outside(Flight(variant("smallsat", faults=[fault])).fly(), "without thruster px1")


@pytest.mark.parametrize("mode", ["stuck_closed", "stuck_open"])
@pytest.mark.parametrize("thruster", ["mx1", "py1"], ids=["brake", "side"])
def test_without_a_direction_of_thrust_it_turns_and_leaves_within_the_rules(thruster, mode):
    changes = {"approach": {"keep_out_radius": 5}, "sensors": None, "duration": 200}
    fault = {"at_range": 3, "thruster": thruster, "mode": mode}
    assert_parked_outside(Flight(lined_up("smallsat", 4, 0.12, faults=[fault], **changes)).fly(), thruster)


@pytest.mark.parametrize("thruster", ["a_aft", "c_cw"])
@pytest.mark.sweep(1)
def test_it_counters_a_thruster_stuck_open_and_aborts(thruster):
    fault = {"at_range": 30, "thruster": thruster, "mode": "stuck_open"}
    flight = Flight(lined_up("capsule", 36, 0.2, faults=[fault], duration=700)).fly()
    assert_parked_outside(flight, f"{thruster} is stuck open")
    assert not flight.controller.request(Request.DOCK)[0]
