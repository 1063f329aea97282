"""The random draws of a dispersed run, uniform or Gaussian, and the record of what came of them."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from rdv_control.maths.compiled import Array
from rdv_control.plant.streams import random_stream
from rdv_control.scenario import Scenario

Drawn = dict[str, float | str]
"""Each dispersed value of one run, by its path in the scenario, with an entry of a list by its index."""

SIGMAS = 3.0
"""In the width of a Gaussian draw."""
_LEAST_FACTOR = 0.01


class Draws:
    """One stream of them. They keep a planar vehicle in its plane."""

    def __init__(self, scenario: Scenario, seed: int, stream: str) -> None:
        self._random = random_stream(seed, stream)
        self._is_planar = scenario.planar
        self._is_gaussian = scenario.dispersions.distribution in ("gaussian", "normal")

    def about(self, nominal: ArrayLike, width: ArrayLike, bounds: tuple[float, float]) -> Array:
        """Each entry alone, and never beyond the bounds."""
        nominal, width = np.asarray(nominal, float), np.abs(np.asarray(width, float))
        if not self._is_gaussian:
            low, high = np.maximum(nominal - width, bounds[0]), np.minimum(nominal + width, bounds[1])
            return np.asarray(self._random.uniform(low, high))
        sigma = width / SIGMAS
        low, high = (ndtr((bound - nominal) / np.where(sigma, sigma, 1.0)) for bound in bounds)
        return np.asarray(np.clip(nominal + sigma * ndtri(self._random.uniform(low, high)), *bounds))

    def factor(self, fraction: float) -> float:
        least = _LEAST_FACTOR - 1 if self._is_gaussian else -1.0
        return 1.0 + float(self.about(0.0, fraction, (least, np.inf)))

    def shift(self, radius: float) -> Array:
        return self._in_ball(radius, [0, 1] if self._is_planar else [0, 1, 2])

    def turn(self, angle: float) -> Array:
        """A rotation vector, or a rate."""
        return self._in_ball(angle, [2] if self._is_planar else [0, 1, 2])

    def inertia(self, nominal: Array, fraction: float, entry: float) -> Array:
        """Each principal moment scaled, then each entry moved."""
        (moments, axes), anywhere = np.linalg.eigh(nominal), (-np.inf, np.inf)
        change = (axes * moments * self.about(np.zeros(3), fraction, anywhere)) @ axes.T
        change = np.triu(change + self.about(np.zeros((3, 3)), entry, anywhere))
        if self._is_planar:
            change[:2, 2] = 0.0
        return nominal + change + np.triu(change, 1).T

    def _in_ball(self, radius: float, axes: list[int]) -> Array:
        point = np.zeros(3)
        point[axes] = self._random.standard_normal(len(axes))
        if self._is_gaussian:
            return point * radius / SIGMAS
        return point * radius * self._random.random() ** (1 / len(axes)) / np.linalg.norm(point)


def changed(path: str, value: ArrayLike, nominal: ArrayLike = 0.0) -> Drawn:
    """The entries of a number, a vector or a matrix that a draw has moved."""
    values = np.asarray(value, float)
    has_moved = abs(values - nominal) > 1e-12 * np.abs(nominal)
    return {
        ".".join([path, *map(str, index)]): float(values[index])
        for index in np.ndindex(values.shape)
        if has_moved[index]
    }
