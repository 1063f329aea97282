"""Reading a mesh, refusing a bad one, and taking it wherever its scenario goes."""

import argparse
import json
import pickle
import shutil
import sys

import numpy as np
import pytest

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.bags.definitions import typestore
from rdv_control.analysis.bags.layout import Channel
from rdv_control.analysis.bags.writer import BagWriter
from rdv_control.analysis.campaign import open_campaign, read_campaign
from rdv_control.analysis.claiming import discard_start
from rdv_control.analysis.folder import read_record, write_record, write_scenario
from rdv_control.analysis.record import Record
from rdv_control.cli.studies import default_folder
from rdv_control.errors import RdvError
from rdv_control.maths.solids import point_distances_m
from rdv_control.nodes.runtime.graph_files import write_graph
from rdv_control.plant.dispersions import disperse
from rdv_control.scenario import dump_scenario, load_scenario, mesh_formats, meshes, parse_scenario, vary
from rdv_control.scenario.packing import pack_scenario
from support.shapes import client, in_free_space, row, scenario_file, with_mesh

trimesh = pytest.importorskip("trimesh")
PROBES_M = np.random.default_rng(0).uniform(-15, 15, (200, 3))
PLAIN = in_free_space()


def outside_m(body, probes_m=PROBES_M):
    return np.maximum(point_distances_m(probes_m, body.solids).min(axis=1), 0)


def refusal(folder, part):
    with pytest.raises(RdvError) as caught:
        load_scenario(scenario_file(folder, part))
    return str(caught.value)


def gltf(folder, **changes):
    """Its buffers are files of their own."""
    folder.mkdir(exist_ok=True)
    for name, content in trimesh.exchange.gltf.export_gltf(
        trimesh.Scene(client()), merge_buffers=True
    ).items():
        (folder / name).write_bytes(content)
    header = json.loads((folder / "model.gltf").read_bytes())
    header["buffers"][0]["uri"] = changes.pop("uri", header["buffers"][0]["uri"])
    (folder / "model.gltf").write_text(json.dumps(header | changes))


@pytest.mark.parametrize("name", ["a.stl", "parts/b c.STL", "a.obj", "a.glb"])
def test_each_format_gives_the_shape_of_the_boxes_that_it_was_made_from(tmp_path, name):
    scenario = with_mesh(tmp_path, name=name)
    assert outside_m(scenario.target) == pytest.approx(outside_m(PLAIN.target), abs=1e-4)


def test_text_from_windows_and_links_to_materials_and_textures_do_no_harm(tmp_path):
    texts = {"a.obj": "mtllib gone.mtl\n" + client().export(file_type="obj")}
    texts["a.stl"] = client().export(file_type="stl_ascii").replace("solid", "solid Flügel", 1)
    for name, text in texts.items():
        (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode("cp1252"))
    gltf(tmp_path, images=[{"uri": "../texture.png"}], textures=[{"source": 0}])
    for name in (*texts, "model.gltf"):
        scenario = load_scenario(scenario_file(tmp_path, {"mesh": name}))
        assert outside_m(scenario.target) == pytest.approx(outside_m(PLAIN.target), abs=1e-4)


def test_a_gltf_s_nodes_and_the_part_s_scale_and_pose_place_it(tmp_path):
    scene = trimesh.Scene()
    scene.add_geometry(
        client().apply_scale(1000), transform=trimesh.transformations.translation_matrix([0, 0, 500])
    )
    pose = {"position": [1, 2, 3], "attitude": {"rpy_deg": [90, 0, 0]}}
    scenario = with_mesh(tmp_path, scene, "a.glb", scale=0.001, **pose)
    x, y, z = PROBES_M.T
    moved_m = np.column_stack([x + 1, 2 - (z + 0.5), y + 3])
    assert outside_m(scenario.target, moved_m) == pytest.approx(outside_m(PLAIN.target), abs=1e-4)


