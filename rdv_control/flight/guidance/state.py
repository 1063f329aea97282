"""The relative state, and what follows from it that every part of guidance needs."""

from typing import NamedTuple

import numpy as np

from rdv_control.flight.model import anomaly_acceleration
from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.ports import port_motion
from rdv_control.maths.rotations import canonical, multiply, quaternion, rotate, unrotate
from rdv_control.maths.vectors import apply, cross, invert, minus, plus, put, vector
from rdv_control.scenario import Mission
from rdv_control.signals import RelativeState

_NOTHING_STORED = np.zeros(3)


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
        if state.target_inertia.item(0):
            inertia = state.target_inertia, invert(state.target_inertia)
        out = np.empty(32)
        _derive(
            out,
            state.position_m,
            state.velocity_m_s,
            state.attitude,
            state.rate_rad_s,
            state.target_attitude,
            state.target_rate_rad_s,
            state.orbit,
            self._mu_m3_s2,
            self._is_free,
            *inertia,
            *self._ports,
        )
        derived = out[:4], out[4:7], out[7:10], out[10:13], out[13:16], out[16:28].reshape(4, 3), out[28:]
        sigmas, (sigma_m, sigma_m_s, _, _) = self._sigmas, state.port_sigma.tolist()
        mass_kg = self._mass_kg - state.propellant_used_kg
        momenta, errors = state.wheel_momentum_n_m_s, (sigmas, sigmas * sigma_m, sigmas * sigma_m_s)
        stored_n_m_s = self._wheel_axes @ momenta if len(momenta) else _NOTHING_STORED
        return GuidanceState(time_s, state, *derived, mass_kg, inertia, *errors, stored_n_m_s)


def _in_plane(state: RelativeState) -> RelativeState:
    """A planar chaser can do nothing about a height or a tilt, so it ignores them."""
    out = np.zeros(20)
    _flatten(out, *state[2:8])
    motion = out[:3], out[3:6], out[6:10], out[10:13], out[13:17], out[17:]
    return RelativeState._make(state[:2] + motion + state[8:])


@kernel
def _flatten(
    out: Array, position: Array, velocity: Array, ours: Array, rate: Array, theirs: Array, their_rate: Array
) -> None:
    """Write them end to end, into zeros."""
    put(out, 0, position[:2])
    put(out, 3, velocity[:2])
    put(out, 6, _yaw_of(ours))
    put(out, 13, _yaw_of(theirs))
    out[12], out[19] = rate[2], their_rate[2]


@subroutine
def _yaw_of(attitude: Array) -> Array:
    w, z = attitude[0], attitude[3]
    return canonical(quaternion(w, 0.0, 0.0, z)) if w or z else attitude


@subroutine
def tumble(rate_rad_s: Array, inertia: Array, inverse_inertia: Array) -> Array:
    """Euler's equations without torque."""
    return apply(inverse_inertia, cross(apply(inertia, rate_rad_s), rate_rad_s))


@kernel
def _derive(
    out: Array,
    position: Array,
    velocity: Array,
    attitude: Array,
    rate: Array,
    target_attitude: Array,
    target_rate: Array,
    orbit: Array,
    mu_m3_s2: float,
    is_free: bool,
    inertia: Array,
    inverse_inertia: Array,
    chaser_port: Array,
    target_port: Array,
) -> None:
    """Write a GuidanceState's arrays, from `attitude` to `orbit`, end to end."""
    frame_spin_up = vector(0.0, 0.0, anomaly_acceleration(orbit))
    if is_free:
        acceleration = tumble(target_rate, inertia, inverse_inertia)
        inertial = rotate(target_attitude, target_rate)
        spin = minus(inertial, vector(0.0, 0.0, orbit[2]))
        spin_up = minus(plus(rotate(target_attitude, acceleration), cross(spin, inertial)), frame_spin_up)
    else:
        acceleration, spin, spin_up = unrotate(target_attitude, frame_spin_up), np.zeros(3), np.zeros(3)
    seen = (
        unrotate(target_attitude, position),
        unrotate(target_attitude, minus(velocity, cross(spin, position))),
    )
    ports = port_motion(seen[0], seen[1], attitude, rate, chaser_port, target_port)
    put(out, 0, multiply(target_attitude, attitude))
    put(out, 4, plus(rate, unrotate(attitude, target_rate)))
    put(out, 7, spin)
    put(out, 10, spin_up)
    put(out, 13, acceleration)
    put(out, 16, ports.ravel())
    put(out, 28, orbit)
    out[31] = mu_m3_s2
