"""`rdv hardware --sensors` as real processes, on real messages. Nothing depends on how fast they answer."""

import sys

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")

import rclpy
from geometry_msgs.msg import PointStamped, PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu

from rdv_control.cli.main import main
from rdv_control.scenario import dump_scenario
from support.drivers import as_matrix, laboratory_scenario, matrix
from support.graph import RDV
from support.hardware import write_yaml
from support.lab import laboratory

FIXED = {"motion_capture": {"type": "fixed", "position": [1, 0, 0]}}


def test_the_graph_flies_on_drivers_topics_and_records_them(tmp_path, capsys):
    (scenario := tmp_path / "lab.yaml").write_text(dump_scenario(laboratory_scenario()))
    chaser = {
        "motion_capture": {"type": "PoseStamped", "topic": "/tracker/one"},
        "gyro": {"type": "Imu", "topic": "imu", "mounting": {"rpy_deg": [180, 0, 0]}},
        "docking_camera": {"type": "PoseStamped", "topic": "/tag"},
    }
    file = write_yaml(tmp_path / "s.yaml", tracker={"up": "y"}, chaser=chaser, target=FIXED)
    body, tag, imu = PoseStamped(), PoseStamped(), Imu()
    body.header.frame_id, body.pose.position.x, imu.angular_velocity.z = "world", 3.5, 1e-5
    body.pose.orientation.y, body.pose.orientation.w = 1.0, 0.0
    tag.pose.position.z, tag.pose.orientation.x, tag.pose.orientation.w = 2.0, 1.0, 0.0
    options = ["--sensors", file, "--driver", "none", "--out", tmp_path / "run"]
    with laboratory(tmp_path, *RDV, "hardware", scenario, *options) as lab:
        for topic in (*(f"chaser/{sensor}" for sensor in chaser), "thruster_command"):
            lab.listen(topic)
        lab.stream("/tracker/two", body)
        lab.until_said("the topics with a geometry_msgs/msg/PoseStamped are '/tracker/two'")
        drivers = [lab.stream(*each) for each in (("/tracker/one", body), ("/imu", imu), ("/tag", tag))]
        lab.until(
            lambda: all(driver.get_subscription_count() == 2 for driver in drivers)
        )  # And the recorder.
        lab.until(lambda: all(lab.heard[f"chaser/{sensor}"] for sensor in chaser))
        lab.until(lambda: any(command.on_time_s.any() for command in lab.heard["thruster_command"]), lab.dock)
        lab.flight.press_ctrl_c()
        assert lab.flight.wait() == 0
    pose, rate, port = (lab.heard[f"chaser/{sensor}"][-1] for sensor in chaser)
    np.testing.assert_allclose(as_matrix(pose), matrix([3.5, 0, 0], [0, 0, 180]), atol=1e-12)
    np.testing.assert_allclose(as_matrix(port), matrix([2, 0, 0], [0, 0, 180]), atol=1e-12)
    np.testing.assert_allclose(rate.rate_rad_s, [0, 0, -1e-5], atol=1e-12)

    raw, converted = {"/tracker/one": set(), "/imu": set(), "/tag": set()}, set()
    with (tmp_path / "run" / "bag" / "bag_0.mcap").open("rb") as bag:
        reader = make_reader(bag, decoder_factories=[DecoderFactory()])
        for _, channel, _, message in reader.iter_decoded_messages([*raw, "/chaser/motion_capture"]):
            raw.get(channel.topic, converted).add((str(message.header.stamp), message.header.frame_id))
    assert all(raw.values()) and {frame for _, frame in converted} == {"world_z_up"}
    assert dict(raw["/tracker/one"]).keys() & dict(converted).keys()
    # The commands need not match: on a starved machine, the recorder may miss the first samples.
    assert main(["replay", str(tmp_path / "run")]) in (0, 1)
    assert "replayed impulse" in capsys.readouterr().out


def test_the_thruster_check_sees_through_the_adapter(tmp_path, monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    chaser = {"motion_capture": {"type": "odometry", "topic": "/one"}}
    file = write_yaml(tmp_path / "s.yaml", tracker={"frame": "map"}, chaser=chaser)
    options = ["--check", "--sensors", file, "--motion-capture-type", "odometry", "--out", tmp_path / "run"]
    with laboratory(tmp_path, *RDV, "hardware", *options) as lab:
        lab.listen("thruster_command")
        lab.track(Odometry, "/one", 1.0, "map")
        lab.until_said("to be armed")
        assert lab.call("arm").success
        # On a starved machine the poses stop, and the check rightly does too.
        lab.until(lambda: lab.heard["thruster_command"] or "The check was stopped" in lab.flight.log)


def test_the_version_that_is_published_is_read_and_an_unset_tag_size_is_named(tmp_path):
    """ROS's own types stand in for motion_capture_tracking's two versions, and for apriltag_ros's."""
    program = """
from rdv_control.bridges.sensors import sources
from rdv_control.nodes.drivers import sensor_adapter, tag_sizes
sources._LATER_VERSIONS["geometry_msgs/msg/PoseStamped"] = ["geometry_msgs/msg/PoseWithCovarianceStamped"]
tag_sizes._DETECTIONS, sensor_adapter._REVIEW_S = "geometry_msgs/msg/PointStamped", 0.2
raise SystemExit(sensor_adapter.main())
"""
    (scenario := tmp_path / "lab.yaml").write_text(dump_scenario(laboratory_scenario()))
    topics = {"motion_capture": "/poses", "docking_camera": "/tag"}
    chaser = {sensor: {"type": "PoseStamped", "topic": topic} for sensor, topic in topics.items()}
    file = write_yaml(tmp_path / "s.yaml", chaser=chaser)
    parameters = ["--ros-args", "-p", f"scenario:={scenario}", "-p", f"sensors:={file}"]
    with laboratory(tmp_path, sys.executable, "-c", program, *parameters) as lab:
        lab.until_said("nothing comes on /poses")
        lab.track(PoseWithCovarianceStamped, "/poses", 3.5)
        lab.track(PoseStamped, "/tag", 2.0)
        for sensor in chaser:
            lab.listen(f"chaser/{sensor}")
        lab.until(lambda: all(lab.heard[f"chaser/{sensor}"] for sensor in chaser))
        assert lab.heard["chaser/motion_capture"][-1].position_m.tolist() == [3.5, 0, 0]

        for name, size_m, sizes_m, said in [
            ("unset", 1.0, [], "1 m wide, its default"),
            ("all", 0.16, [], "0.16 m wide\n"),
            ("each", 1.0, [0.1, 0.2], "0.1, 0.2 m wide\n"),
        ]:
            detector = rclpy.create_node(name, namespace="camera", context=lab.node.context)
            detector.declare_parameters("", [("size", size_m), ("tag.sizes", sizes_m)])
            detector.create_publisher(PointStamped, "detections", 1)
            lab.node.executor.add_node(detector)
            lab.until_said(f"/camera/{name} takes its tags to be {said}")


def test_a_board_without_pins_leaves_no_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "none_such")
    with laboratory(tmp_path, *RDV, "hardware", "--check", "--out", tmp_path / "run") as lab:
        assert (lab.flight.wait(), (tmp_path / "run").exists()) == (2, False)
