"""Where the chaser would go without thrust, and how far from that it might be."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.planning.forces import NO_FORCES, Forces
from rdv_control.flight.planning.propagation import orbit_ahead, perturbed_ahead, to_curvilinear
from rdv_control.maths.compiled import Array

CHECKS_PER_ORBIT = 200
"""How often a chaser that coasts looks at its drift."""
_SAMPLES_PER_TURN = 48  # At the rate of perigee.
_SAMPLES = 16, 600  # In the horizon.
_SAG_M = 0.25  # By which drag may bend a drift away from the chord between two samples.


def orbital_period_s(orbit: Array) -> float:
    radius, climb, spin, mu = orbit.tolist()
    return 2 * math.pi * math.sqrt(abs(2 / radius - (climb**2 + (radius * spin) ** 2) / mu) ** -3 / mu)


class FreeDrift:
    """For a loss of thrust at any time in `span_s` from now, over the horizon that follows it.

    The errors are taken to stay as they are now: the estimate's, and `tracking_m_s` in following a reference.
    A drift is linear in the air's density, so at each instant those of all densities lie on one segment.
    """

    def __init__(
        self,
        now: GuidanceState,
        span_s: float,
        horizon_s: float,
        tracking_m_s: float,
        forces: Forces = NO_FORCES,
    ) -> None:
        radius, climb, spin, mu = now.orbit.tolist()
        momentum = radius**2 * spin
        eccentricity = math.hypot(momentum**2 / mu / radius - 1, climb * momentum / mu)
        turns = horizon_s * (mu * (1 + eccentricity)) ** 2 / momentum**3 / (2 * math.pi)
        chords = horizon_s * math.sqrt(forces.most_drag_m_s2(now.orbit) / (8 * _SAG_M))
        self._window = np.arange(int(np.clip(max(_SAMPLES_PER_TURN * turns, chords), *_SAMPLES)) + 1)
        self.step_s, self._start_s = horizon_s / self._window[-1], now.time_s
        self.end_s = now.time_s + span_s
        times_s = self.step_s * np.arange(math.ceil(span_s / self.step_s) + len(self._window) + 1)
        self.forces = forces
        if forces.oblateness_m5_s2 or forces.drag_1_m:
            orbit, self._transition, dragged = perturbed_ahead(now.orbit, now.state.pole, forces, times_s)
            self._dragged, self._dragged_at = dragged, CubicSpline(times_s, dragged)
        else:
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
        inverses = np.linalg.inv(self._transition_at(times_s - self._start_s))
        return self._transition[self._rows(times_s if from_s is None else from_s), :3] @ inverses[:, None]

    def dragged_m(self, maps: Array, times_s: Array, from_s: Array | None = None) -> Array:
        """Times x samples x 3: what the nominal drag adds to the positions from `maps` of these times."""
        if not self.forces.drag_1_m:
            return np.zeros(maps.shape[:-1])
        so_far = self._dragged_at(times_s - self._start_s)
        rows = self._rows(times_s if from_s is None else from_s)
        return self._dragged[rows, :3] - (maps @ so_far[:, None, :, None])[..., 0]

    def spread_m(self, undragged_m: Array, dragged_m: Array) -> Array:
        """Positions in the thinnest air, at the density that is nearest to the target, and in the densest."""
        least, most = self.forces.densities
        densities = -(undragged_m * dragged_m).sum(axis=-1) / np.maximum((dragged_m**2).sum(axis=-1), 1e-18)
        nearest = np.clip(densities, least, most)[..., None]
        return np.array([undragged_m + density * dragged_m for density in (least, nearest, most)])

    def paths_m(self, times_s: Array, states: Array, density: float | None = None) -> tuple[Array, Array]:
        """The positions from each state on, and their covariances. One time may serve every state.

        `density` is a multiple of the nominal one. By default one path stands for all densities: it goes
        out in the thinnest air, back by the positions nearest to the target, and out again in the densest.
        """
        maps = self.maps(times_s)
        dragged_m = np.concatenate([np.zeros((len(maps), 1, 3)), self.dragged_m(maps, times_s)], axis=1)
        maps = np.concatenate([np.broadcast_to(np.eye(3, 6), (len(maps), 1, 3, 6)), maps], axis=1)
        states = to_curvilinear(states, self._orbit_at(times_s - self._start_s))
        paths_m = (maps @ states[:, None, :, None])[..., 0]
        covariances = maps @ self.covariance @ maps.swapaxes(2, 3)
        if density is not None or not self.forces.drag_1_m:
            return paths_m + (density or 0.0) * dragged_m, covariances
        thinnest_m, nearest_m, densest_m = self.spread_m(paths_m, dragged_m)
        return (
            np.concatenate([thinnest_m, nearest_m[:, ::-1], densest_m], axis=1),
            np.concatenate([covariances, covariances[:, ::-1], covariances], axis=1),
        )

    def _rows(self, from_s: Array) -> NDArray[np.intp]:
        """The samples of the horizon that begins at each time."""
        since_s = np.minimum(from_s, self.end_s) - self._start_s
        return np.ceil(since_s / self.step_s - 1e-9).astype(np.intp)[:, None] + self._window
