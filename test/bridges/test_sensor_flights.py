"""The flight side, in closed loop with our plant, on samples that went the way of a driver's messages."""

import pytest
from numpy.linalg import inv

from rdv_control.scenario import starts
from rdv_control.signals import Level, Mode
from support.drivers import (
    OPTICAL,
    TAG,
    adapter,
    as_matrix,
    entry,
    imu,
    laboratory_scenario,
    matrix,
    tracked,
    with_y_up,
)
from support.flights import Flight

ROOM = matrix([3, -1, 0.2])
IMU, CAMERA, MARK = matrix(rpy_deg=[180, 0, 90]), matrix([-0.2, 0, 0.1], [0, 5, 0]), matrix([-0.05, 0, 0.1])
CHASER = {
    "gyro": {"type": "Imu", "topic": "/imu", "mounting": {"rpy_deg": [180, 0, 90]}},
    "docking_camera": {
        **{"type": "tf", "frame": "optical", "name": "tag36h11:0"},
        "camera": {"position": [-0.2, 0, 0.1], "attitude": {"rpy_deg": [0, 5, 0]}},
        "tag": {"position": [-0.05, 0, 0.1]},
    },
}
FIXED = {"motion_capture": {"type": "fixed", "position": [3, 0.2, 1]}}


def flight_on(kind, target, cooperative=True, tamper=lambda flight, pose: pose):
    """A tracker with y up, an IMU upside down and a camera that looks down at a tag."""
    scenario = laboratory_scenario(target={"cooperative": cooperative})
    scenario = scenario.model_copy(update={"initial": starts.lined_up(scenario, 1.0, 0.0)})
    made = adapter(
        scenario, tracker={"up": "y"}, chaser={"motion_capture": entry(kind), **CHASER}, target=target
    )
    flight = Flight(scenario)

    def sensed(sample):
        stamp_ns = sample.stamp_ns
        if sample.topic in made.constant_topics() and target is FIXED:
            return made.constant(sample.topic, max(stamp_ns - 7_000_000, 0))  # It has a timer of its own.
        if sample.topic == "target/gyro":
            return None
        if sample.topic == "chaser/gyro":
            sent = "/imu", imu(stamp_ns, IMU[:3, :3].T @ sample.rate_rad_s)
        elif sample.topic == "chaser/docking_camera":
            seen = inv(CAMERA @ OPTICAL) @ as_matrix(sample) @ MARK @ TAG
            sent = tracked("tf", stamp_ns, seen, "optical", "tag36h11:0")
        elif sample.topic == "target/motion_capture":
            sent = tracked(kind, stamp_ns, with_y_up(ROOM @ as_matrix(sample)), name="dock")
        else:
            sent = tracked(kind, stamp_ns, tamper(flight, with_y_up(ROOM @ as_matrix(sample))))
        return next(iter(made.take(*sent)), None)

    flight.sensed = sensed
    return flight


def warnings(flight):
    return [event.text for event in flight.events if event.level != Level.OK]


@pytest.mark.parametrize(
    ("kind", "target", "cooperative"), [("mocap4r2", FIXED, True), ("tf", {}, False)], ids=["fixed", "silent"]
)
@pytest.mark.sweep(1)
def test_it_docks_with_a_target_that_has_no_markers(kind, target, cooperative):
    flight = flight_on(kind, target, cooperative).fly()
    assert (flight.run.outcome, warnings(flight)) == ("docked", [])


def test_it_docks_with_a_tracked_target_that_has_no_imu():
    kind = "motion_capture_tracking"
    flight = flight_on(kind, {"motion_capture": {"type": kind, "name": "dock"}}).fly()
    assert (flight.run.outcome, warnings(flight)) == ("docked", ["target/gyro is silent"])


@pytest.mark.parametrize("health", ["silent", "frozen"])
def test_a_chaser_that_the_tracker_loses_is_not_believed(health):
    last = []

    def tamper(flight, pose):
        if flight.time_s < 5:
            last[:] = [pose]
        return last[0] if flight.time_s < 5 or health == "frozen" else ([0, 0, 0], [0, 0, 0, 1])

    flight = flight_on("mocap4r2", FIXED, tamper=tamper).fly(for_s=8)
    assert flight.said(f"chaser/motion_capture is {health}")
    assert Mode.ABORT not in flight.modes  # The camera and the gyro are left.
