"""Each driver's messages, converted alone and compared with SciPy's matrices."""

import numpy as np
import pytest
from numpy.linalg import inv
from numpy.testing import assert_allclose

from support.drivers import (
    OPTICAL,
    TAG,
    Y_UP,
    adapter,
    as_matrix,
    entry,
    imu,
    laboratory_scenario,
    link,
    matrix,
    tf,
    tracked,
    with_y_up,
)

KINDS = ["PoseStamped", "Odometry", "tf", "mocap4r2", "motion_capture_tracking"]
ODOMETRY, IMU = "nav_msgs/msg/Odometry", "sensor_msgs/msg/Imu"
POSES_V2 = "motion_capture_tracking_interfaces/msg/NamedPoseArrayV2"
STAMP_NS, MS = 1_790_000_000_123_456_789, 1_000_000
SKEW, OTHER = matrix([1, -2, 0.3], [20, -35, 110]), matrix([0.4, 0.1, -0.7], [-60, 10, 45])
FIXED = {"motion_capture": {"type": "fixed", "position": [0, 0, 0]}}


def chaser(kind, **content):
    return adapter(chaser={"motion_capture": entry(kind)}, **content)


def assert_pose(samples, expected, stamp_ns=STAMP_NS):
    (sample,) = samples
    assert sample.stamp_ns == stamp_ns
    assert_allclose(as_matrix(sample), expected, atol=1e-12)


def reviewed(made, published=None):
    made.journal.drain()
    made.review(0, published or {})
    return " ".join(event.text for event in made.journal.drain())


@pytest.mark.parametrize("kind", KINDS)
def test_a_pose_keeps_its_value_and_its_stamp(kind):
    assert_pose(chaser(kind).take(*tracked(kind, STAMP_NS, SKEW)), SKEW)


@pytest.mark.parametrize("kind", KINDS)
def test_a_turn_about_a_trackers_y_is_yaw(kind):
    made = chaser(kind, tracker={"up": "Y"}, target=FIXED)
    seen = matrix([1, 0.2, 3], [0, 30, 0])
    assert_pose(made.take(*tracked(kind, STAMP_NS, seen)), matrix([1, -3, 0.2], [0, 0, 30]))


def test_a_tracked_body_may_be_defined_askew():
    askew = {"motion_capture": entry("tf", mounting={"rpy_deg": [10, 20, 30]})}
    made = adapter(tracker={"up": "y"}, chaser=askew, target=FIXED)
    assert_pose(made.take(*tracked("tf", STAMP_NS, with_y_up(SKEW @ matrix(rpy_deg=[10, 20, 30])))), SKEW)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("unseen", "why"),
    [
        (([np.nan] * 3, [np.nan] * 4), "not finite"),
        (([0, 0, 0], [0, 0, 0, 0]), "exactly zero"),
        (([0, 0, 0], [0, 0, 0, 1]), "exactly zero"),
        (([1, 2, 3], [np.nan] * 4), "quaternion"),
        (([1, 2, 3], [0, 0, 0, 0]), "quaternion"),
    ],
)
def test_a_body_that_is_not_seen_gives_no_sample(kind, unseen, why):
    made = chaser(kind)
    assert made.take(*tracked(kind, STAMP_NS, unseen)) == []
    assert why in reviewed(made)
    assert_pose(made.take(*tracked(kind, STAMP_NS + MS, SKEW)), SKEW, STAMP_NS + MS)
    assert reviewed(made) == "chaser/motion_capture has samples"


@pytest.mark.parametrize("kind", KINDS)
def test_a_repeated_pose_stays_one_for_the_screen_to_find(kind):
    made = chaser(kind, tracker={"up": "y"}, target=FIXED)
    (first,), (second,) = (made.take(*tracked(kind, STAMP_NS + n * MS, SKEW)) for n in (0, 1))
    assert [*first.position_m, *first.attitude] == [*second.position_m, *second.attitude]


@pytest.mark.parametrize(
    ("kind", "sent", "said"),
    [
        ("mocap4r2", {"name": "8"}, "/rigid_bodies has no body '7'; it has '8', 'other'"),
        ("motion_capture_tracking", {"name": "8"}, "/poses has no body '7'; it has '8', 'other'"),
        ("mocap4r2", {"frame": "map"}, "is in the frame 'map', not 'world'"),
        ("motion_capture_tracking", {"frame": "mocap"}, "'mocap', not 'world'; see the key tracker.frame"),
        ("PoseStamped", {"frame": "World"}, "is in the frame 'World', not 'world'"),
        ("tf", {"name": "8"}, "no frame '7'; it has '8', 'other', 'world'"),
        ("tf", {"frame": "map"}, "no frame 'world'; it has '7', 'map', 'other'"),
    ],
)
def test_a_name_that_never_comes_is_reported_once_with_those_that_do(kind, sent, said):
    made = chaser(kind)
    for expected in (said, None):
        assert made.take(*tracked(kind, STAMP_NS, SKEW, **sent)) == []
        assert expected in reviewed(made) if expected else reviewed(made) == ""


