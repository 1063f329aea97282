"""The paper's law about a reference: place the poles of the model at every step, and feed the error back."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from rdv_control.errors import PlacementError
from rdv_control.flight.control.design import assign_pairs, free_states, starting_eigenvectors
from rdv_control.flight.control.tracking import Tracking
from rdv_control.flight.tuning import Pairs, Tuning
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.placement import PolePlacer
from rdv_control.maths.rotations import between
from rdv_control.maths.vectors import dot
from rdv_control.scenario import Mission


class PoleAssignment:
    """Robust pole assignment, by the method of Y. Yang.

    Args:
        mission: The scenario's.
        speed: A factor on every pole.
        damping: The damping ratio of each axis, at its own natural frequency. None keeps the poles' own.
    """

    def __init__(self, mission: Mission, speed: float = 1.0, damping: float | None = None) -> None:
        if not (speed > 0 and (damping is None or damping > 0)):
            raise ValueError("speed and damping must be above zero")
        self._mission, self._speed, self._damping = mission, speed, damping
        self._axes = np.array(mission.free_axes)
        self._states = np.array(free_states(mission))
        self._free_a, self._free_b = (
            self._states[:, None] * width + columns
            for width, columns in ((12, self._states), (6, self._axes))
        )
        """The flat indices of what is left of each matrix on a floor."""
        self._gain: Array = np.zeros((len(self._axes), len(self._states)))
        self._tuning: Tuning | None = None
        self._scale: tuple[float, float] | None = None
        self.poles: Pairs | None = None
        """As last placed."""
        self.condition = math.nan
        self.is_stale = False
        """The last step found no gain, and kept the one before."""

    def wrench(self, tracking: Tracking) -> Array:
        if tracking.model.tuning is not self._tuning:
            self._design(tracking)
        a, b, error, scale = tracking.a, tracking.b, tracking.error, tracking.reference.pole_scale
        if self._mission.planar:
            a, b, error = a.take(self._free_a), b.take(self._free_b), error.take(self._states)
        poles = None
        if scale != self._scale:
            poles = self._poles * np.array(scale).take(self._block_of_pole)
        try:
            placement = self._placer(a, b, poles)
        except PlacementError:
            self.is_stale = True
        else:
            self._gain, self.condition, self._scale = placement.gain_matrix, placement.condition, scale
            self.poles, self.is_stale = self.poles if poles is None else poles, False
        _feed_back(wrench := tracking.feedforward.copy(), self._gain, error, self._axes)
        return wrench

    def _design(self, tracking: Tracking) -> None:
        tuning = self._tuning = tracking.model.tuning
        attitude, thrusters = tracking.estimate.attitude, self._mission.chaser.wrench_matrix
        pairs = self._speed * (
            tuning.pairs if self._damping is None else _damped(tuning.pairs, self._damping)
        )
        start = tracking.position_error_m, tracking.velocity_error_m_s
        self._poles = assign_pairs(pairs, tuning.translations, *start, thrusters, attitude).ravel()
        wishes = starting_eigenvectors(between(tracking.reference.attitude, attitude), self._mission.planar)
        self._placer = PolePlacer(self._poles, wishes[self._states])
        self._scale, self._block_of_pole = None, np.repeat(tuning.block_of_axis, 2)


@kernel
def _feed_back(wrench: Array, gain: Array, error: Array, axes: NDArray[np.intp]) -> None:
    """Take away gain @ error, where the gain has a row for each of these axes."""
    for row in range(len(axes)):
        wrench[axes[row]] -= dot(gain[row], error)


def _damped(pairs: Pairs, ratio: float) -> Pairs:
    ratio += 1e-4 * (ratio == 1)  # An axis needs two eigenvectors, which a double pole would deny it.
    root = cmath.sqrt(ratio**2 - 1)
    return np.outer(np.sqrt(pairs.prod(axis=1).real), [root - ratio, -root - ratio])
