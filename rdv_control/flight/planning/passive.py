"""Passive safety as rows of the linear programme.

Each sample of each free drift must lie beyond a plane that touches the sphere. Both ends of a span share
their planes, so the drifts from the middle of a burn keep to them too. The planes let a drift stop short of
the target, or pass it on the side where orbits carry it past: below from behind, and above from ahead.
Under drag, the thinnest and the densest air share their planes as well, which covers every density between.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.planning.drift import FreeDrift
from rdv_control.flight.planning.problem import Problem
from rdv_control.flight.planning.work import Work
from rdv_control.maths.compiled import Array
from rdv_control.maths.separation import separating_normals
from rdv_control.rules import Rulebook

KEPT, LEAST = 2 / 3, 1 / 3
"""Of the margin that a plan has: under the first it is revised, and under the second it is not flown."""
_COAST_ROWS, _SWEEP, _MOST_CHECKS = 5, 0.7, 3000  # From one check to the next: rows, and radii of the sphere.
_CHECKS_PER_SLICE = 50
_DEPTH, _FLATTENING = 2.0, 15.0
_OVERBURN, _UNSEEN_S = 0.1, 150.0  # A burn may be this much too strong, and go uncorrected for this long.
_NEARLY = 0.95  # Of `beyond`.


class PassiveRows:
    """There are thousands and few bind, so they are handed out as solutions break them."""

    def __init__(
        self, corridor: Corridor, drift: FreeDrift, times_s: Array, guess: Array, start: Array, goal: Array
    ) -> None:
        """`times_s` are the nodes', and `guess` has a state for each, or is the start alone."""
        assert corridor.rules.passive_safety is not None
        self._beyond_m, radius_m = _NEARLY * corridor.rules.passive_safety.beyond, corridor.safe_radius_m
        maps = np.stack([drift.maps(times_s[:-1]), drift.maps(times_s[1:], times_s[:-1])])
        dragged_m = np.stack(
            [drift.dragged_m(maps[0], times_s[:-1]), drift.dragged_m(maps[1], times_s[1:], times_s[:-1])]
        )
        x_m, y_m = guess[0, :2]
        side = np.sign(y_m if abs(y_m) > radius_m else x_m) or -1.0
        if len(guess) == 1:
            paths_m = self._first_guess(drift, times_s, guess[0], goal, side, radius_m)
            paths_m = np.stack([paths_m, paths_m])
        else:
            paths_m = (maps @ np.stack([guess[:-1], guess[1:]])[:, :, None, :, None])[..., 0]
        if drift.forces.drag_1_m:
            paths_m[0, 0] = maps[0, 0] @ start
            normals = _dragged_normals(drift, paths_m, dragged_m, maps[1], side, radius_m)
        else:
            paths_m = paths_m.mean(axis=0)
            normals = _facing(paths_m, side * paths_m[..., 0] > 0)
        self._rows = (normals[:, :, None] @ maps)[..., 0, :]
        """The two ends x spans x samples x 6."""
        self._recent = np.minimum(
            np.searchsorted(times_s, times_s[1:] - _UNSEEN_S), np.arange(len(times_s) - 1)
        )
        earlier = drift.maps(times_s[self._recent], times_s[:-1])
        self._unburnt = (normals[:, :, None] @ earlier)[..., 0, :]
        """For each span, a node from before the burns whose error is yet to be seen; and its rows."""
        gains_m = (normals * dragged_m).sum(axis=3)
        least_m = radius_m - np.minimum(*(density * gains_m for density in drift.forces.densities))
        # Drag has moved the chaser since that node too, and is no burn.
        meanwhile_m = (normals * drift.dragged_m(earlier, times_s[self._recent], times_s[:-1])).sum(axis=2)
        meanwhile_m -= gains_m[1]
        margins_m = drift.sigmas * np.sqrt(((self._rows @ drift.covariance) * self._rows).sum(axis=3))
        if np.linalg.norm(goal[:3]) > self._beyond_m:  # No plan can have more margin than its goal has.
            margins_m *= np.clip(((self._rows[1, -1] @ goal - least_m[1, -1]) / margins_m[1, -1]).min(), 0, 1)
        self._bounds_m, self._unit_m = (least_m + margins_m)[[0, 1, 1]], radius_m
        self._bounds_m[2] += _OVERBURN * meanwhile_m
        self._is_given = np.zeros(self._bounds_m.shape, bool)
        self._is_given[0, 0] = True  # The start cannot be changed.
        self._guess, self._stays_within = guess, np.zeros(len(times_s) - 1, bool)
        """For each span: whether it is kept within `beyond`, as the guess was, in place of its planes."""
        self._is_kept = np.zeros(len(times_s), bool)
        if drift.forces.drag_1_m and len(guess) > 1:
            # Once the guess has given up passive safety, planes that face it cannot be met.
            is_unsafe = (self._reached_m(guess) < least_m[[0, 1, 1]]).any(axis=(0, 2))
            is_within = np.linalg.norm(guess[:, :3], axis=1) < corridor.rules.passive_safety.beyond
            self._stays_within = is_unsafe & is_within[:-1] & is_within[1:]

    def require(self, problem: Problem, states: Array) -> bool:
        """For each span's start, end and overburnt end, the new row that these states break most, if any."""
        is_out = np.linalg.norm(states[:, :3], axis=1) > self._beyond_m
        is_beyond = (is_out[:-1] | is_out[1:]) & ~self._stays_within
        has_kept = self._keep_within(problem, is_out)
        misses_m = np.where(self._is_given, 0.0, self._bounds_m - self._reached_m(states))
        kind, span = np.nonzero(is_beyond & (misses_m.max(axis=2) > 0.01 * self._unit_m))
        if not len(span):
            return has_kept
        sample, end = misses_m.argmax(axis=2)[kind, span], np.minimum(kind, 1)
        self._is_given[kind, span, sample] = True
        over = _OVERBURN * (kind == 2)[:, None]
        rules, others = (1 + over) * self._rows[end, span, sample], -over * self._unburnt[span, sample]
        bounds = self._bounds_m[kind, span, sample, None] / -self._unit_m
        also = others[:, None] / -self._unit_m, self._recent[span]
        problem.require(rules[:, None] / -self._unit_m, bounds, span + end, also)
        return True

    def _reached_m(self, states: Array) -> Array:
        """How far along its plane's normal each sample is, without drag, for each of the three ends."""
        first_m, last_m = (self._rows @ np.stack([states[:-1], states[1:]])[..., None])[..., 0]
        burnt_m = last_m - (self._unburnt @ states[self._recent, :, None])[..., 0]
        return np.stack([first_m, last_m, last_m + _OVERBURN * burnt_m])

    def _keep_within(self, problem: Problem, is_out: NDArray[np.bool_]) -> bool:
        """A row for each node that is out and should not be, if there is a new one."""
        is_bound = np.r_[False, self._stays_within] | np.r_[False, self._stays_within[1:], False]
        if not len(nodes := np.flatnonzero(is_out & is_bound & ~self._is_kept)):
            return False
        self._is_kept[nodes], outward = True, self._guess[nodes] * [1, 1, 1, 0, 0, 0]
        outward /= np.linalg.norm(outward, axis=1, keepdims=True) * self._unit_m
        problem.require(outward[:, None], np.full((len(nodes), 1), self._beyond_m / self._unit_m), nodes)
        return True

    def _first_guess(
        self, drift: FreeDrift, times_s: Array, start: Array, goal: Array, side: float, radius_m: float
    ) -> Array:
        """Drifts that change evenly from the start's to the goal's, going round if the target is between."""
        if np.linalg.norm(goal[:3]) < self._beyond_m:
            goal = np.array([0, side * self._beyond_m, 0, 0, 0, 0])
        ends = [
            drift.maps(np.full(len(times_s) - 1, time_s), times_s[:-1]) @ state
            for time_s, state in ((times_s[0], start), (times_s[-1], goal))
        ]
        shares = np.linspace(0, 1, len(times_s) - 1)[:, None, None]
        paths_m = ends[0] + shares * (ends[1] - ends[0])
        if min((side * ends[0][0, :, 1]).min(), side * goal[1]) < 0:
            # Planes that lie nearly flat let a drift move from one side to the other, from span to span.
            paths_m[..., :1] += side * _DEPTH * radius_m * np.sqrt(np.abs(np.sin(np.pi * shares)))
            paths_m[..., 0] *= _FLATTENING
        return paths_m


