"""The target's orbit and tumble, and the linear model of translation about them, over the time ahead."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.state import GuidanceState, tumble
from rdv_control.flight.model import anomaly_acceleration, translation_model
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import multiply, quaternion, to_matrix
from rdv_control.scenario.model import Target

_SAMPLES = 600


class Forecast:
    """Each array has a row for each of `times_s`, which start now. A state is LVLH position and velocity."""

    def __init__(self, now: GuidanceState, span_s: float, target: Target, corridor: Corridor) -> None:
        state = now.state
        self.times_s: Array = np.linspace(0, span_s, _SAMPLES + 1)
        self.start_s, self.step_s = now.time_s, span_s / _SAMPLES
        orbit = _integrate(
            _orbit_change, np.r_[state.orbit, 0.0, np.eye(6).ravel()], self.times_s, now.orbit[3]
        )
        self.transition: Array = orbit[:, 4:].reshape(-1, 6, 6)
        """From the state now, without thrust."""
        spin = np.zeros((len(orbit), 3))
        attitude = np.tile(to_matrix(state.target_attitude), (len(orbit), 1, 1))
        if target.motion == "free":
            body = tumble_ahead(target, state.target_attitude, state.target_rate_rad_s, self.times_s)
            lvlh = Rotation.from_rotvec(np.outer(orbit[:, 3], [0, 0, 1]))
            attitude = (lvlh.inv() * Rotation.from_quat(body[:, [1, 2, 3, 0]])).as_matrix()
            spin = np.einsum("kij,kj->ki", attitude, body[:, 4:]) - np.outer(orbit[:, 2], [0, 0, 1])
        self.frame: Array = attitude @ to_matrix(corridor.frame)
        """Corridor to LVLH."""
        self.to_corridor: Array = np.zeros((len(orbit), 6, 6))
        """From a state to the same in corridor axes, as seen from the turning target."""
        self.to_corridor[:, :3, :3] = self.to_corridor[:, 3:, 3:] = self.frame.transpose(0, 2, 1)
        self.to_corridor[:, 3:, :3] = np.cross(spin[:, None], self.to_corridor[:, :3, :3])
        self.inverse = np.linalg.inv(self.transition)
        effect = self.inverse[:, :, 3:] @ attitude @ to_matrix(corridor.docked_attitude)
        self.push: Array = (np.cumsum(effect, axis=0) - (effect + effect[0]) / 2) * self.step_s
        """The start that is worth 1 m/s^2 until then, along each axis of a chaser in its docking attitude."""

    def index(self, time_s: float) -> int:
        return int(np.clip(round((time_s - self.start_s) / self.step_s), 0, _SAMPLES))


def tumble_ahead(target: Target, attitude: Array, rate_rad_s: Array, times_s: Array) -> Array:
    """A free target's attitude and rate, a row for each time."""
    start = np.r_[attitude, rate_rad_s]
    return _integrate(_tumble_change, start, times_s, target.inertia_matrix, target.inverse_inertia)


def _integrate(change: Callable[..., Array], start: Array, times_s: Array, *args: Array) -> Array:
    span = (0, times_s[-1])
    return solve_ivp(change, span, start, "DOP853", times_s, args=args, rtol=1e-8, atol=1e-10).y.T


def _orbit_change(_: float, state: Array, mu: Array) -> Array:
    """Of the polar motion, the angle that LVLH has turned, and the transition matrix."""
    orbit = np.r_[state[:3], mu]
    radius, climb, spin, _ = orbit
    lift = radius * spin**2 - mu / radius**2 if radius > 0 else 0.0
    model = translation_model(np.zeros(3), orbit)[0]
    return np.concatenate(
        ([climb, lift, anomaly_acceleration(orbit), spin], (model @ state[4:].reshape(6, 6)).ravel())
    )


def _tumble_change(_: float, state: Array, inertia: Array, inverse_inertia: Array) -> Array:
    turn = multiply(state[:4].copy(), quaternion(0.0, *state[4:])) / 2
    return np.concatenate((turn, tumble(state[4:].copy(), inertia, inverse_inertia)))