def test_a_silent_topic_is_reported_with_those_of_its_type():
    said = reviewed(chaser("Odometry"), {"/body": set(), "/elsewhere": {ODOMETRY}, "/imu": {IMU}})
    assert "nothing comes on /body" in said and said.endswith("are '/elsewhere'")
    said = reviewed(chaser("motion_capture_tracking"), {"/lab/poses": {POSES_V2}})
    assert said.endswith("are '/lab/poses'")


@pytest.mark.parametrize(("sent", "ending"), [(IMU, f"'{IMU}'"), (ODOMETRY, f"which is not a {IMU}")])
def test_a_silent_publisher_is_told_from_a_missing_one_and_from_one_of_another_type(sent, ending):
    said = reviewed(adapter(chaser={"gyro": {"type": "Imu", "topic": "/imu"}}), {"/imu": {sent}})
    assert "though it has a publisher" in said and said.endswith(ending)


def test_tf_is_followed_up_and_down_through_static_links():
    made, third = chaser("tf"), matrix([0, 0, 0.2], [0, 0, 90])
    assert made.take("/tf", tf(link(STAMP_NS - MS, "vicon", "markers", OTHER))) == []
    statics = (
        link(0, "/room", "world", OTHER),
        link(0, "room", "vicon", matrix()),
        link(0, "markers", "7", third),
    )
    assert made.take("/tf_static", tf(*statics)) == []
    assert_pose(made.take("/tf", tf(link(STAMP_NS, "vicon", "markers", SKEW))), inv(OTHER) @ SKEW @ third)
    assert made.take("/tf", tf(link(STAMP_NS + MS, "vicon", "markers", ([0, 0, 0], [0, 0, 0, 1])))) == []


def test_a_sample_waits_for_a_slower_link_which_is_interpolated():
    made = chaser("tf")
    made.take("/tf", tf(link(STAMP_NS - 25 * MS, "world", "odom", matrix([1, 0, 0], [0, 0, 170]))))
    assert (
        made.take("/tf", tf(link(STAMP_NS - 10 * MS, "odom", "7", OTHER), link(STAMP_NS, "odom", "7", SKEW)))
        == []
    )
    samples = made.take("/tf", tf(link(STAMP_NS + 75 * MS, "world", "odom", matrix([2, 0, 0], [0, 0, -170]))))
    assert_pose(samples[:1], matrix([1.15, 0, 0], [0, 0, 173]) @ OTHER, STAMP_NS - 10 * MS)
    assert_pose(samples[1:], matrix([1.25, 0, 0], [0, 0, 175]) @ SKEW)


