"""Convex solids, against FCL, closed forms and sampled surfaces."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from rdv_control.maths import solids
from rdv_control.maths.scipy_rotations import quaternions

fcl = pytest.importorskip("fcl")
CASES = 70
ZERO, UNTURNED = np.zeros(3), Rotation.identity()
SQUARE = Rotation.create_group("O")


def drawn(kind, random, turn):
    """A row, its twin in FCL, and points on it among which are its furthest from anywhere."""
    centre_m, (a, b, c) = random.uniform(-1, 1, 3), 10 ** random.uniform(-1.5, 0.5, 3)
    angles = np.linspace(0, 2 * np.pi, 721)
    if kind == "box":
        row, twin = solids.box([a, b, c], centre_m, quaternions(turn)), fcl.Box(2 * a, 2 * b, 2 * c)
        points_m = turn.apply(list(product((-a, a), (-b, b), (-c, c))))
    elif kind == "cylinder":
        row, twin = solids.cylinder(a, c, centre_m, quaternions(turn)), fcl.Cylinder(a, 2 * c)
        points_m = turn.apply([[a * np.cos(t), a * np.sin(t), z] for t in angles[::4] for z in (-c, c)])
    else:
        row, twin = solids.sphere(a, centre_m), fcl.Sphere(a)
        points_m = a * centre_m[None] / np.linalg.norm(centre_m)
    return row[None], (twin, centre_m, turn), centre_m + points_m


def placed(twin, position_m=ZERO, attitude=UNTURNED):
    shape, centre_m, turn = twin
    pose = fcl.Transform((attitude * turn).as_matrix(), position_m + attitude.apply(centre_m))
    return fcl.CollisionObject(shape, pose)


def by_fcl(one, other):
    """Zero if they overlap. A solver that stops early errs on the far side, so the least counts."""
    if fcl.collide(one, other):
        return 0.0
    solvers = fcl.GJKSolverType.GST_INDEP, fcl.GJKSolverType.GST_LIBCCD
    requests = [fcl.DistanceRequest(gjk_solver_type=kind) for kind in solvers]
    return min(fcl.distance(a, b, request) for request in requests for a, b in ((one, other), (other, one)))


def distance_m(theirs, ours, position_m, attitude=UNTURNED, enough_m=np.inf):
    return solids.distance_m(theirs, ours, np.array(position_m, float), quaternions(attitude), enough_m)


@pytest.mark.parametrize("is_square", [False, True], ids=["turned", "aligned"])
@pytest.mark.parametrize("kinds", [*product(["box", "cylinder", "sphere"], repeat=2)], ids="-".join)
def test_two_solids_are_as_far_apart_as_fcl_says(kinds, is_square):
    random, overlaps = np.random.default_rng(1), 0
    for _ in range(CASES):
        turns = SQUARE[random.integers(24, size=3)] if is_square else Rotation.random(3, random)
        (theirs, their_twin, _), (ours, our_twin, _) = map(drawn, kinds, [random] * 2, turns[:2])
        position_m = random.uniform(-2, 2, 3)
        expected_m = by_fcl(placed(their_twin), placed(our_twin, position_m, turns[2]))
        overlaps += expected_m == 0
        found_m = max(distance_m(theirs, ours, position_m, turns[2]), 0)
        assert expected_m - 1e-3 <= found_m <= expected_m + 1e-6
        assert min(found_m, 0.5) - 1e-5 <= max(distance_m(theirs, ours, position_m, turns[2], 0.5), 0)
        assert distance_m(theirs, ours, position_m, turns[2], 0.5) <= found_m + 1e-5
    assert 0 < overlaps < CASES


def test_boxes_with_aligned_faces_edges_and_centres_agree_with_the_closed_form():
    """Whatever way the pair is turned as a whole, which leaves only rounding to break each tie."""
    random, steps_m = np.random.default_rng(2), (0.0, 0.5, 1.0, 2.0, 2.001, 3.0, 7.0)
    for their_half_m, our_half_m in [
        ([1, 1, 1], [1, 1, 1]),
        ([0.05, 1, 6], [1, 1, 1]),
        ([1, 1, 0], [1, 2, 0]),
    ]:
        for offset_m, turn in product(product(steps_m, repeat=3), (UNTURNED, Rotation.random(None, random))):
            expected_m = np.linalg.norm(np.maximum(np.subtract(offset_m, their_half_m) - our_half_m, 0))
            theirs, ours = solids.box(their_half_m, ZERO, quaternions(turn)), solids.box(our_half_m, ZERO)
            found_m = distance_m(theirs[None], ours[None], turn.apply(offset_m), turn)
            assert max(found_m, 0) == pytest.approx(expected_m, abs=1e-5), offset_m


def test_cylinders_on_one_axis_and_a_solid_wholly_inside_another():
    wide, thin = solids.cylinder(2, 1, ZERO)[None], solids.cylinder(0.5, 0.25, ZERO)[None]
    assert distance_m(wide, thin, [0, 0, 1.26]) == pytest.approx(0.01, abs=1e-6)
    assert distance_m(wide, thin, [2.51, 0, 0]) == pytest.approx(0.01, abs=1e-6)
    for position_m in (ZERO, [0.3, 0.2, 0.1]):
        assert distance_m(wide, thin, position_m) <= 0 >= distance_m(thin, wide, position_m)


def test_tables_are_as_far_apart_as_their_nearest_rows():
    random = np.random.default_rng(3)
    for turn in Rotation.random(30, random):
        theirs, ours = (
            np.vstack([drawn(kind, random, turn)[0] for kind in ("box", "sphere", "cylinder")]) for _ in "ab"
        )
        position_m = turn.apply([8.0, 0, 0])
        least_m = min(distance_m(a[None], b[None], position_m, turn) for a, b in product(theirs, ours))
        assert distance_m(theirs, ours, position_m, turn) == pytest.approx(least_m, abs=1e-4)
    assert distance_m(solids.NO_SOLIDS, ours, ZERO) == np.inf


@pytest.mark.parametrize("kind", ["box", "cylinder", "sphere"])
def test_reach_and_the_distance_of_a_point(kind):
    random = np.random.default_rng(4)
    for turn in Rotation.random(20, random):
        table, twin, points_m = drawn(kind, random, turn)
        assert solids.reach_m(table) == pytest.approx(np.linalg.norm(points_m, axis=1).max(), rel=2e-4)
        assert np.abs(solids.point_distances_m(points_m, table)).max() < 1e-12
        probes_m = random.uniform(-4, 4, (5, 3))
        expected_m = [by_fcl(placed(twin), placed((fcl.Sphere(1e-9), at_m, turn))) for at_m in probes_m]
        found_m = solids.point_distances_m(probes_m, table)[:, 0]
        assert np.maximum(found_m, 0) == pytest.approx(expected_m, abs=1e-3)


def test_a_point_inside_has_its_depth():
    table = np.array([solids.box([1, 2, 3], ZERO), solids.cylinder(2, 1, ZERO), solids.sphere(2, ZERO)])
    assert solids.point_distances_m(np.array([[0, 1.5, 0]]), table)[0] == pytest.approx([-0.5] * 3)


@pytest.mark.parametrize("half_angle_deg", [2, 15, 80])
def test_a_cone_is_as_far_as_the_hull_of_its_rays(half_angle_deg):
    random, range_m, angle = np.random.default_rng(5), 3.0, np.radians(half_angle_deg)
    tilt, spin = (
        grid.ravel() for grid in np.meshgrid(np.linspace(0, angle, 14)[1:], np.arange(48) * np.pi / 24)
    )
    rays = np.column_stack([np.sin(tilt) * np.cos(spin), np.sin(tilt) * np.sin(spin), np.cos(tilt)])
    corners_m = range_m * np.vstack([ZERO, [0, 0, 1], rays])
    hull = ConvexHull(corners_m)
    a, b, c = corners_m[hull.simplices].transpose(1, 0, 2)
    is_outward = (np.cross(b - a, c - a) * hull.equations[:, :3]).sum(axis=1) > 0
    faces = np.where(is_outward[:, None], hull.simplices, hull.simplices[:, ::-1])
    twin = fcl.Convex(corners_m, len(faces), np.column_stack([np.full(len(faces), 3), faces]).ravel())
    strikes = 0
    for index in range(CASES):
        turns = SQUARE[random.integers(24, size=3)] if index % 2 else Rotation.random(3, random)
        theirs, their_twin, _ = drawn(["box", "cylinder", "sphere"][index % 3], random, turns[0])
        apex_m, position_m = random.uniform(-1.5, 1.5, (2, 3))
        cone = solids.cone(range_m, angle, apex_m, turns[1].apply([0, 0, 1]))[None]
        expected_m = by_fcl(placed(their_twin), placed((twin, apex_m, turns[1]), position_m, turns[2]))
        strikes += expected_m == 0
        assert (
            expected_m - 0.012 <= max(distance_m(theirs, cone, position_m, turns[2]), 0) <= expected_m + 1e-5
        )
    assert 0 < strikes < CASES


@pytest.mark.parametrize("axis", np.vstack([np.eye(3), -np.eye(3), [1e-7, 0, -1]]).tolist())
def test_a_cone_square_on_to_a_face(axis):
    cube, cone = solids.box([1, 1, 1], ZERO)[None], solids.cone(8, 0.26, ZERO, axis)[None]
    found_m = [distance_m(cube, cone, np.multiply(axis, along_m)) for along_m in (-9.5, -8.5, 0, 1.25)]
    assert np.maximum(found_m, 0) == pytest.approx([0.5, 0, 0, 0.25], abs=1e-5)
