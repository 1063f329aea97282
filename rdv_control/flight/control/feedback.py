"""The paper's law about a reference: evaluate the model, cancel n, place the poles, feed the error back."""

import math

import numpy as np

from rdv_control.errors import PlacementError
from rdv_control.flight.control.design import assign_pairs, starting_eigenvectors
from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.model import linearise
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.placement import PolePlacer
from rdv_control.maths.rotations import between, from_rotation_vector, multiply, unrotate
from rdv_control.maths.vectors import apply, put
from rdv_control.scenario import Mission
from rdv_control.signals import Journal


class Feedback:
    def __init__(self, mission: Mission, tuning: Tuning, journal: Journal) -> None:
        chaser = mission.chaser
        self._mission, self._journal = mission, journal
        self._inertia = chaser.inertia_matrix, chaser.inverse_inertia
        self._axes = np.array(mission.free_axes)
        self._to_wrench = -np.eye(6)[:, self._axes]
        self._is_free = np.isin(np.arange(6), self._axes).astype(float)
        self._states = np.array([0, 1, 3, 4, 8, 11]) if mission.planar else np.arange(12)
        # A throttled force turns with the body all through the period; a pulse is over at its start.
        self._lead_s = mission.controller.period_s / 2 if np.isnan(chaser.min_on_times).all() else 0.0
        self.gain: Array = np.zeros((len(self._axes), len(self._states)))
        self.condition = math.nan
        self.retune(tuning)

    def retune(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._placer: PolePlacer | None = None
        self._poles = self.poles = tuning.pairs.ravel()
        """As last placed."""
        self._scale: tuple[float, float] | None = None
        self._blocks = np.repeat(tuning.block_of_axis, 2)

    def wrench(self, now: GuidanceState, reference: Reference, owed: Array) -> Array:
        """`owed` is impulse yet to be fired. It counts as fired, or it would be asked for twice."""
        state = now.state
        a, b, forward, error = _about(
            state.position_m,
            state.velocity_m_s,
            now.orbit,
            state.disturbance,
            now.attitude,
            now.rate_rad_s,
            *reference[:6],
            owed,
            self._lead_s,
            now.mass_kg,
            *self._inertia,
        )
        return forward * self._is_free + self.correction(now, reference, a, b, error)

    def correction(self, now: GuidanceState, reference: Reference, a: Array, b: Array, error: Array) -> Array:
        """The wrench that removes an error for which error' = a error + b wrench."""
        placer = self._placer = self._placer or self._design(now, reference, error)
        if self._mission.planar:
            a, b, error = (
                a[self._states][:, self._states],
                b[self._states][:, self._axes],
                error[self._states],
            )
        try:
            self._place(placer, a, b, reference.pole_scale)
        except PlacementError:
            self._journal.count(now.state.stamp_ns, "no gain was found, so the last good one was kept")
        return self._to_wrench @ (self.gain @ error)

    def _place(self, placer: PolePlacer, a: Array, b: Array, scale: tuple[float, float]) -> None:
        poles = None if scale == self._scale else self._poles * np.array(scale)[self._blocks]
        placement = placer(a, b, poles)
        self.gain, self.condition, self._scale = placement.gain_matrix, placement.condition, scale
        self.poles = self.poles if poles is None else poles

    def _design(self, now: GuidanceState, reference: Reference, error: Array) -> PolePlacer:
        thrusters = self._mission.chaser.wrench_matrix
        self._poles = assign_pairs(self._tuning, error[:3], error[3:6], thrusters, now.attitude).ravel()
        start = starting_eigenvectors(between(reference.attitude, now.attitude), self._mission.planar)
        return PolePlacer(self._poles, start[self._states])


@kernel
def _about(
    position: Array,
    velocity: Array,
    orbit: Array,
    disturbance: Array,
    attitude: Array,
    rate: Array,
    goal_position: Array,
    goal_velocity: Array,
    goal_acceleration: Array,
    goal_attitude: Array,
    goal_rate: Array,
    goal_angular_acceleration: Array,
    owed: Array,
    lead_s: float,
    mass: float,
    inertia: Array,
    inverse_inertia: Array,
) -> tuple[Array, Array, Array, Array]:
    """A and B for the error from a goal, the wrench that leaves error' = A error, and the error itself."""
    turn = between(goal_attitude, attitude)
    slip = rate - unrotate(turn, goal_rate)
    firing = multiply(attitude, from_rotation_vector(rate * lead_s))
    a, b, forward = linearise(
        position,
        orbit,
        firing,
        turn,
        slip,
        goal_rate,
        goal_angular_acceleration,
        mass,
        inertia,
        inverse_inertia,
    )
    push = goal_acceleration - disturbance[:3]
    for i in range(3):
        for j in range(3):
            push[i] -= a[3 + i, j] * goal_position[j] + a[3 + i, 3 + j] * goal_velocity[j]
    force, torque = unrotate(firing, push), apply(inertia, disturbance[3:])
    error = apply(b, owed)
    for i in range(3):
        forward[i] += mass * force[i]
        forward[3 + i] -= torque[i]
        error[i] = position[i] - goal_position[i]
        error[3 + i] += velocity[i] - goal_velocity[i]
        error[9 + i] += slip[i]
    put(error, 6, turn[1:])
    return a, b, forward, error
