"""The path of least fuel for a given timing, as a linear programme.

Until the entry, each node lies beyond a plane that touches the safe sphere. From the entry on, it lies in a
pyramid inside the corridor, below the speed limit. These are soft, since the start may not meet them.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.planning.forecast import Forecast
from rdv_control.flight.guidance.planning.plan import Indices, Plan, Timing
from rdv_control.maths.compiled import Array

CRUISE = 0.85
"""The share of the speed limit that a plan uses along the corridor."""
_SIDEWAYS = 0.22  # Likewise across it, on each axis.
_WIDTH = 0.75  # Of the corridor's radius.
_SIDES = 12
_NODES_OUTSIDE, _NODES_PER_RADIUS, _NODES_INSIDE = (14, 100), 3, 18
_PENALTY = 100.0  # Speed limits' worth of fuel, for a node that misses by a whole limit.
_ACCEPTED_USAGE = 0.97


class MinimumFuelLP:
    def __init__(self, corridor: Corridor, limits: Limits, final_gap_m: float, glide_1_s: float) -> None:
        self._corridor, self._limits = corridor, limits
        self._final = np.r_[
            corridor.docked_m + np.array([final_gap_m, 0, 0]), -corridor.closing_speed_m_s, 0, 0
        ]
        self._rules, self._rule_bounds = _corridor_rules(corridor, final_gap_m, glide_1_s)

    def solve(self, forecast: Forecast, start: Array, timing: Timing, guess: Plan | None) -> Plan | None:
        """The planes face the guess, or else a great circle to the corridor. None if thrust falls short."""
        entry, end = forecast.index(timing.entry_s), forecast.index(timing.end_s)
        if end - entry < 2:
            return None
        # From far away, the path would slip through the sphere between a few nodes.
        radii = np.linalg.norm(start[:3]) / self._corridor.safe_radius_m
        spans = int(np.clip(_NODES_PER_RADIUS * radii, *_NODES_OUTSIDE))
        nodes = np.unique(np.r_[_spread(0, entry, spans), _spread(entry, end, _NODES_INSIDE)])
        count, spans_s = len(nodes) - 1, np.diff(nodes) * forecast.step_s
        # The unknowns: a state for each node, a burn each way for each span, a miss for each node.
        burns, misses = 6 * (count + 1), 6 * (count + 1) + 6 * count
        carry = forecast.transition[nodes[1:]] @ forecast.inverse[nodes[:-1]]
        push = forecast.transition[nodes[1:]] @ np.diff(forecast.push[nodes], axis=0) / spans_s[:, None, None]
        span = np.arange(count)
        rows = _Rows()
        rows.add(
            np.zeros((count, 6)),
            [
                (carry, 6 * span),
                (np.tile(-np.eye(6), (count, 1, 1)), 6 * span + 6),
                (np.concatenate([push, -push], axis=2), burns + 6 * span),
            ],
            equal=True,
        )
        outside, inside = (
            np.flatnonzero((nodes > 0) & (nodes <= entry)),
            np.flatnonzero(nodes >= max(entry, 1)),
        )
        rules = self._rules @ forecast.to_corridor[nodes[inside]]
        bounds = np.tile(self._rule_bounds, (len(inside), 1))
        rows.add(bounds, [(rules, 6 * inside), (-np.ones((*bounds.shape, 1)), misses + inside)])
        if entry:
            planes, bounds = self._planes(forecast, start, nodes[outside], guess)
            rows.add(bounds, [(planes, 6 * outside), (-np.ones((*bounds.shape, 1)), misses + outside)])

        limits, size = self._limits, misses + count + 1
        lower, upper = np.zeros(size), np.full(size, np.inf)
        lower[:burns] = -np.inf
        lower[:6] = upper[:6] = start
        last = np.flatnonzero(np.tile(limits.free[:3], 2))
        lower[burns - 6 + last] = upper[burns - 6 + last] = np.linalg.solve(
            forecast.to_corridor[end], self._final
        )[last]
        upper[burns:misses] = np.outer(spans_s, (limits.thrust_m_s2 * limits.free[:3, None]).T).ravel()
        cost = np.zeros(size)
        cost[burns:misses] = np.tile(limits.fuel.T.ravel(), count)
        cost[misses:] = _PENALTY * self._corridor.rules.max_speed
        result = milp(
            cost, constraints=rows.constraint(size), bounds=Bounds(lower, upper), options={"presolve": False}
        )
        if not result.success:
            return None
        fired = result.x[burns:misses].reshape(count, 2, 3)
        thrust = np.repeat((fired[:, 0] - fired[:, 1]) / spans_s[:, None], np.diff(nodes), axis=0)
        return self._fly(forecast, start, thrust, entry, result.fun)

    def _planes(
        self, forecast: Forecast, start: Array, nodes: Indices, guess: Plan | None
    ) -> tuple[Array, Array]:
        corridor, share = self._corridor, nodes / nodes[-1]
        if guess is None:
            gate = forecast.frame[nodes[-1]] @ (corridor.docked_m + np.array([corridor.length_m, 0, 0]))
            toward = _great_circle(start[:3], gate, share)
        else:
            toward = guess.states[guess.rows(forecast.start_s + forecast.times_s[nodes]), :3]
        normals = toward / np.linalg.norm(toward, axis=1, keepdims=True)
        # A start within the margin works its way out.
        distance_m = np.linalg.norm(start[:3])
        radii_m = np.minimum(
            corridor.safe_radius_m, distance_m + 3 * share * abs(corridor.safe_radius_m - distance_m)
        )
        # In units of the margin, so that a miss costs as it does in the corridor.
        unit_m = corridor.safe_radius_m - corridor.touching_radius_m
        return np.c_[-normals, 0 * normals][:, None] / unit_m, -radii_m[:, None] / unit_m

    def _fly(self, forecast: Forecast, start: Array, thrust_m_s2: Array, entry: int, cost_m_s: float) -> Plan:
        """The path at every step of the forecast, checked there against the rules themselves."""
        corridor, end = self._corridor, len(thrust_m_s2)
        pushes = np.einsum("kij,kj->ki", np.diff(forecast.push[: end + 1], axis=0), thrust_m_s2)
        states = np.einsum("kij,kj->ki", forecast.transition[: end + 1], np.cumsum([start, *pushes], axis=0))
        seen = (
            np.einsum("kij,kj->ki", forecast.to_corridor[: end + 1], states)
            - np.r_[corridor.docked_m, 0, 0, 0]
        )
        distances_m = np.linalg.norm(states[:, :3], axis=1)
        usage = corridor.usage(seen[:, :3], seen[:, 3:])
        # A start that is too near off the corridor, or near a limit in it, need only get no worse.
        nearest_m = corridor.touching_radius_m
        if not corridor.holds_offset(seen[0]):
            nearest_m = min(nearest_m, 0.995 * distances_m[0])
        allowed = max(_ACCEPTED_USAGE, min(usage[0], 1.0) if entry == 0 else 0.0)
        is_safe = bool((usage[distances_m < nearest_m] <= allowed).all())
        timing = Timing(*(forecast.start_s + forecast.times_s[[entry, end]]))
        return Plan(timing, forecast.start_s, forecast.step_s, states, seen, cost_m_s, is_safe)


def _corridor_rules(corridor: Corridor, final_gap_m: float, glide_1_s: float) -> tuple[Array, Array]:
    """R and b of R x <= b, for the centre of mass in corridor axes. Each row is in units of its limit."""
    top_m_s, unit_m = corridor.rules.max_speed, corridor.radius_m(corridor.length_m / 4)
    cruise = max(CRUISE, corridor.closing_speed_m_s / top_m_s)
    angles = 2 * np.pi * np.arange(_SIDES) / _SIDES
    walls = np.c_[
        np.full(_SIDES, -_WIDTH * corridor.slope), np.cos(angles), np.sin(angles), np.zeros((_SIDES, 3))
    ]
    speeds = np.c_[np.zeros((6, 3)), np.r_[np.eye(3), -np.eye(3)]]
    rows = np.vstack(
        [
            walls / unit_m,
            speeds / top_m_s,
            np.array([-glide_1_s, 0, 0, -1, 0, 0]) / top_m_s,
            -np.eye(6)[0] / unit_m,
        ]
    )
    bounds = np.r_[
        [_WIDTH * corridor.radius_m(0) / unit_m] * _SIDES,
        [cruise, _SIDEWAYS, _SIDEWAYS] * 2,
        (corridor.closing_speed_m_s - glide_1_s * final_gap_m) / top_m_s,  # Slow down in good time.
        -final_gap_m / unit_m,
    ]
    return rows, bounds + rows[:, :3] @ corridor.docked_m


def _spread(first: int, last: int, spans: int) -> Indices:
    """Closer together at both ends, where the burns are."""
    even = np.linspace(0, 1, spans + 1)
    return np.rint(first + (last - first) * (even - 0.7 * np.sin(2 * np.pi * even) / (2 * np.pi))).astype(int)


def _great_circle(start: Array, end: Array, shares: Array) -> Array:
    start, end = start / np.linalg.norm(start), end / np.linalg.norm(end)
    across = end - (end @ start) * start
    if np.linalg.norm(across) < 1e-6:  # Any way round will do; a planar vehicle's is about z.
        across = np.cross([0, 0, 1] if abs(start[2]) < 0.9 else [1, 0, 0], start)
    angles = np.arccos(np.clip(start @ end, -1, 1)) * shares
    return np.outer(np.cos(angles), start) + np.outer(np.sin(angles), across / np.linalg.norm(across))


class _Rows:
    """A sparse constraint, gathered from stacks of dense blocks."""

    def __init__(self) -> None:
        self._entries: list[Array] = []
        self._lower: list[Array] = []
        self._upper: list[Array] = []

    def add(self, bounds: Array, blocks: list[tuple[Array, Indices]], equal: bool = False) -> None:
        """`bounds` is groups x rows. Each block is groups x rows x columns, and each group's first column."""
        rows = sum(map(len, self._upper)) + np.arange(bounds.size).reshape(*bounds.shape, 1)
        for values, first in blocks:
            columns = first[:, None, None] + np.arange(values.shape[2])
            self._entries.append(
                np.array(np.broadcast_arrays(values, rows, columns))[:, np.abs(values) > 1e-12]
            )
        self._upper.append(bounds.ravel())
        self._lower.append(bounds.ravel() if equal else np.full(bounds.size, -np.inf))

    def constraint(self, size: int) -> LinearConstraint:
        values, rows, columns = np.hstack(self._entries)
        upper = np.concatenate(self._upper)
        matrix = sparse.csc_matrix(
            (values, (rows.astype(np.int32), columns.astype(np.int32))), (len(upper), size)
        )
        return LinearConstraint(matrix, np.concatenate(self._lower), upper)
