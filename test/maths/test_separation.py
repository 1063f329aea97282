import numpy as np
import pytest

from rdv_control.maths.separation import path_separations, separating_normals


@pytest.mark.parametrize("seed", range(6))
def test_the_distance_to_an_ellipsoid_is_that_of_its_nearest_point_and_never_more(seed):
    random = np.random.default_rng(seed)
    root, centre = random.normal(size=(3, 3)) * [1, 20, 0.5], random.normal(0, 30, 3)
    ways = random.normal(size=(400_000, 3))
    surface = centre + 2 * (ways / np.linalg.norm(ways, axis=1, keepdims=True)) @ root.T
    nearest = surface[np.linalg.norm(surface, axis=1).argmin()]
    covariances = np.tile(root @ root.T, (1, 2, 1, 1))
    found = path_separations(np.tile(centre, (1, 2, 1)), covariances, np.array([2.0]))[0, 0]
    assert 0.97 * np.linalg.norm(nearest) < found <= np.linalg.norm(nearest)
    assert separating_normals(centre[None], covariances[0], 2.0)[0] @ nearest > 0.97 * np.linalg.norm(nearest)


def test_a_path_is_nearest_between_its_points_and_an_error_along_it_costs_nothing():
    path, along = np.array([[[-20.0, -60, 0], [-20, -30, 0], [-20, 40, 0]]]), np.diag([0.0, 900, 0])
    found = path_separations(path, np.tile(along, (1, 3, 1, 1)), np.array([0.0, 3.0]))
    assert found[:, 0] == pytest.approx([20, 20], abs=0.2)
