"""What other programs are given, without a graph: the odometry, the URDF and the shipped layouts."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from rdv_control import load_scenario
from rdv_control.nodes.observers.frames import tf_frames, tf_parents
from rdv_control.nodes.observers.odometry import body_motion
from rdv_control.nodes.observers.topics import VIEWER_TOPICS
from rdv_control.nodes.observers.urdf import chaser_urdf
from rdv_control.nodes.runtime.parameters import declarations
from rdv_control.resources import CONFIG_DIR
from rdv_control.signals.topics import TOPICS
from support.live import state_at
from support.missions import random_scenario
from support.records import HOSTILE_NAMES, on_the_axis

EVERY_TOPIC = {name.lstrip("/"): topic.type for name, topic in (TOPICS | VIEWER_TOPICS).items()}
TARGET, RELATIVE = Rotation.from_rotvec([[0.3, -1.0, 0.5], [1.2, 0.4, -2.0]])
TARGET_RATE, RATE, VELOCITY = np.array([[0.1, -0.2, 0.05], [0.02, 0.07, -0.3], [0.5, -0.2, 0.1]])
ORBIT_RATE = 0.04


def tumbling(error=(0.0,) * 12):
    position, velocity, turn, rate = np.reshape(error, (4, 3))
    return state_at(0, 0)._replace(
        position_m=position + 1,
        velocity_m_s=VELOCITY + velocity,
        attitude=np.roll((RELATIVE * Rotation.from_rotvec(turn)).as_quat(), 1),
        rate_rad_s=RATE + rate,
        target_attitude=np.roll(TARGET.as_quat(), 1),
        target_rate_rad_s=TARGET_RATE,
        orbit=np.array([7e6, 0, ORBIT_RATE]),
    )


def test_the_twist_is_the_pose_s_change_in_the_chaser_s_axes():
    motion, step_s, turned = body_motion(tumbling()), 1e-6, Rotation.from_rotvec
    later = turned([0, 0, -ORBIT_RATE * step_s]) * TARGET * turned(TARGET_RATE * step_s) * RELATIVE
    change = motion.attitude.inv() * later * turned(RATE * step_s)
    assert motion.rate_rad_s == pytest.approx(change.as_rotvec() / step_s, abs=1e-6)
    assert motion.attitude.apply(motion.velocity_m_s) == pytest.approx(VELOCITY)


def test_the_covariances_are_those_of_the_message_s_own_fields():
    errors = np.random.default_rng(0).normal(0, 1e-6, (20, 12))
    mean, changes = body_motion(tumbling()._replace(covariance=errors.T @ errors)), []
    for each in map(body_motion, map(tumbling, errors)):
        about_fixed_axes = (each.attitude * mean.attitude.inv()).as_rotvec()
        twist = np.r_[each.velocity_m_s - mean.velocity_m_s, each.rate_rad_s - mean.rate_rad_s]
        changes.append(np.r_[each.position_m - mean.position_m, about_fixed_axes, twist])
    spread = np.transpose(changes) @ changes
    np.testing.assert_allclose(mean.pose_covariance, spread[:6, :6], atol=1e-15)
    np.testing.assert_allclose(mean.twist_covariance, spread[6:, 6:], atol=1e-15)


def origin(element):
    xyz, rpy = (np.array(element.find("origin").get(key).split(), float) for key in ("xyz", "rpy"))
    return xyz, Rotation.from_euler("xyz", rpy)


@pytest.mark.parametrize(
    "scenario", [on_the_axis(names=HOSTILE_NAMES), load_scenario("paper"), *map(random_scenario, range(3))]
)
def test_the_urdf_has_the_frames_of_tf_and_each_thruster_where_it_is(scenario):
    settings = {name: each.default for name, each in declarations().items()} | {"tf_prefix": "a<b/"}
    robot, chaser = (
        ElementTree.fromstring(chaser_urdf(scenario.mission, tf_frames(settings))),
        scenario.chaser,
    )
    parents = tf_parents(settings, scenario.mission)
    assert [link.get("name") for link in robot.iter("link")] == [name for name in parents if "chaser" in name]
    inertia = robot.find("link/inertial/inertia").attrib
    tensor = [[float(inertia["i" + "".join(sorted(a + b))]) for a in "xyz"] for b in "xyz"]
    np.testing.assert_allclose(tensor, chaser.inertia_matrix)
    assert len(robot.findall("joint")) == bool(chaser.port)
    for joint in robot.iter("joint"):
        assert parents[joint.find("child").get("link")] == joint.find("parent").get("link")
        place_m, axes = origin(joint)
        assert place_m == pytest.approx(chaser.port.position)
        for axis, wanted in zip(axes.apply(np.eye(3)[::2]), (chaser.port.axis, chaser.port.up), strict=True):
            assert axis @ wanted == pytest.approx(np.linalg.norm(wanted))
    for visual, thruster in zip(robot.find("link").findall("visual")[1:], chaser.thrusters, strict=True):
        (middle_m, axes), length_m = origin(visual), float(visual.find("geometry/cylinder").get("length"))
        assert visual.get("name") == thruster.name and length_m > 0
        assert middle_m - axes.apply([0, 0, length_m / 2]) == pytest.approx(thruster.position, abs=1e-9)
        assert axes.apply([0, 0, -1]) @ thruster.direction == pytest.approx(
            np.linalg.norm(thruster.direction)
        )


def value_at(topic, fields):
    """In an empty message of the type that ROS generated."""
    pytest.importorskip("rdv_control.msg")
    value = pytest.importorskip("rdv_control.nodes.runtime.base").message_class(EVERY_TOPIC[topic])()
    for field in fields:
        name, _, index = field.rstrip("]").partition("[")
        value = getattr(value, name)[int(index)] if index else getattr(value, name)
    return value


def test_foxglove_s_layout_places_each_panel_and_names_only_what_exists():
    text = (CONFIG_DIR / "foxglove.json").read_text(encoding="utf-8")
    layout = json.loads(text)
    assert sorted(re.findall(r"\w+!\w+", json.dumps(layout["layout"]))) == sorted(layout["configById"])
    named = [path.split(".") for path in re.findall(r'"/([^"]+)"', text)]
    assert {"plan", "robot_description", "goal_pose", "relative_state"} <= {topic for topic, *_ in named}
    for topic, *fields in named:
        assert isinstance(value_at(topic, fields), int | float | str) == bool(fields), (topic, fields)


def test_each_curve_of_plotjuggler_s_layout_is_a_number_that_a_bag_has():
    root = ElementTree.parse(CONFIG_DIR / "plotjuggler.xml").getroot()
    for splitter in root.iter("DockSplitter"):  # PlotJuggler indexes by these without a check.
        assert int(splitter.get("count")) == len(splitter) == len(splitter.get("sizes").split(";"))
    curves = [curve.get("name").split("/") for curve in root.iter("curve")]
    assert len(curves) > 10
    for _, topic, *fields in curves:
        assert topic in TOPICS and isinstance(value_at(topic, fields), int | float), (topic, fields)


def test_each_of_rviz_s_displays_and_tools_has_a_topic_of_its_type():
    manager = yaml.safe_load((CONFIG_DIR / "view.rviz").read_bytes())["Visualization Manager"]
    types = {
        part["Class"].rpartition("/")[2]: EVERY_TOPIC[topic["Value"]].rpartition("/")[2]
        for part in manager["Displays"] + manager["Tools"]
        if (topic := part.get("Topic") or part.get("Description Topic"))
    }
    alike = {name: name for name in ("MarkerArray", "Path", "Odometry")}
    assert types == alike | {"RobotModel": "String", "SetGoal": "PoseStamped"}
