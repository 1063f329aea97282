"""The target's orbit and tumble, and the linear model of translation about them, over the time ahead."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.planning.forces import NO_FORCES, Forces
from rdv_control.flight.planning.propagation import (
    orbit_ahead,
    to_cartesian,
    to_curvilinear,
    tumble_ahead,
)
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import to_matrix
from rdv_control.maths.vectors import norm
from rdv_control.scenario.model import Target
from rdv_control.signals import RelativeState

_SAMPLES = 600, 6000
_TURN_RAD = 0.05  # Of the target, from one sample to the next.


class Forecast:
    """Each array has a row for each of `times_s`, which count from `delay_s` ahead.

    A state is LVLH position and velocity. The matrices act on curvilinear states.
    """

    def __init__(
        self,
        now: GuidanceState,
        span_s: float,
        target: Target,
        corridor: Corridor,
        delay_s: float = 0.0,
        forces: Forces = NO_FORCES,
    ) -> None:
        self._state = state = now.state
        samples = int(np.clip(math.ceil(norm(now.target_spin_rad_s) * span_s / _TURN_RAD), *_SAMPLES))
        self.times_s: Array = np.linspace(0, span_s, samples + 1)
        self.start_s, self.step_s = now.time_s + delay_s, span_s / samples
        self.orbit, turned_rad, self.transition = orbit_ahead(now.orbit, delay_s + self.times_s)
        """The transition is from the state now, without thrust."""
        self._turned_rad = turned_rad[-1]
        spin = np.zeros((samples + 1, 3))
        attitude = np.tile(to_matrix(state.target_attitude), (samples + 1, 1, 1))
        frame_rate = np.outer(self.orbit[:, 2], [0, 0, 1])
        if target.motion == "free":
            body = tumble_ahead(
                now.target_inertia, state.target_attitude, state.target_rate_rad_s, delay_s + self.times_s
            )
            lvlh = Rotation.from_rotvec(np.outer(turned_rad, [0, 0, 1]))
            attitude = (lvlh.inv() * Rotation.from_quat(body[:, [1, 2, 3, 0]])).as_matrix()
            spin = np.einsum("kij,kj->ki", attitude, body[:, 4:]) - frame_rate
        self._target = attitude, spin + frame_rate
        self.frame: Array = attitude @ to_matrix(corridor.frame)
        """Corridor to LVLH."""
        self.to_corridor: Array = np.zeros((samples + 1, 6, 6))
        """From a state to the same in corridor axes, as seen from the turning target."""
        self.to_corridor[:, :3, :3] = self.to_corridor[:, 3:, 3:] = self.frame.transpose(0, 2, 1)
        self.to_corridor[:, 3:, :3] = np.cross(spin[:, None], self.to_corridor[:, :3, :3])
        self.inverse = np.linalg.inv(self.transition)
        effect = self.inverse[:, :, 3:] @ attitude @ to_matrix(corridor.docked_attitude)
        self.push: Array = (np.cumsum(effect, axis=0) - (effect + effect[0]) / 2) * self.step_s
        """The start that is worth 1 m/s^2 until then, along each axis of a chaser in its docking attitude."""
        effect = np.einsum("kij,kj->ki", self.inverse[:, :, 3:], forces.drag_m_s2(self.orbit))
        self.drag: Array = (np.cumsum(effect, axis=0) - (effect + effect[0]) / 2) * self.step_s
        """The start that is worth the nominal differential drag until then."""

    def index(self, time_s: float) -> int:
        return int(np.clip(round((time_s - self.start_s) / self.step_s), 0, len(self.times_s) - 1))

    def fly(self, start: Array, thrust_m_s2: Array) -> Array:
        """The state at the start and after each step, for a row of thrust in each."""
        rows = len(thrust_m_s2) + 1
        pushes = np.einsum("kij,kj->ki", np.diff(self.push[:rows], axis=0), thrust_m_s2)
        starts = np.cumsum(
            np.vstack([self.inverse[0] @ to_curvilinear(start, self.orbit[0]), pushes]), axis=0
        )
        starts += self.drag[:rows]
        return to_cartesian(np.einsum("kij,kj->ki", self.transition[:rows], starts), self.orbit[:rows])

    def at_end(self) -> RelativeState:
        """The state now, with the target's attitude and orbit as they will be."""
        attitude, rate_rad_s = (values[-1] for values in self._target)
        return self._state._replace(
            target_attitude=np.roll(Rotation.from_matrix(attitude).as_quat(), 1),
            target_rate_rad_s=rate_rad_s @ attitude,
            orbit=self.orbit[-1].copy(),
            pole=Rotation.from_rotvec([0, 0, -self._turned_rad]).apply(np.array(self._state.pole)),
        )
