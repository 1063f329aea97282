"""A constrained model-predictive controller about the reference, as a baseline for pole assignment."""

import math

import daqp
import numpy as np
from scipy import linalg

from rdv_control.flight.allocation import Authority
from rdv_control.flight.control.lqr import ACCELERATIONS, INPUT, Lqr
from rdv_control.flight.control.tracking import Tracking
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import multiply, to_matrix
from rdv_control.scenario import Mission

_NODES = 10
_HORIZON = 3.0  # Time constants of translation.
_REDESIGN_COSINE = math.cos(math.radians(2) / 2)
_SOFTNESS = 1e-3
_WALLS = 8
_FAR = 1e30  # DAQP's infinity.


class Mpc(Lqr):
    """A condensed QP over ten growing steps, with the LQR's weights, and its cost at the end.

    Thrust is a hard limit. Soft ones keep each axis on its side of zero in the paper's job, and the chaser
    within the corridor and the speed limit once it is inside.

    Args:
        mission: The scenario's.
        speed: As for `Lqr`.
        damping: Likewise.
        peak_n: The limit, N, for thrusters that have none of their own.
    """

    def __init__(
        self, mission: Mission, speed: float = 1.0, damping: float = 1.06, peak_n: float = math.inf
    ) -> None:
        super().__init__(speed, damping)
        self._period_s = mission.controller.period_s
        self._corridor = Corridor(mission) if mission.approach else None
        reach = Authority(mission).wrench.min(axis=1)[mission.free_axes]
        self._thrust = np.eye(6)[mission.free_axes] / np.maximum(reach, 1e-12)[:, None]
        """Each row times a wrench must lie within 1."""
        if np.isinf(reach).any():
            self._thrust = np.linalg.pinv(mission.chaser.wrench_matrix) / peak_n
        self._sides: Array | None = None
        self._attitude = np.zeros(4)

    def _is_stale(self, tracking: Tracking, bandwidths: Array) -> bool:
        has_turned = abs(tracking.estimate.attitude @ self._attitude) < _REDESIGN_COSINE
        return bool(has_turned) or super()._is_stale(tracking, bandwidths)

    def _design(self, tracking: Tracking, weights: Array) -> None:
        super()._design(tracking, weights)
        self._attitude = tracking.estimate.attitude
        first_s, last_s = max(self._period_s, 0.1 / self._bandwidths[1]), _HORIZON / self._bandwidths[0]
        self._ahead_s = np.geomspace(first_s, max(last_s, _NODES * first_s), _NODES)
        paths, cost = self._predict(tracking.a, weights)
        self._rules, self._rule_bounds = self._soft_limits(tracking)
        self._ruled = (self._rules @ paths).reshape(-1, len(cost))
        # Inputs are scaled to a unit Hessian diagonal. The last unknown is the slack of the soft limits.
        self._units = units = 1 / np.sqrt(cost.diagonal()[12:])
        self._hessian = linalg.block_diag(cost[12:, 12:] * np.outer(units, units), 1.0)
        self._gradient = np.r_[units[:, None] * cost[12:, :12], np.zeros((1, 12))]
        self._unconstrained = -np.linalg.solve(self._hessian, self._gradient)
        thrust = np.kron(np.eye(_NODES), self._thrust @ np.linalg.inv(tracking.b[ACCELERATIONS]))
        rows = np.r_[thrust, self._ruled[:, 12:]] * units
        self._norms = np.maximum(np.linalg.norm(rows, axis=1), 1e-12)
        slack = np.repeat([0, -_SOFTNESS], [len(thrust), len(self._ruled)])
        self._rows = np.ascontiguousarray(np.c_[rows / self._norms[:, None], slack])
        self._lower = np.r_[-1 / self._norms[: len(thrust)], np.full(len(self._ruled), -np.inf)]

    def _predict(self, a: Array, weights: Array) -> tuple[Array, Array]:
        """Each node's error, and the whole cost, over (the error now, the inputs). A span's cost is exact."""
        size, model = 12 + 6 * _NODES, np.block([[a, INPUT], [np.zeros((6, 18))]])
        van_loan = np.block([[-model.T, linalg.block_diag(weights, np.eye(6))], [0 * model, model]])
        path, paths, cost = np.eye(12, size), [], np.zeros((size, size))
        for node, span_s in enumerate(np.diff(self._ahead_s, prepend=0)):
            both, held = linalg.expm(van_loan * span_s), np.r_[path, np.eye(6, size, 12 + 6 * node)]
            cost += held.T @ both[18:, 18:].T @ both[:18, 18:] @ held
            paths.append(path := both[18:30, 18:] @ held)
        cost += path.T @ self._cost_to_go @ path
        return np.array(paths), (cost + cost.T) / 2

    def _soft_limits(self, tracking: Tracking) -> tuple[Array, Array]:
        """R and b of R x <= b, for the whole state x."""
        state, corridor = tracking.estimate.state, self._corridor
        if corridor is None:
            if self._sides is None:
                self._sides = np.sign(
                    np.r_[state.position_m, state.attitude[1:] * np.sign(state.attitude[0])]
                )
            return -self._sides[:, None] * np.eye(12)[[0, 1, 2, 6, 7, 8]], np.zeros(6)
        walls, widths_m = corridor.pyramid(_WALLS, np.cos(np.pi / _WALLS))
        self._to_lvlh = to_matrix(multiply(state.target_attitude, corridor.frame))
        rules = linalg.block_diag(walls @ self._to_lvlh.T, -self._to_lvlh.T[:1])
        bounds = np.r_[widths_m, 0.95 * corridor.rules.max_speed]
        return np.c_[rules, np.zeros((len(rules), 6))], bounds

    def _room(self, tracking: Tracking) -> Array:
        """What the reference leaves of each soft limit, at each node."""
        corridor, reference = self._corridor, tracking.reference
        if corridor is None:
            return np.tile(self._rule_bounds, _NODES)
        offset_m, rate_m_s = corridor.from_lvlh(
            tracking.estimate, reference.position_m, reference.velocity_m_s
        )
        if not (
            math.hypot(*reference.position_m) < corridor.touching_radius_m and corridor.holds_offset(offset_m)
        ):
            return np.full(len(self._ruled), np.inf)
        # The reference is taken to keep its share of the corridor's width, and its speed.
        shrink = np.maximum(1 + rate_m_s[0] * self._ahead_s / max(offset_m[0], 1e-6), 0)
        places = np.outer(shrink, self._rules[:, :3] @ self._to_lvlh @ offset_m)
        return np.ravel(self._rule_bounds - places - self._rules[:, 3:6] @ self._to_lvlh @ rate_m_s)

    def _acceleration(self, tracking: Tracking) -> Array:
        error, hard = tracking.error, len(self._norms) - len(self._ruled)
        room = (self._room(tracking) - self._ruled[:, :12] @ error) / self._norms[hard:]
        upper, inputs = np.concatenate([-self._lower[:hard], room]), self._unconstrained @ error
        used = self._rows @ inputs
        if (used > upper).any() or (used < self._lower).any():
            gradient = self._gradient @ error
            size = max(float(np.linalg.norm(gradient)), 1e-12)  # The solver's tolerances are absolute.
            bounds = (np.clip(bound / size, -_FAR, _FAR) for bound in (upper, self._lower))
            solved, _, status, _ = daqp.solve(self._hessian, gradient / size, self._rows, *bounds)
            inputs = size * solved if status >= 1 else inputs  # The allocator limits the thrust in any case.
        return np.asarray(self._units[:6] * inputs[:6])
