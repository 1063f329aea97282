"""What a control law is given: the error from the reference, and the model about it."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.model import add_wheels, linearise
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.rotations import (
    between,
    from_rotation_vector,
    multiply,
    to_matrix,
    to_rotation_vector,
    unrotate,
)
from rdv_control.maths.vectors import apply, minus, put, scaled
from rdv_control.scenario import Mission


class Tracking:
    """One step's estimate against guidance's reference. An error is the chaser's value less the reference's.

    With the wrench u, `error' = a @ error + b @ (u - feedforward)`. A wrench is a force (N) and then a torque
    (N m), in chaser axes.

    Attributes:
        error: 12 values: position (m) and velocity (m/s) in LVLH, the vector part of the attitude's
            quaternion, and rate (rad/s) in chaser axes. The rates count impulse that is owed as fired.
        a: 12 x 12.
        b: 12 x 6.
        feedforward: The wrench that flies the reference, and cancels the orbit and the estimated disturbance.
    """

    def __init__(self, model: "ErrorModel", now: GuidanceState, reference: Reference, owed: Array) -> None:
        self.estimate, self.reference, self.model = now, reference, model  # Not public: for our own laws.
        state = now.state
        self.a, self.b, self.feedforward, self.error = _about(
            state.position_m,
            state.velocity_m_s,
            now.orbit,
            state.disturbance,
            now.attitude,
            now.rate_rad_s,
            now.stored_n_m_s,
            *reference[:6],
            owed,
            model.lead_s,
            now.mass_kg,
            *model.inertia,
        )

    @property
    def time_s(self) -> float:
        """Since the controller started."""
        return self.estimate.time_s

    @property
    def position_error_m(self) -> Array:
        """In LVLH."""
        return self.error[:3]

    @property
    def velocity_error_m_s(self) -> Array:
        """In LVLH."""
        return self.error[3:6]

    @property
    def attitude_error_rad(self) -> Array:
        """The rotation vector from the reference's attitude to the chaser's."""
        return to_rotation_vector(between(self.reference.attitude, self.estimate.attitude))

    @property
    def rate_error_rad_s(self) -> Array:
        """In chaser axes."""
        return self.error[9:]

    @property
    def lvlh_to_body(self) -> Array:
        """3 x 3: turns a vector from LVLH into chaser axes."""
        return to_matrix(self.estimate.attitude).T

    @property
    def mass_kg(self) -> float:
        """The chaser's, less the propellant that it has used."""
        return self.estimate.mass_kg

    @property
    def inertia_kg_m2(self) -> Array:
        """3 x 3: the chaser's, as stated."""
        return self.model.inertia[0].copy()

    @property
    def bandwidth_rad_s(self) -> Array:
        """What guidance suggests here for translation, and for attitude. It rises toward contact."""
        return np.asarray(self.model.tuning.bandwidth_rad_s * self.reference.pole_scale)


class ControlLaw(Protocol):
    """A feedback law. Any class with this method is one.

    Its constructor is called for each docking: with the scenario's mission, if it takes an argument that has
    no default, and with any parameters that were given by name.
    """

    def wrench(self, tracking: Tracking) -> ArrayLike:
        """From this step's `tracking`, the coming period's mean force (N) and torque (N m) in chaser axes."""


class ErrorModel:
    """What `Tracking` needs of the vehicle."""

    def __init__(self, mission: Mission, tuning: Tuning) -> None:
        chaser, self.tuning = mission.chaser, tuning
        self.inertia = chaser.inertia_matrix, chaser.inverse_inertia
        # A throttled force turns with the body all through the period; a pulse is over at its start.
        self.lead_s = mission.controller.period_s / 2 if np.isnan(chaser.min_on_times).all() else 0.0


@kernel
def _about(
    position: Array,
    velocity: Array,
    orbit: Array,
    disturbance: Array,
    attitude: Array,
    rate: Array,
    stored: Array,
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
    slip = minus(rate, unrotate(turn, goal_rate))
    firing = multiply(attitude, from_rotation_vector(scaled(rate, lead_s)))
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
    add_wheels(a, forward, stored, unrotate(turn, goal_rate), inverse_inertia)
    push = minus(goal_acceleration, disturbance[:3])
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
