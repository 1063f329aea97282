"""What a reward is given, and the one that is used by default."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdv_control.maths.compiled import Array, kernel
from rdv_control.scenario import Mission

_ENDINGS = {"docked": 10.0, "completed": 10.0, "converged": 10.0, "violated": -10.0}
_FUEL = 0.1  # For a delta-v of the speed limit.


class Transition(NamedTuple):
    """One step of every episode. Each field has a row for each of them, even in a single environment.

    Attributes:
        before: The observations that the actions answered.
        action: As clipped to the action space, and before the shield.
        after: The observations that followed.
        impulse_n_s: Of all the thrusters in this step.
        overruled: Whether the shield changed the action.
        outcomes: By their rows, those of the episodes that ended in this step.
    """

    before: NDArray[np.float32]
    action: Array
    after: NDArray[np.float32]
    impulse_n_s: Array
    overruled: NDArray[np.bool_]
    outcomes: dict[int, str]


Reward = Callable[[Transition], ArrayLike]


class Progress:
    """For closing the range and the angle between the ports, less the fuel, and for how the episode ends."""

    def __init__(self, mission: Mission) -> None:
        rules = mission.approach
        self._scale_m, speed_m_s = (rules.keep_out_radius, rules.max_speed) if rules else (1.0, 1.0)
        self._per_n_s = _FUEL / (mission.chaser.mass * speed_m_s)

    def __call__(self, step: Transition) -> Array:
        rewards = _progress(step.before, step.after, step.impulse_n_s, self._scale_m, self._per_n_s)
        for row, outcome in step.outcomes.items():
            rewards[row] += _ENDINGS.get(outcome, 0.0)
        return rewards


@kernel
def _progress(
    before: NDArray[np.float32],
    after: NDArray[np.float32],
    impulse_n_s: Array,
    scale_m: float,
    per_n_s: float,
) -> Array:
    rewards = np.empty(len(before))
    for i in range(len(before)):
        rewards[i] = -per_n_s * impulse_n_s[i]
        for sign, seen in ((1.0, before[i]), (-1.0, after[i])):
            range_m = np.sqrt(float(seen[0]) ** 2 + float(seen[1]) ** 2 + float(seen[2]) ** 2)
            angle_rad = np.sqrt(float(seen[6]) ** 2 + float(seen[7]) ** 2 + float(seen[8]) ** 2)
            rewards[i] += sign * (range_m / scale_m + angle_rad / np.pi)
    return rewards
