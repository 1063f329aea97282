"""Shapes, clearance and plumes in the report, and the shapes that the viewers are given."""

import io
import json
import re
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rdv_control.analysis import clearance as measuring
from rdv_control.analysis.clearance import closeness
from rdv_control.analysis.record import Record
from rdv_control.analysis.report.clearance import clearance_section, plumes_section
from rdv_control.analysis.report.limits import limits_section
from rdv_control.analysis.report.plan_view import placed_triangles_m
from rdv_control.analysis.report.scene import scene_section
from rdv_control.analysis.sensed.logbook import Attempt
from rdv_control.analysis.sensed.measuring import Measured
from rdv_control.analysis.series import outline
from rdv_control.bridges.gazebo.files import gazebo_files
from rdv_control.nodes.observers.urdf import chaser_urdf
from rdv_control.nodes.runtime.graph_files import write_graph
from rdv_control.scenario import load_scenario, vary
from rdv_control.signals import Mode
from rdv_control.sim.verdict import judge
from support.records import HOSTILE_NAMES, status
from support.shapes import in_free_space, row, with_mesh

PLAIN = in_free_space(**{"chaser.thrusters.xmb.name": HOSTILE_NAMES[1]})
TURNED = {"position": [1, 2, 3], "attitude": {"rpy_deg": [0, 0, 90]}}
PARTS = [{"box": [1, 2, 3], **TURNED}, {"sphere": 0.5}, {"cylinder": {"radius": 0.25, "length": 4}}]


def passing(scenario, firings, abort_s=range(30, 40)):
    """Towards an array at 0.2 m/s until 2.2 m from it, at 40 s, and away again."""
    record = Record(scenario)
    for second in range(60):
        record.add_status(status(second * 10**9, Mode.ABORT if second in abort_s else Mode.APPROACH))
        thrust_n = {name: 1.0 for name, seconds in firings.items() if second in seconds}
        record.add_truth(row(scenario, [3.25 + 0.2 * abs(second - 40), 0, 10], time_s=second, **thrust_n))
    return record


def test_the_tightest_row_is_found_between_the_samples(monkeypatch):
    monkeypatch.setattr(measuring, "_POINTS", 9)
    found = closeness(record := passing(PLAIN, {}))
    assert found.tightest == pytest.approx((40, 2.2, 2)) and len(found.clearances) < 12
    limits = limits_section(record, outline(record), None)
    assert re.search(r"Clearance</td><td>2.2 m at 40.0 s.*?>0.2 m<.*?badge good", limits)
    assert "none came near" in limits and "No plume came within 2 m" in plumes_section(record, found)
    assert "<svg" in clearance_section(record, found)


def test_each_firing_that_came_near_is_listed():
    record = passing(PLAIN, {"xma": [0, 4, 5, 6, 35], HOSTILE_NAMES[1]: [20], "xpa": [0, 1]})
    found = closeness(record)
    np.testing.assert_allclose(
        found.firings,
        [(4, 7, 2, False, 1.0, False), (20, 21, 3, False, 0, False), (35, 36, 2, False, 0, True)],
        atol=1e-5,
    )
    text = plumes_section(record, found)
    assert "3 firings came within 2 m of the target, and 2 struck it" in text and "<img" not in text
    assert re.findall(r'badge (\w+)">(\w+)', text) == [
        ("plain", "clear"),
        ("bad", "struck"),
        ("warn", "struck"),
    ]
    assert re.search(r"1 strike outside an abort.*?badge bad", limits_section(record, outline(record), None))


def test_many_firings_are_summed_up_and_folded():
    record = passing(PLAIN, {"xma": range(12, 60, 2)})
    summed, folded = plumes_section(record, closeness(record)).split("<details>")
    assert "<td>xma</td><td>12.0 to 59.0</td><td>0</td><td>24</td><td>24</td><td>5</td>" in summed
    assert folded.count("<td>xma</td>") == 24


