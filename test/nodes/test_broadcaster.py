"""The view's part of TF, on a node that only keeps what it is given. The ROS wheels lack tf2_msgs."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rdv_control.nodes.runtime.parameters import declarations
from rdv_control.scenario import load_scenario
from rdv_control.signals import Journal, TargetState
from support.drivers import Y_UP, link, matrix, tf

broadcaster = pytest.importorskip("rdv_control.nodes.observers.broadcaster")

TURNED = Rotation.from_euler("z", 90, degrees=True)
POSES = {"target": (np.zeros(3), TURNED), "chaser": (np.array([0.0, 2, 0]), TURNED.inv())}


class View:
    def __init__(self, scenario="air_bearing", **settings):
        self.settings = {name: declared.default for name, declared in declarations().items()} | settings
        self.journal, self.sent, self.hear = Journal("view"), [], {}
        self.broadcaster = broadcaster.Broadcaster(self, load_scenario(scenario).mission, SimpleNamespace)

    def create_publisher(self, *_):
        return SimpleNamespace(publish=lambda message: self.sent.extend(message.transforms))

    def create_subscription(self, _, topic, callback, qos):
        self.hear[topic] = callback

    def tree(self, position_m=(1.0, 2, 3), velocity_m_s=(0.0, 0, 0)):
        """Each frame's parent, and its pose there."""
        self.sent.clear()
        motion = np.array(position_m), np.array(velocity_m_s), np.eye(4)[0], np.zeros(3)
        self.broadcaster.publish(5, POSES, TargetState(5, True, *motion, np.eye(12)))
        tree = {}
        for each in self.sent:
            p, q = each.transform.translation, each.transform.rotation
            pose = matrix([p.x, p.y, p.z], axes=Rotation.from_quat([q.x, q.y, q.z, q.w]).as_matrix().T)
            tree[each.child_frame_id] = each.header.frame_id, pose
        assert len(tree) == len(self.sent)
        return tree


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(broadcaster, "_LISTENING_S", 0.0)


def test_the_tree_leads_from_a_trackers_frame_to_both_ports():
    tree = View(tf_prefix="rdv/", y_up_frame="map", **{"frames.inertial": "map_z_up"}).tree()
    for port, expected in (
        ("target", matrix([1, 2.25, 3], [0, 0, 90])),
        ("chaser", matrix([1, 3.75, 3], [0, 0, -90])),
    ):
        frame, pose = f"rdv/{port}_port", np.eye(4)
        while frame != "map":
            frame, pose = tree[frame][0], tree[frame][1] @ pose
        np.testing.assert_allclose(Y_UP @ pose, expected, atol=1e-12)


def test_in_orbit_lvlh_has_x_radial_and_y_along_the_track():
    parent, pose = View("smallsat").tree([0.0, 7e6, 0], [0.0, 0, 7e3])["lvlh"]
    assert parent == "world"
    np.testing.assert_allclose(pose, matrix([0, 7e6, 0], axes=[[0, 1, 0], [0, 0, 1], [1, 0, 0]]), atol=1e-9)


@pytest.mark.parametrize("topic", ["/tf", "/tf_static"])
def test_it_leaves_tf_to_a_node_that_has_one_of_its_frames(topic):
    plain, prefixed = View(), View(tf_prefix="rdv/")
    for view in (plain, prefixed):
        view.hear[topic](tf(link(0, "room", "world", matrix())))
        assert len(view.tree()) == 5
        view.hear[topic](tf(*view.sent))
        assert len(view.tree()) == 5
        view.hear[topic](tf(link(0, "world", "chaser", matrix())))
    assert (len(plain.tree()), len(prefixed.tree())) == (0, 5)
    (event,) = plain.journal.drain()
    assert (event.stamp_ns, "puts 'chaser' in 'world'" in event.text) == (5, True)


def test_it_leaves_tf_to_another_vehicle_s_view_with_the_same_frames():
    view = View()
    view.hear["/tf"](tf(link(6, "lvlh", "chaser", matrix())))
    assert view.tree() == {}
    assert "give it a tf_prefix" in view.journal.latest.text