def _facing(paths_m: Array, may_pass: NDArray[np.bool_]) -> Array:
    """Unit normals toward these positions, or level where a drift may not pass on the side that it is on."""
    normals = np.stack([paths_m[..., 0] * may_pass, paths_m[..., 1], paths_m[..., 2]], -1)
    return normals / np.maximum(np.linalg.norm(normals, axis=-1, keepdims=True), 1e-9)


def _dragged_normals(
    drift: FreeDrift, undragged_m: Array, dragged_m: Array, maps: Array, side: float, radius_m: float
) -> Array:
    """The planes that leave most margin to both ends of each span, where drag may carry a drift past.

    Its error lies mostly along the track, so they are flatter than those that face it.
    """
    covariances = maps @ drift.covariance @ maps.swapaxes(2, 3)
    ends_m = drift.spread_m(undragged_m, dragged_m).reshape(-1, *dragged_m.shape[1:])
    middles_m = drift.spread_m(undragged_m.mean(axis=0), dragged_m.mean(axis=0))
    aims_m = np.concatenate([middles_m, ends_m])
    may_pass = (side * aims_m[..., 0] > 0) | (np.sign(drift.forces.drag_1_m) * aims_m[..., 0] < -radius_m)
    best = [separating_normals(m.reshape(-1, 3), covariances.reshape(-1, 3, 3), drift.sigmas) for m in aims_m]
    choices = np.concatenate([_facing(aims_m, may_pass), _facing(np.reshape(best, aims_m.shape), may_pass)])
    sigmas_m = np.sqrt(np.abs(np.einsum("cksi,ksij,cksj->cks", choices, covariances, choices)))
    reached_m = np.einsum("cksi,eksi->ecks", choices, ends_m) - drift.sigmas * sigmas_m
    # No burn can mend the start, so the first span's planes must suit it, whatever they cost the other end.
    scores_m, start_m = reached_m.min(axis=0), reached_m[::2, :, 0].min(axis=0)
    scores_m[:, 0][start_m < np.minimum(start_m.max(axis=0), radius_m)] = -np.inf
    chosen = scores_m.argmax(axis=0)
    return np.take_along_axis(choices, chosen[None, ..., None], axis=0)[0]