def test_a_mesh_in_the_wrong_unit_is_named_with_its_key_and_line(tmp_path):
    client().apply_scale(1000).export(tmp_path / "mm.stl")
    text = refusal(tmp_path, {"mesh": "mm.stl"})
    line = (tmp_path / "mine.yaml").read_text().split("\n").index('    - {"mesh": "mm.stl"}') + 1
    assert f"mine.yaml:{line}: target.shape[0].mesh: 'mm.stl' would be 2.8e+04 m across" in text
    assert text.endswith("write scale: 0.001")
    assert "0.028 m across" in refusal(tmp_path, {"mesh": "mm.stl", "scale": 1e-6})
    assert "only a mesh has a scale" in refusal(tmp_path, {"sphere": 1, "scale": 2})


@pytest.mark.parametrize("suffix", ["stl", "obj", "glb", "gltf"])
def test_a_damaged_file_is_refused_in_plain_words(tmp_path, suffix):
    whole = client().export(file_type="glb" if suffix == "glb" else "stl")
    for content, words in [
        (b"", "export"),
        (whole[:-70], "export"),
        (np.random.default_rng(0).bytes(999), "export"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    ]:
        (tmp_path / f"a.{suffix}").write_bytes(content)
        text = refusal(tmp_path, {"mesh": f"a.{suffix}"})
        assert f"target.shape[0].mesh: 'a.{suffix}' " in text and words in text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("v 0 0 0\nv 1 0 0\nv 0 nan 0\nf 1 2 3\n", "has a corner at nan"),
        ("v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n", "has no triangles"),
        ("v 0 0 0\nv 1 0 0\nv 0 1 0\n", "has no triangles"),
        ("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n", "is damaged"),
    ],
)
def test_triangles_that_are_no_shape_are_refused(tmp_path, text, words):
    (tmp_path / "a.obj").write_text(text)
    assert words in refusal(tmp_path, {"mesh": "a.obj"})


def test_nothing_outside_the_scenario_s_folder_is_read(tmp_path):
    folder = tmp_path / "mine"
    gltf(tmp_path)
    client().export(outside := tmp_path / "a.stl")
    for name in (str(outside), "../a.stl", "..\\a.stl", "~/a.stl"):
        assert "looked for only beside the scenario" in refusal(folder, {"mesh": name})
    (folder / "a.stl").symlink_to(outside)
    (folder / "up").symlink_to(tmp_path)
    for name in ("a.stl", "up/a.stl"):
        assert "a link out of the scenario's folder" in refusal(folder, {"mesh": name})
    assert "there is no file 'b.stl'" in refusal(folder, {"mesh": "b.stl"})
    assert "ends in .stl, .obj" in refusal(folder, {"mesh": "mine.yaml"})
    buffer = next(tmp_path.glob("*.bin"))
    for uri in (f"../{buffer.name}", f"%2e%2e/{buffer.name}", str(buffer), buffer.as_uri(), "mine.yaml"):
        gltf(folder, uri=uri)
        assert "which is not a .bin file beside it" in refusal(folder, {"mesh": "model.gltf"})
    gltf(folder, uri=f"up/{buffer.name}")
    assert "a link out of the scenario's folder" in refusal(folder, {"mesh": "model.gltf"})


def test_the_limits_and_a_compressed_gltf_are_named(tmp_path, monkeypatch):
    gltf(tmp_path, extensionsRequired=["KHR_draco_mesh_compression"])
    assert "export it without compression" in refusal(tmp_path, {"mesh": "model.gltf"})
    client().apply_scale(1.01).export(tmp_path / "a.stl")
    monkeypatch.setattr(mesh_formats, "MAX_TRIANGLES", 35)
    assert "more triangles than the limit of 35" in refusal(tmp_path, {"mesh": "a.stl"})
    monkeypatch.setattr(meshes, "MAX_MESH_BYTES", 1000)
    assert "limit of 1000 bytes" in refusal(tmp_path, {"mesh": "a.stl"})


