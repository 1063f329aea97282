"""The linear programme's unknowns, its dynamics and its cost."""

from typing import NamedTuple

import numpy as np

from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.waypoints import Waypoint
from rdv_control.flight.planning.drift import FreeDrift
from rdv_control.flight.planning.forecast import Forecast
from rdv_control.flight.planning.plan import Indices
from rdv_control.flight.planning.propagation import to_curvilinear
from rdv_control.flight.planning.simplex import Basis, Simplex
from rdv_control.flight.planning.work import Work
from rdv_control.maths.compiled import Array


class Transfer(NamedTuple):
    """What every timing of one search shares."""

    forecast: Forecast
    start: Array
    goal: Waypoint
    error_m: float
    """By how much the start's position may be wrong."""
    drift: FreeDrift | None
    """If passive safety is asked for."""


class Problem:
    """The unknowns: a curvilinear state and a slack for each node, and a burn each way for each span."""

    def __init__(
        self, transfer: Transfer, nodes: Indices, goal: Array, limits: Limits, penalty_m_s: float
    ) -> None:
        forecast, count = transfer.forecast, len(nodes) - 1
        self._steps, self._spans_s = np.diff(nodes), np.diff(nodes) * forecast.step_s
        self._burns, self._slacks = burns, slacks = 6 * (count + 1), 6 * (count + 1) + 6 * count
        carry = forecast.transition[nodes[1:]] @ forecast.inverse[nodes[:-1]]
        push = (
            forecast.transition[nodes[1:]]
            @ np.diff(forecast.push[nodes], axis=0)
            / self._spans_s[:, None, None]
        )
        lower, upper, self._costs = np.zeros((3, slacks + count + 1))
        lower[:burns], upper[:] = -np.inf, np.inf
        lower[:6] = upper[:6] = to_curvilinear(transfer.start, forecast.orbit[0])
        last = np.flatnonzero(np.tile(limits.free[:3], 2))
        lower[burns - 6 + last] = upper[burns - 6 + last] = to_curvilinear(goal, forecast.orbit[nodes[-1]])[
            last
        ]
        upper[burns:slacks] = np.outer(self._spans_s, (limits.thrust_m_s2 * limits.free[:3, None]).T).ravel()
        self._costs[burns:slacks], self._costs[slacks:] = np.tile(limits.fuel.T.ravel(), count), penalty_m_s
        span, self.simplex = np.arange(count), Simplex(self._costs, lower, upper)
        self.simplex.add_rows(
            -np.einsum("kij,kj->ki", forecast.transition[nodes[1:]], np.diff(forecast.drag[nodes], axis=0)),
            [
                (carry, 6 * span),
                (np.tile(-np.eye(6), (count, 1, 1)), 6 * span + 6),
                (np.concatenate([push, -push], axis=2), burns + 6 * span),
            ],
            equal=True,
        )

    def require(self, rules: Array, bounds: Array, nodes: Indices, *more: tuple[Array, Indices]) -> None:
        """Softly, that rules[i] x <= bounds[i] for the state x at nodes[i]; plus the like of other nodes."""
        terms = [(values, 6 * at) for values, at in ((rules, nodes), *more)]
        self.simplex.add_rows(bounds, [*terms, (-np.ones((*bounds.shape, 1)), self._slacks + nodes)])

    def solve(self, start: Basis | None = None) -> Work[Array | None]:
        """The state at each node."""
        if (x := (yield from self.simplex.solve(start))) is None:
            return None
        burns = slice(self._burns, self._slacks)
        fired = x[burns].reshape(-1, 2, 3)
        self.thrust_m_s2 = np.repeat(
            (fired[:, 0] - fired[:, 1]) / self._spans_s[:, None], self._steps, axis=0
        )
        self.cost_m_s, self.delta_v_m_s = float(self._costs @ x), float(self._costs[burns] @ x[burns])
        return x[: self._burns].reshape(-1, 6)
