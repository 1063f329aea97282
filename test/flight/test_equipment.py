"""Whole flights on flawed valves and trackers, of which the flight side is told nothing."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rdv_control import FlightSoftware, RdvError
from rdv_control.signals import Mode, Reason, Request
from support.flights import Flight, lined_up, with_thrusters
from support.plants import rotation, variant

TRACKER = "chaser/motion_capture"
Y_UP = Rotation.from_euler("x", -90, degrees=True)


def tracker_fault(mode, **keys):
    return {"sensor": "motion_capture", "body": "chaser", "mode": mode, **keys}


def within(range_m):
    return lambda flight: 0 < flight.status.range_m < range_m


def assert_docks(flight, most_n_s=np.inf):
    summary = flight.fly().run.conclude()
    assert summary.outcome == "docked", summary.reason
    assert summary.impulse < most_n_s
    assert not any(any(step.relative.thruster_health) for step in flight.steps)


@pytest.mark.parametrize("range_m", [1.8, 0.7, 0.2], ids=["outside", "corridor", "final"])
@pytest.mark.parametrize(("mode", "words"), [("frozen", "is frozen"), ("dropout", "is silent")])
@pytest.mark.sweep(1)
def test_a_tracker_that_freezes_or_is_lost_stops_the_approach_by_name(mode, words, range_m):
    flight = Flight(variant("air_bearing", faults=[tracker_fault(mode, at_range=range_m)], duration=260))
    flight.fly(within(range_m)).fly(for_s=3)
    assert flight.status.mode in (Mode.HOLD, Mode.ABORT)
    assert flight.fly().run.outcome == "aborted", flight.run.reason
    assert f"{TRACKER} {words}" in flight.run.reason


def test_a_frozen_camera_stops_the_approach_by_name():
    fault = {"at_range": 1, "sensor": "docking_camera", "mode": "frozen"}
    run = (
        Flight(lined_up("smallsat", 2, faults=[fault], approach={"keep_out_radius": 3}, duration=200))
        .fly()
        .run
    )
    assert run.outcome == "aborted" and "chaser/docking_camera is frozen" in run.reason, run.reason


def test_a_tracker_lost_in_an_operator_s_hold_ends_in_an_abort():
    flight = Flight(lined_up("air_bearing", 0.6, environment={"valves": {"thrust_scale": 0.95}})).fly(
        within(0.3)
    )
    flight.software.request("hold")
    flight.fly(for_s=1).sensed = lambda sample: sample if sample.topic != TRACKER else None
    assert flight.fly().run.outcome == "aborted" and "is silent" in flight.run.reason, flight.run.reason


def at_the_origin(sample):
    return (
        sample._replace(position_m=np.zeros(3), attitude=np.eye(4)[0]) if sample.topic == TRACKER else sample
    )


def swapped(sample):
    return sample._replace(topic=TRACKER if sample.topic != TRACKER else "target/motion_capture")


def turned(turn, sample):
    return sample._replace(attitude=np.roll((rotation(sample.attitude) * turn).as_quat(), 1))


def yaw_flipped(sample):
    return turned(Rotation.from_euler("z", np.pi), sample) if sample.topic == TRACKER else sample


@pytest.mark.parametrize("lasts_s", [0.3, 3])
@pytest.mark.parametrize("spoil", [at_the_origin, swapped, yaw_flipped])
@pytest.mark.sweep(3)
def test_a_pose_that_jumps_for_a_moment_is_not_believed(spoil, lasts_s):
    flight = Flight(lined_up("air_bearing", 0.6)).fly(within(0.4))
    flight.sensed, first = spoil, len(flight.steps)
    flight.fly(for_s=lasts_s).sensed = lambda sample: sample
    assert all(0.25 < step.status.range_m < 0.45 for step in flight.steps[first:])
    assert flight.said(f"{TRACKER} is ") == (lasts_s > 1)
    assert_docks(flight)


def test_a_jump_that_lasts_is_a_lost_sensor():
    fault = tracker_fault("jump", at_range=0.4, offset=[0.1, 0.05, 0])
    flight = Flight(lined_up("air_bearing", 0.6, faults=[fault])).fly()
    assert flight.run.outcome == "aborted" and f"{TRACKER} is rejected" in flight.run.reason, (
        flight.run.reason
    )


@pytest.mark.parametrize(
    ("name", "environment", "most_n_s"),
    [
        ("air_bearing", {"valves": {"dead_time": 0.002}}, 3.0),
        ("air_bearing", {"valves": {"dead_time": 0.004, "command_delay": 0.05}}, 3.0),
        ("tumbling", {"valves": {"timing_step": 0.005}}, 9.5),
        ("air_bearing", {"sensors": {"motion_capture": {"noise_scale": 3}}}, 3.1),
        (
            "smallsat",
            {"sensors": {s: {"noise_scale": 3} for s in ("gnss", "gyro", "star_tracker", "docking_camera")}},
            4.4,
        ),
    ],
    ids=["dead time", "dead time and delay", "timing step", "noisy tracker", "noisy sensors"],
)
@pytest.mark.sweep(1)
def test_ordinary_flaws_dock_and_no_thruster_is_blamed(name, environment, most_n_s):
    assert_docks(Flight(variant(name, environment=environment)), most_n_s)


def in_millimetres(sample):
    return sample._replace(position_m=1000 * sample.position_m)


def y_up(sample):
    attitude = np.roll((Y_UP * rotation(sample.attitude) * Y_UP.inv()).as_quat(), 1)
    return sample._replace(position_m=Y_UP.apply(sample.position_m), attitude=attitude)


def xyzw(sample):
    return sample._replace(attitude=np.roll(sample.attitude, -1))


@pytest.mark.parametrize(
    ("slip", "cause"), [(in_millimetres, "millimetres"), (y_up, "up axis"), (xyzw, "xyzw")]
)
@pytest.mark.parametrize("yaw_deg", [0, 70, 180])
def test_a_slip_in_the_tracker_s_set_up_is_refused_with_its_cause_before_any_pulse(slip, cause, yaw_deg):
    flight = Flight(variant("air_bearing", initial={"attitude": {"rpy_deg": [0, 0, yaw_deg]}}))
    flight.sensed = slip
    assert flight.fly(for_s=5).status.reason_code == Reason.SETUP_FAULT
    assert cause in flight.run.reason and cause in flight.software.request("dock")[1]
    assert not flight.fired()


def reversed_wiring(command):
    order = np.arange(8) ^ 1
    return command._replace(force_n=command.force_n[order], on_time_s=command.on_time_s[order])


@pytest.mark.parametrize(
    ("attribute", "slip", "position_m"),
    [
        ("flown", reversed_wiring, [2.5, 1.2, 0]),
        ("sensed", yaw_flipped, [2.5, 1.2, 0]),
        ("sensed", y_up, [2.5, 0.3, 0]),
    ],
    ids=["reversed wiring", "body defined backwards", "y up, too slight to see at rest"],
)
def test_a_runaway_is_cut_short_and_named(attribute, slip, position_m):
    flight = Flight(variant("air_bearing", initial={"position": position_m}))
    setattr(flight, attribute, slip)
    flight.fly(lambda flight: flight.status.reason_code == Reason.RUNAWAY, for_s=60)
    assert "moves against its commands" in flight.status.reason
    assert flight.speed_m_s < 0.1 and abs(flight.run.plant.chaser[12]) < np.radians(90)
    # Trial pulses fail, and each undoes the last.
    spin_rad_s = abs(flight.run.plant.chaser[12])
    cut_s = flight.fly(for_s=16).time_s
    assert flight.speed_m_s < 0.1 and abs(flight.run.plant.chaser[12]) < spin_rad_s + np.radians(10)
    assert not flight.fly(for_s=10).fired(cut_s) and flight.said("failed its trial pulses")


def test_with_the_gas_off_it_holds_and_says_so():
    flight = Flight(variant("air_bearing"))
    flight.flown = lambda command: None
    assert flight.fly(for_s=30).status.reason_code == Reason.NO_RESPONSE


def test_a_fixed_target_may_be_published_as_a_constant():
    flight = Flight(lined_up("air_bearing", 0.6))
    flight.sensed = lambda s: (
        s if s.topic == TRACKER else s._replace(position_m=np.zeros(3), attitude=np.eye(4)[0])
    )
    assert_docks(flight)
    assert not flight.said("frozen")


def test_a_tracker_without_noise_is_not_taken_for_frozen():
    sensors = {"motion_capture": {"rate": 50, "position_sigma": 0, "attitude_sigma_deg": 0}}
    flight = Flight(lined_up("air_bearing", 0.6, sensors=sensors), request=None).fly(for_s=5)
    flight.software.request(Request.DOCK)
    assert_docks(flight)
    assert not flight.said("frozen")


@pytest.mark.parametrize("topic", ["chaser/gyro", "chaser/star_tracker", "target/gnss"])
def test_a_silent_topic_is_named_within_seconds(topic):
    flight = Flight(variant("smallsat"), request=None)
    flight.sensed = lambda sample: None if sample.topic == topic else sample
    assert flight.fly(for_s=5).said(f"{topic} is silent")


@pytest.mark.parametrize("sensor", ["gyro", "star_tracker", "gnss"])
@pytest.mark.sweep(1)
def test_a_frozen_sensor_is_named_and_the_others_go_on(sensor):
    fault = {"at": 30, "sensor": sensor, "body": "chaser", "mode": "frozen"}
    flight = Flight(lined_up("smallsat", 2, faults=[fault], approach={"keep_out_radius": 3}, duration=150))
    assert_docks(flight)
    assert flight.said(f"chaser/{sensor} is frozen")


def test_a_marker_s_offset_and_a_valve_s_dead_time_may_be_stated():
    chaser = with_thrusters("air_bearing", dead_time=0.004) | {"marker_offset": [0.05, -0.08, 0.3]}
    flight = Flight(lined_up("air_bearing", 0.6, chaser=chaser))
    assert_docks(flight)
    assert flight.run.referee.contact["lateral_offset"] < 0.005


def test_a_vehicle_that_is_moved_by_hand_while_idle_is_followed():
    flight = Flight(variant("air_bearing"), request=None).fly(for_s=2)
    for velocity_m_s in ([0.3, 0.2, 0], [0, 0, 0]):
        flight.run.plant.chaser[3:6] = velocity_m_s
        flight.fly(for_s=2)
    assert flight.steps[-1].relative.position_m == pytest.approx([3.1, 1.6, 0], abs=0.01)
    flight.software.request("dock")
    assert flight.fly().run.outcome == "docked", flight.run.reason


def test_an_unknown_request_names_those_that_exist():
    with pytest.raises(RdvError, match="no request 'land'; choose from dock, hold"):
        FlightSoftware(variant("air_bearing")).request("land")


@pytest.mark.parametrize("motion", ["lvlh", "free"])
def test_it_docks_with_a_target_that_starts_stops_and_turns(motion):
    flight = Flight(lined_up("air_bearing", 0.7, duration=60, target={"motion": motion}))
    while flight.run.outcome is None:
        time_s, target = flight.time_s, flight.run.plant.target
        target[3:5] = np.array([0.006, 0.012]) * np.clip(3 * np.sin(time_s / 6), 0, 1)
        if motion == "free":
            target[12] = np.radians(0.3) * np.sin(time_s / 20)
        flight.step()
    assert flight.run.outcome == "docked" and target[1] > 0.15
    assert not flight.said("thruster") and not flight.said("after its command")
