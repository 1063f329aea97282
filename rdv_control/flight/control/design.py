"""The choice among equally robust designs.

|det X| is greatest when each axis has a pair of poles to itself, whichever the axes. So the translation
eigenvectors are laid along LVLH, and each axis moves alone. The pairs go to the axes so that the least
overshoot results, then the least thrust at the start. Attitude gets the slowest pairs, and the slowest of
them lies along the turn to be made, which then closes about one axis.
"""

from itertools import permutations

import numpy as np

from rdv_control.flight.tuning import Pairs, gains
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import to_matrix
from rdv_control.scenario import Mission


def overshoot(position: float, velocity: float, pair: Pairs) -> float:
    """How far past zero an axis with these poles goes, from this start."""
    slow, fast = pair
    if position == 0 or (not slow.imag and -velocity / position <= -fast.real):
        return 0.0
    fast += 1e-9
    times_s = np.linspace(0, 12 / -slow.real, 2000)
    path = (velocity - fast * position) * np.exp(slow * times_s)
    path -= (velocity - slow * position) * np.exp(fast * times_s)
    return max(0.0, float((-np.sign(position) * (path / (slow - fast)).real).max()))


def assign_pairs(
    pairs: Pairs,
    count: int,
    position_m: Array,
    velocity_m_s: Array,
    wrench_matrix: Array,
    body_to_lvlh: Array,
) -> Pairs:
    """The pairs in the order of the axes. The first `count` are for translation."""
    to_thrust = np.linalg.pinv(wrench_matrix)[:, :3] @ to_matrix(body_to_lvlh).T
    starts = list(zip(position_m[:count], velocity_m_s[:count], strict=True))

    def demerits(order: tuple[int, ...]) -> tuple[float, float]:
        axes = list(zip(starts, pairs[list(order)], strict=True))
        acceleration = [np.dot(gains(pair), start) for start, pair in axes]
        peak = np.abs(to_thrust[:, :count] @ acceleration).max()
        return max(overshoot(*start, pair) for start, pair in axes), peak

    best = min(permutations(range(count)), key=demerits)
    return np.vstack([pairs[list(best)], pairs[count:][::-1]])


def free_states(mission: Mission) -> list[int]:
    """Those of the error's twelve that belong to the free axes."""
    return [0, 1, 3, 4, 8, 11] if mission.planar else list(range(12))


def starting_eigenvectors(attitude: Array, is_planar: bool) -> Array:
    """A wish for each pole's eigenvector, in the order of `assign_pairs`, over the full state."""
    wishes = np.zeros((12, 6))
    wishes[:3, :3] = np.eye(3)
    wishes[6:9, 3:] = np.eye(3) if is_planar else np.linalg.qr(np.c_[attitude[1:], np.eye(3)])[0]
    return np.repeat(wishes[:, [0, 1, 5]] if is_planar else wishes, 2, axis=1)