@pytest.mark.parametrize(("second", "outcome"), [(20, "violated"), (35, "aborted")])
def test_a_flight_that_is_judged_from_its_sensors_may_strike_only_in_its_abort(second, outcome):
    record = passing(PLAIN, {"xma": [second]})
    rows, never = record.truth.rows(0, 60), np.zeros(60, bool)
    first = status(0)._replace(job=1, step=1, step_count=1, step_name="dock")
    measured = Measured(rows, np.full((60, 4), 1e-6), never, never, np.zeros(0))
    assert judge(record, measured, [Attempt(first, [(0.0, 59.0)], "aborted")]).outcome == outcome


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """The chaser has one part of each kind. It is read back from a graph's folder."""
    folder, graph = tmp_path_factory.mktemp("mine"), tmp_path_factory.mktemp("a <graph>")
    mesh = {"mesh": "client.glb", "scale": 0.1, **TURNED}
    scenario = vary(with_mesh(folder, name="client.glb"), {"chaser.shape": [*PARTS, mesh]})
    write_graph([], scenario, graph, "", None)
    return load_scenario(graph / "scenario.yaml")


def extents(stl):
    return pytest.importorskip("trimesh").load(io.BytesIO(stl), "stl").extents


def test_the_report_draws_the_mesh(mixed):
    path = outline(record := passing(mixed, {}))
    data = json.loads(re.search(r'application/json">(.*?)</script>', scene_section(record, path))[1])
    shape = data["target"]["shape"]
    assert len(shape["faces"]) == 36 and np.ptp(shape["corners"], axis=0) == pytest.approx([2, 2, 28])
    corners_m = path.target_attitude[-1].apply(
        placed_triangles_m(path, "chaser").reshape(-1, 3), inverse=True
    )
    assert corners_m.min(axis=0) == pytest.approx([7.05 - 2, -2.5, 10 - 2])


def test_gazebo_is_given_each_part_and_the_mesh_s_file(mixed):
    files = gazebo_files(mixed)
    link = ElementTree.fromstring(files["world.sdf"]).find(".//model[@name='chaser']/link")
    box, ball, tube, mesh = link.findall("visual")[:4]
    assert box.findtext("geometry/box/size") == "1.0 2.0 3.0" and ball.findtext(".//radius") == "0.5"
    assert (tube.findtext(".//length"), mesh.findtext(".//scale")) == ("4.0", "0.1 0.1 0.1")
    assert np.array(mesh.findtext("pose").split(), float) == pytest.approx(
        [1, 2, 3, 0, 0, 0.5**0.5, 0.5**0.5]
    )
    assert extents(files[mesh.findtext(".//uri")]) == pytest.approx([2, 2, 28])


def test_the_urdf_has_each_part(mixed):
    link = ElementTree.fromstring(chaser_urdf(mixed, {"chaser": "a", "chaser_port": "b"})).find("link")
    box, ball, tube, mesh = (visual.find("geometry")[0].attrib for visual in link.findall("visual")[:4])
    assert (box, ball, tube) == ({"size": "1 2 3"}, {"radius": "0.5"}, {"radius": "0.25", "length": "4"})
    assert link.find("visual/origin").attrib == {"xyz": "1 2 3", "rpy": "0 0 1.57079632679"}
    file = mixed.meshes[0].folder / unquote(mesh["filename"].removeprefix("file://"))
    assert extents(file.read_bytes()) == pytest.approx([2, 2, 28]) and mesh["scale"] == "0.1 0.1 0.1"


def test_the_markers_put_each_part_where_the_body_carries_it(mixed):
    markers = pytest.importorskip("rdv_control.nodes.observers.markers")
    poses = dict.fromkeys(
        ("target", "chaser"), (np.array([10.0, 0, 0]), Rotation.from_euler("z", 90, degrees=True))
    )
    message = markers.Markers(mixed, "lvlh").message(0, poses, None, None)
    box, ball, tube, mesh = (marker for marker in message.markers if marker.ns == "chaser")
    place, scale = box.pose.position, tube.scale
    assert (place.x, place.y, place.z, abs(box.pose.orientation.z)) == pytest.approx((8, 1, 3, 1))
    assert (ball.scale.x, scale.x, scale.y, scale.z) == (1, 0.5, 0.5, 4)
    assert (mesh.type, len(mesh.points), mesh.pose.position.x) == (mesh.TRIANGLE_LIST, 108, 10)
    assert max(point.z for point in mesh.points) == pytest.approx(4.4)
