"""A policy as a control law."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdv_control.flight.control.tracking import Tracking
from rdv_control.flight.safety import layout
from rdv_control.gym.actions import Actions
from rdv_control.gym.observations import Observer
from rdv_control.maths.compiled import Array
from rdv_control.rules.path import WIDTH
from rdv_control.scenario import Mission


class PolicyLaw:
    """Flies a policy wherever a control law flies, on the estimate and under the safety monitor.

    Args:
        mission: The scenario's.
        policy: A function from one observation to one action, as in the environment.
        action: The kind that it was trained with. Duties become their wrench, which the allocator then gives.
    """

    leads = True
    """It has no use for a reference, so guidance plans none."""

    def __init__(
        self, mission: Mission, policy: Callable[[NDArray[np.float32]], ArrayLike], action: str = "wrench"
    ) -> None:
        self._policy, self._actions, self._observer = policy, Actions(mission, action), Observer(mission)
        self._starts, self._rows = self._observer.blank_starts(1), np.zeros((1, WIDTH))

    def wrench(self, tracking: Tracking) -> Array:
        """The policy's answer to the estimate of this step's `tracking`."""
        now, starts = tracking.estimate, self._starts
        self._observer.of_estimate(now, starts[0], self._rows[0])
        (observation,) = self._observer.observations(starts, self._rows, now.state.wheel_momentum_n_m_s[None])
        self._actions.ask(self._actions.checked(self._policy(observation), 1), starts)
        return starts[0, layout.ASKED : layout.OWED].copy()