def is_passively_safe(
    rules: Rulebook, drift: FreeDrift, times_s: Array, states: Array, burns_m_s: Array
) -> Work[bool]:
    """Of a path, with the delta-v from each row to the next. One that starts unsafe need only become safe."""
    # A burn sweeps the far end of the drift along the track at 3 x the horizon, and could skip the sphere.
    sweeps = 3 * rules.drift_horizon_s * burns_m_s / min(rule.scale for rule in rules.on_drift)
    along = np.r_[0, np.cumsum(1 / _COAST_ROWS + sweeps / _SWEEP)]
    even = np.linspace(0, along[-1], min(math.ceil(along[-1]), _MOST_CHECKS) + 1)
    times_s, *columns = (np.interp(even, along, column) for column in (times_s, *states.T))
    states = np.column_stack(columns)
    is_beyond = np.linalg.norm(states[:, :3], axis=1) > rules.drift_beyond_m
    times_s, states = times_s[is_beyond], states[is_beyond]
    margins_m, sigmas = np.empty((2, len(states))), np.array([0.0, LEAST * drift.sigmas])
    for first in range(0, len(states), _CHECKS_PER_SLICE):
        some = slice(first, first + _CHECKS_PER_SLICE)
        margins_m[:, some] = rules.drift_margins(*drift.paths_m(times_s[some], states[some]), sigmas)
        yield
    return all(is_safe.all() or is_safe[is_safe.argmax() * is_beyond[0] :].all() for is_safe in margins_m > 0)


def is_drift_clear(rules: Rulebook, drift: FreeDrift, now: GuidanceState, share: float = KEPT) -> bool:
    """Whether the chaser has the passive safety that is asked of it here, with this share of the margin."""
    state = np.r_[now.state.position_m, now.state.velocity_m_s]
    if np.linalg.norm(state[:3]) < _NEARLY * rules.drift_beyond_m:
        return True
    drift.learn(now)
    drifts = drift.paths_m(np.array([now.time_s]), state[None])
    return bool(rules.drift_margins(*drifts, np.array([share * now.sigmas])) > 0)
