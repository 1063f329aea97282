"""The relative state, and what follows from it that every part of guidance needs."""

from typing import NamedTuple

import numpy as np

from rdv_control.flight.model import anomaly_acceleration
from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.ports import port_motion
from rdv_control.maths.rotations import canonical, multiply, rotate, unrotate
from rdv_control.maths.vectors import apply, cross, invert, vector
from rdv_control.scenario import Mission
from rdv_control.signals import RelativeState

_NOTHING_STORED = np.zeros(3)
_FLOOR, _YAW = np.array([1.0, 1.0, 0.0]), np.array([1.0, 0.0, 0.0, 1.0])


class GuidanceState(NamedTuple):
    time_s: float
    """On the controller's own clock, which never jumps back."""
    state: RelativeState
    attitude: Array
    """Chaser body to LVLH."""
    rate_rad_s: Array
    """The chaser's, inertial, in its axes."""
    target_spin_rad_s: Array
    """The target's rate relative to LVLH, in LVLH."""
    target_spin_up_rad_s2: Array
    target_acceleration_rad_s2: Array
    """The change in the target's inertial rate, in its axes."""
    ports: Array
    """The rows of `port_motion`."""
    orbit: Array
    """As the relative model takes it."""
    mass_kg: float
    """The chaser's."""
    target_inertia: tuple[Array, Array]
    """As estimated, or else as stated; and its inverse."""
    sigmas: float
    """The setting `confidence_sigmas`. Every allowance for the estimate's error is this, or a share of it."""
    uncertainty_m: float
    """That many sigmas of the port's position."""
    uncertainty_m_s: float
    stored_n_m_s: Array = _NOTHING_STORED
    """The momentum of all the wheels, in the chaser's axes."""

    @property
    def contact_sigma(self) -> Array:
        """What `port_sigma` will be at contact."""
        return self.state.port_sigma * (1 - self.state.contact_shrinkage)


class StateTransform:
    def __init__(self, mission: Mission) -> None:
        target = mission.target
        self._is_planar = mission.planar
        self._is_free, self._ports = target.motion == "free", mission.port_poses
        self._mu_m3_s2, self._mass_kg = mission.mu_m3_s2, mission.chaser.mass
        self._sigmas, self._wheel_axes = mission.settings.confidence_sigmas, mission.chaser.wheel_axes
        self._stated_inertia = target.inertia_matrix, target.inverse_inertia

    def __call__(self, time_s: float, state: RelativeState) -> GuidanceState:
        state = _in_plane(state) if self._is_planar else state
        inertia = self._stated_inertia
        if state.target_inertia[0, 0]:
            inertia = state.target_inertia, invert(state.target_inertia)
        derived = _derive(
            state.position_m,
            state.velocity_m_s,
            state.attitude,
            state.rate_rad_s,
            state.target_attitude,
            state.target_rate_rad_s,
            state.orbit,
            self._is_free,
            *inertia,
            *self._ports,
        )
        orbit = np.array([*state.orbit.tolist(), self._mu_m3_s2])
        sigmas, (sigma_m, sigma_m_s, _, _) = self._sigmas, state.port_sigma.tolist()
        mass_kg = self._mass_kg - state.propellant_used_kg
        momenta, errors = state.wheel_momentum_n_m_s, (sigmas, sigmas * sigma_m, sigmas * sigma_m_s)
        stored_n_m_s = self._wheel_axes @ momenta if len(momenta) else _NOTHING_STORED
        return GuidanceState(time_s, state, *derived, orbit, mass_kg, inertia, *errors, stored_n_m_s)


def _in_plane(state: RelativeState) -> RelativeState:
    """A planar chaser can do nothing about a height or a tilt, so it ignores them."""
    ours, theirs = state.attitude * _YAW, state.target_attitude * _YAW
    return state._replace(
        position_m=state.position_m * _FLOOR,
        velocity_m_s=state.velocity_m_s * _FLOOR,
        attitude=canonical(ours) if ours.any() else state.attitude,
        rate_rad_s=state.rate_rad_s * _YAW[1:],
        target_attitude=canonical(theirs) if theirs.any() else state.target_attitude,
        target_rate_rad_s=state.target_rate_rad_s * _YAW[1:],
    )


@subroutine
def tumble(rate_rad_s: Array, inertia: Array, inverse_inertia: Array) -> Array:
    """Euler's equations without torque."""
    return apply(inverse_inertia, cross(apply(inertia, rate_rad_s), rate_rad_s))


@kernel
def _derive(
    position: Array,
    velocity: Array,
    attitude: Array,
    rate: Array,
    target_attitude: Array,
    target_rate: Array,
    orbit: Array,
    is_free: bool,
    inertia: Array,
    inverse_inertia: Array,
    chaser_port: Array,
    target_port: Array,
) -> tuple[Array, Array, Array, Array, Array, Array]:
    frame_spin_up = vector(0.0, 0.0, anomaly_acceleration(orbit))
    if is_free:
        acceleration = tumble(target_rate, inertia, inverse_inertia)
        inertial = rotate(target_attitude, target_rate)
        spin = inertial - vector(0.0, 0.0, orbit[2])
        spin_up = rotate(target_attitude, acceleration) + cross(spin, inertial) - frame_spin_up
    else:
        acceleration, spin, spin_up = unrotate(target_attitude, frame_spin_up), np.zeros(3), np.zeros(3)
    seen = unrotate(target_attitude, position), unrotate(target_attitude, velocity - cross(spin, position))
    ports = port_motion(seen[0], seen[1], attitude, rate, chaser_port, target_port)
    chaser_rate = rate + unrotate(attitude, target_rate)
    return multiply(target_attitude, attitude), chaser_rate, spin, spin_up, acceleration, ports