@pytest.mark.parametrize("module", ["trimesh", "fcl"])
def test_only_a_mesh_needs_the_extra(tmp_path, monkeypatch, module):
    client().export(tmp_path / "a.stl")
    monkeypatch.setitem(sys.modules, module, None)
    assert "pip install trimesh python-fcl" in refusal(tmp_path, {"mesh": "a.stl"})
    assert disperse(load_scenario("servicer"), 0).target.solids.shape == PLAIN.target.solids.shape


@pytest.fixture
def orphan(tmp_path):
    """A scenario whose files are gone."""
    (folder := tmp_path / "original").mkdir()
    gltf(folder / "cad")
    scenario = load_scenario(scenario_file(folder, {"mesh": "cad/model.gltf"}))
    shutil.rmtree(folder)
    return scenario


def test_copies_in_memory_keep_the_mesh(orphan):
    copies = (
        vary(orphan, duration=99),
        orphan.mission,
        disperse(orphan, 1),
        pickle.loads(pickle.dumps(orphan)),
    )
    for copy in copies:
        assert copy.mesh_files == orphan.mesh_files and len(copy.mesh_files) == 2
        np.testing.assert_array_equal(copy.target.solids, orphan.target.solids)
    with pytest.raises(RdvError, match="did not come with the scenario"):
        parse_scenario(dump_scenario(orphan))


def test_each_folder_stands_alone(orphan, tmp_path):
    record = Record(orphan, disperse(orphan, 1))
    record.add_truth(row(orphan, [20, 0, 0]))
    for name in ("run", "graph"):
        (tmp_path / name).mkdir()
    write_record(record, tmp_path / "run")
    write_graph([], orphan, tmp_path / "graph", "", None)
    open_campaign(tmp_path / "campaign", orphan, 0, 2)
    again = read_record(tmp_path / "run")
    assert (again.scenario, again.true_scenario) == (orphan, record.true_scenario)
    assert (
        load_scenario(tmp_path / "graph/scenario.yaml")
        == read_campaign(tmp_path / "campaign").scenario
        == orphan
    )
    discard_start(tmp_path / "graph")
    assert not (tmp_path / "graph").exists()


def test_a_bag_that_is_moved_alone_has_its_mesh(orphan, tmp_path):
    kind = "std_msgs/msg/String"
    text = bytes(typestore().serialize_cdr(typestore().types[kind](pack_scenario(orphan)), kind))
    writer = BagWriter(tmp_path / "bag", (Channel("/scenario", kind), text))
    writer.write(Channel("/truth", "rdv_control/msg/Truth"), 0, b"")
    writer.flush()
    assert Bag((tmp_path / "bag/bag_0.mcap").rename(tmp_path / "alone.mcap")).scenario() == orphan
    assert pack_scenario(PLAIN) == dump_scenario(PLAIN)


def test_a_changed_mesh_is_another_campaign_and_no_file_of_the_user_s_is_lost(tmp_path):
    first = with_mesh(tmp_path / "a")
    second = with_mesh(tmp_path / "b", client().apply_scale(1.1))
    args = argparse.Namespace(seed=0, scenario="mine.yaml")
    assert default_folder(args, first, "campaign") != default_folder(args, second, "campaign")
    open_campaign(tmp_path / "campaign", first, 0, 2)
    with pytest.raises(RdvError, match="of another scenario"):
        open_campaign(tmp_path / "campaign", second, 0, 2)
    with pytest.raises(RdvError, match="is not the scenario's mesh"):
        write_scenario(first, tmp_path / "b")
    write_scenario(second, tmp_path / "b")
    discard_start(tmp_path / "b")
    assert load_scenario(tmp_path / "b/mine.yaml") == second
    shutil.copy(tmp_path / "b/client.stl", tmp_path / "a/larger.stl")
    assert vary(first, {"target.shape.0.mesh": "larger.stl"}).meshes[0].digest == second.meshes[0].digest
