"""Where the chaser would go without thrust, and how far from that it might be."""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.planning.propagation import orbit_ahead, to_curvilinear
from rdv_control.maths.compiled import Array

CHECKS_PER_ORBIT = 200
"""How often a chaser that coasts looks at its drift."""
_SAMPLES_PER_TURN = 48  # At the rate of perigee.
_SAMPLES = 16, 600  # In the horizon.


def orbital_period_s(orbit: Array) -> float:
    radius, climb, spin, mu = orbit.tolist()
    return 2 * math.pi * math.sqrt(abs(2 / radius - (climb**2 + (radius * spin) ** 2) / mu) ** -3 / mu)


class FreeDrift:
    """For a loss of thrust at any time in `span_s` from now, over the horizon that follows it.

    The errors are taken to stay as they are now: the estimate's, and `tracking_m_s` in following a reference.
    """

    def __init__(self, now: GuidanceState, span_s: float, horizon_s: float, tracking_m_s: float) -> None:
        radius, climb, spin, mu = now.orbit.tolist()
        momentum = radius**2 * spin
        eccentricity = math.hypot(momentum**2 / mu / radius - 1, climb * momentum / mu)
        turns = horizon_s * (mu * (1 + eccentricity)) ** 2 / momentum**3 / (2 * math.pi)
        self._window = np.arange(int(np.clip(_SAMPLES_PER_TURN * turns, *_SAMPLES)) + 1)
        self.step_s, self._start_s = horizon_s / self._window[-1], now.time_s
        self.end_s = now.time_s + span_s
        times_s = self.step_s * np.arange(math.ceil(span_s / self.step_s) + len(self._window) + 1)
        orbit, _, self._transition = orbit_ahead(now.orbit, times_s)
        self._orbit_at, self._transition_at = (
            CubicSpline(times_s, orbit),
            CubicSpline(times_s, self._transition),
        )
        self._tracking = np.diag([0.0] * 3 + [tracking_m_s**2] * 3)
        self.learn(now)
        self.sigmas = now.sigmas

    def learn(self, now: GuidanceState) -> None:
        """Take the errors to be these from now on."""
        self.covariance: Array = now.state.covariance[:6, :6] + self._tracking

    def maps(self, times_s: Array, from_s: Array | None = None) -> Array:
        """Times x samples x 3 x 6: from a curvilinear state at each time to its positions in a horizon.

        The horizon begins at the same time, or `from_s`.
        """
        since_s = np.minimum(times_s if from_s is None else from_s, self.end_s) - self._start_s
        rows = np.ceil(since_s / self.step_s - 1e-9).astype(int)[:, None] + self._window
        return (
            self._transition[rows, :3] @ np.linalg.inv(self._transition_at(times_s - self._start_s))[:, None]
        )

    def paths_m(self, times_s: Array, states: Array) -> tuple[Array, Array]:
        """The positions from each state on, and their covariances. One time may serve every state."""
        maps = self.maps(times_s)
        maps = np.concatenate([np.broadcast_to(np.eye(3, 6), (len(maps), 1, 3, 6)), maps], axis=1)
        states = to_curvilinear(states, self._orbit_at(times_s - self._start_s))
        return (maps @ states[:, None, :, None])[..., 0], maps @ self.covariance @ maps.swapaxes(2, 3)