def test_a_constant_on_tf_neither_sets_the_stamps_nor_hides_a_lost_body():
    made, stamps_ms = chaser("tf"), []
    for ms in range(0, 2010, 10):
        links = (
            [] if 500 < ms < 1500 else [link(STAMP_NS + ms * MS, "world", "markers", matrix([1 + ms, 0, 0]))]
        )
        links += [link(STAMP_NS + ms * MS, "markers", "7", matrix())] * (ms % 400 == 0)
        stamps_ms += [(sample.stamp_ns - STAMP_NS) // MS for sample in made.take("/tf", tf(*links))]
    assert stamps_ms == [*range(10, 510, 10), *range(1500, 2010, 10)]


def test_a_gap_in_a_moving_link_is_not_bridged():
    made = chaser("tf")
    links = [("world", "odom", 0, SKEW), ("odom", "7", 400, SKEW), ("odom", "7", 500, OTHER)]
    links.append(("world", "odom", 1000, OTHER))
    assert made.take("/tf", tf(*(link(STAMP_NS + ms * MS, a, b, p) for a, b, ms, p in links))) == []
    assert "has a gap" in reviewed(made)


def test_tf_goes_on_after_a_stamp_from_the_future():
    made = chaser("tf")
    made.take(*tracked("tf", STAMP_NS + 10**12, OTHER))
    assert_pose(made.take(*tracked("tf", STAMP_NS, SKEW)), SKEW)


@pytest.mark.parametrize("prefix", ["", "rdv/"])
def test_our_own_estimate_is_never_a_measurement(prefix):
    made, lvlh = chaser("tf"), f"{prefix}lvlh"
    estimate = tf(link(STAMP_NS, "world", lvlh, OTHER), link(STAMP_NS, lvlh, "7", OTHER))
    assert made.take("/tf", estimate) == []
    assert_pose(made.take(*tracked("tf", STAMP_NS, SKEW)), SKEW)
    assert made.take("/tf", estimate) == []


def test_a_loop_and_a_separate_tree_are_reported():
    made = chaser("tf")
    links = [link(STAMP_NS, a, b, SKEW) for a, b in (("a", "7"), ("7", "a"), ("world", "b"))]
    assert made.take("/tf", tf(*links)) == []
    assert "does not join '7' to 'world', only to 'a'" in reviewed(made)


def test_only_a_target_may_stand_on_tf_static():
    made = chaser("tf", target={"motion_capture": {"type": "tf", "name": "dock"}})
    assert made.constant_topics() == ["target/motion_capture"]
    assert made.constant("target/motion_capture", STAMP_NS) is None
    assert made.take("/tf_static", tf(link(0, "world", "dock", SKEW), link(0, "world", "7", OTHER))) == []
    assert_pose([made.constant("target/motion_capture", STAMP_NS)], SKEW)
    assert "only /tf_static joins '7'" in reviewed(made)


def test_a_fixed_target_is_given_as_the_tracker_would_report_it():
    fixed = {"type": "fixed", "position": [1, -2, 0.3], "attitude": {"rpy_deg": [20, -35, 110]}}
    made = chaser("tf", tracker={"up": "y"}, target={"motion_capture": fixed})
    assert_pose([made.constant("target/motion_capture", STAMP_NS)], Y_UP @ SKEW @ Y_UP.T)
    assert made.constant_topics() == ["target/motion_capture", "target/gyro"]
    assert made.constant("target/gyro", STAMP_NS).rate_rad_s.tolist() == [0, 0, 0]


def test_a_fixed_target_has_the_scenarios_attitude_unless_given_one():
    made = adapter(laboratory_scenario(target={"attitude": {"rpy_deg": [0, 0, 40]}}), target=FIXED)
    assert_pose([made.constant("target/motion_capture", STAMP_NS)], matrix(rpy_deg=[0, 0, 40]))


def test_an_imus_rate_is_turned_into_body_axes():
    gyro = {"type": "imu", "topic": "imu", "frame": "imu", "mounting": {"rpy_deg": [20, -35, 110]}}
    made, rate_rad_s = adapter(chaser={"gyro": gyro}), np.array([0.1, -0.2, 0.3])
    (sample,) = made.take("/imu", imu(STAMP_NS, SKEW[:3, :3].T @ rate_rad_s))
    assert (sample.topic, sample.stamp_ns) == ("chaser/gyro", STAMP_NS)
    assert_allclose(sample.rate_rad_s, rate_rad_s)
    for bad in (imu(0, rate_rad_s, "other"), imu(0, [0, 0, 0], variance=-1), imu(0, [np.nan, 0, 0])):
        assert made.take("/imu", bad) == []


def test_an_upright_tag_straight_ahead_is_a_port_that_faces_ours():
    made = adapter(chaser={"docking_camera": entry("tf", frame="optical")})
    seen = matrix([0.1, -0.2, 2], [180, 0, 0])  # Right of the image's centre, and above it.
    assert_pose(made.take(*tracked("tf", STAMP_NS, seen, "optical")), matrix([2, -0.1, 0.2], [0, 0, 180]))


@pytest.mark.parametrize("kind", ["tf", "PoseStamped"])
def test_both_mountings_are_taken_off_a_tags_pose(kind):
    camera = {"position": [-0.2, 0.05, 0.1], "attitude": {"rpy_deg": [90, 10, -5]}}
    tag = {"position": [-0.05, 0.15, 0.02], "attitude": {"rpy_deg": [-90, 0, 15]}}
    made = adapter(chaser={"docking_camera": entry(kind, frame="optical", camera=camera, tag=tag)})
    ours, theirs = (matrix(mount["position"], mount["attitude"]["rpy_deg"]) for mount in (camera, tag))
    seen = inv(ours @ OPTICAL) @ SKEW @ theirs @ TAG
    assert_pose(made.take(*tracked(kind, STAMP_NS, seen, "optical")), SKEW)
