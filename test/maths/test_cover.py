"""The boxes that stand for a mesh, what a mesh encloses, and its thinning, on trimesh's own shapes."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

from rdv_control.maths import tessellation
from rdv_control.maths.cover import covering_boxes
from rdv_control.maths.enclosure import Enclosure
from rdv_control.maths.thinning import thinned
from support.shapes import client

trimesh = pytest.importorskip("trimesh")
POINTS = np.random.default_rng(0).uniform(-1, 1, (3000, 3))
IN_RING = np.hypot(np.hypot(*POINTS[:, :2].T) - 0.7, POINTS[:, 2]) / 0.25
IN_BALL = np.linalg.norm(POINTS, axis=1)
SHAPES = {
    "ring": (trimesh.creation.torus(0.7, 0.25), IN_RING, 1.6),
    "ball": (trimesh.creation.icosphere(3), IN_BALL, 1.3),
}


def volume(boxes):
    return np.prod(boxes[:, 1] - boxes[:, 0], axis=1).sum()


def are_covered(points, boxes):
    return ((points[:, None] >= boxes[:, 0] - 1e-12) & (points[:, None] <= boxes[:, 1] + 1e-12)).all(2).any(1)


@pytest.mark.parametrize(("mesh", "depths", "looseness"), SHAPES.values(), ids=SHAPES)
def test_the_boxes_hold_the_surface_and_all_inside_it(mesh, depths, looseness):
    boxes = covering_boxes(np.array(mesh.triangles), 24)
    surface = trimesh.sample.sample_surface(mesh, 5000, seed=0)[0]
    assert are_covered(np.vstack([mesh.vertices, surface, POINTS[depths < 0.97]]), boxes).all()
    assert len(boxes) <= 24 and volume(boxes) < looseness * 1.1 * mesh.volume


def test_long_slanting_triangles_are_covered_closely():
    sheet = np.array([[[0, 0, 0], [10, 10, 0], [10, 10, 1]], [[0, 0, 0], [10, 10, 1], [0, 0, 1]]], float)
    boxes = covering_boxes(sheet, 24)
    assert are_covered(np.abs(POINTS)[:, [0, 0, 2]] * [10, 10, 1], boxes).all() and volume(boxes) < 6


@pytest.mark.parametrize("finer", [0, 3])
def test_a_bus_and_two_arrays_are_three_boxes_however_fine_the_mesh(finer):
    mesh = client()
    for _ in range(finer):
        mesh = mesh.subdivide()
    boxes = covering_boxes(np.array(mesh.triangles), 24)
    assert len(boxes) == 3 and volume(boxes) == pytest.approx(2 * 2 * 3 + 2 * 0.1 * 2 * 12, rel=1e-4)


def test_a_mesh_encloses_what_the_formula_does_whichever_way_its_triangles_face():
    triangles, sure = np.array(SHAPES["ring"][0].triangles), np.flatnonzero(abs(IN_RING - 1) > 0.05)[:400]
    triangles[::3] = triangles[::3, ::-1]
    assert list(map(Enclosure(triangles).holds, POINTS[sure])) == list(IN_RING[sure] < 1)


def test_overlapping_shells_enclose_their_overlap_and_an_open_one_nothing():
    cube = np.array(trimesh.creation.box([2, 2, 2]).triangles)
    assert Enclosure(np.vstack([cube, cube + 0.5])).holds(np.zeros(3))
    assert not Enclosure(cube[cube[..., 2].min(axis=1) < 1]).holds(np.zeros(3))


def test_each_tessellation_is_closed_faces_outward_and_has_its_solid_s_volume():
    for triangles, expected in (
        (tessellation.box(np.array([1, 2, 3])), 48),
        (tessellation.cylinder(2, 3, 96), np.pi * 4 * 6),
        (tessellation.sphere(2, 96), 4 / 3 * np.pi * 8),
        (tessellation.cone(2, 1.0, 96), 2 / 3 * np.pi * 8 * (1 - np.cos(1.0))),
    ):
        mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles))
        assert mesh.is_volume and mesh.volume == pytest.approx(expected, rel=3e-3)


def test_thinning_keeps_the_outline_and_a_thin_boom():
    boom = trimesh.creation.cylinder(0.005, 8, sections=8)
    mesh = trimesh.util.concatenate([trimesh.creation.icosphere(4), boom])
    few = thinned(np.array(mesh.triangles), 500)
    assert 100 < len(few) <= 500
    assert cKDTree(few.reshape(-1, 3)).query(mesh.vertices)[0].max() < 0.35
