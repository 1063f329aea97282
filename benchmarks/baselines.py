"""Two other feedback laws for comparison.py. Each replaces pole placement, and nothing else.

Both use the same model and cancellation, and weights by Bryson's rule from the bandwidths that guidance asks
for. `SPEED` scales those bandwidths, and `DAMPING` weighs rate against error.
"""

import numpy as np
import osqp
from scipy import linalg, sparse

from rdv_control.flight.allocation import Authority
from rdv_control.flight.control.feedback import Feedback
from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import multiply, to_matrix
from rdv_control.scenario import Mission
from rdv_control.signals import Journal

_ACCELERATIONS = [3, 4, 5, 9, 10, 11]
_INPUT = np.eye(12)[:, _ACCELERATIONS]
_REDESIGN_S, _REDESIGN_SCALE, _REDESIGN_COSINE = 5.0, 0.1, np.cos(np.radians(2) / 2)


class Lqr(Feedback):
    """The input is the acceleration, so that the Riccati equation need not be solved at every step."""

    SPEED, DAMPING = 1.0, 1.0

    def __init__(self, mission: Mission, tuning: Tuning, journal: Journal) -> None:
        assert not mission.planar, "the baselines fly in six degrees of freedom"
        super().__init__(mission, tuning, journal)
        self.designed: GuidanceState | None = None
        self.scale = np.ones(2)

    def correction(self, now: GuidanceState, reference: Reference, a: Array, b: Array, error: Array) -> Array:
        if self.is_stale(now, reference):
            self.designed, self.scale = now, np.array(reference.pole_scale)
            bandwidths = self.SPEED * self.scale * self._tuning.bandwidth_rad_s
            # A quaternion's vector part is half the angle.
            weights = np.c_[bandwidths**4 * [1, 4], self.DAMPING * bandwidths**2]
            self.design(now, a, b, np.diag(np.repeat(weights.ravel(), 3)), bandwidths)
        return np.linalg.solve(b[_ACCELERATIONS], self.acceleration(now, reference, error))

    def is_stale(self, now: GuidanceState, reference: Reference) -> bool:
        if self.designed is None or now.time_s - self.designed.time_s > _REDESIGN_S:
            return True
        return bool(np.abs(reference.pole_scale / self.scale - 1).max() > _REDESIGN_SCALE)

    def design(self, now: GuidanceState, a: Array, b: Array, weights: Array, bandwidths: Array) -> None:
        self.cost_to_go = linalg.solve_continuous_are(a, _INPUT, weights, np.eye(6))

    def acceleration(self, now: GuidanceState, reference: Reference, error: Array) -> Array:
        return -self.cost_to_go[_ACCELERATIONS] @ error


class Mpc(Lqr):
    """A condensed QP over ten growing steps, with the LQR's cost at the end, warm-started by OSQP.

    Thrust is a hard limit. Soft ones keep each axis on its side of zero in the paper's job, and the chaser
    within the corridor and the speed limit once it is inside.
    """

    STEPS, HORIZON = 10, 3.0  # The horizon is in time constants of translation.
    PEAK_N = np.inf  # For thrusters that have no limit of their own.

    def __init__(self, mission: Mission, tuning: Tuning, journal: Journal) -> None:
        super().__init__(mission, tuning, journal)
        self.corridor = Corridor(mission) if mission.approach else None
        reach = Authority(mission).wrench.min(axis=1)
        self.thrust = np.eye(6) / reach[:, None]
        if np.isinf(reach).any():
            self.thrust = np.linalg.pinv(mission.chaser.wrench_matrix) / self.PEAK_N
        self.sides: Array | None = None
        self.solver: osqp.OSQP | None = None

    def is_stale(self, now: GuidanceState, reference: Reference) -> bool:
        has_turned = self.designed and abs(now.attitude @ self.designed.attitude) < _REDESIGN_COSINE
        return has_turned or super().is_stale(now, reference)

    def design(self, now: GuidanceState, a: Array, b: Array, weights: Array, bandwidths: Array) -> None:
        super().design(now, a, b, weights, bandwidths)
        count, period_s = self.STEPS, self._mission.controller.period_s
        self.ahead_s = np.geomspace(max(period_s, 0.1 / bandwidths[1]), self.HORIZON / bandwidths[0], count)
        spans_s, model = np.diff(self.ahead_s, prepend=0), np.block([[a, _INPUT], [np.zeros((6, 18))]])
        # Each node's error is paths[node] @ (error now, inputs). The cost of a span is integrated exactly.
        path, paths, cost = np.eye(12, 12 + 6 * count), [], np.zeros((12 + 6 * count,) * 2)
        van_loan = np.block([[-model.T, linalg.block_diag(weights, np.eye(6))], [0 * model, model]])
        for node, span_s in enumerate(spans_s):
            both, held = linalg.expm(van_loan * span_s), np.r_[path, np.eye(6, len(cost), 12 + 6 * node)]
            cost += held.T @ both[18:, 18:].T @ both[:18, 18:] @ held
            paths.append(path := both[18:30, 18:] @ held)
        cost += path.T @ self.cost_to_go @ path
        self.rules, self.rule_bounds = self._rules(now)
        self.ruled = (self.rules @ np.array(paths)).reshape(-1, len(cost))
        # Inputs are scaled to a unit Hessian diagonal. The last unknown is the slack of the soft limits.
        self.units = 1 / np.sqrt(cost.diagonal()[12:])
        self.gradient = self.units[:, None] * cost[12:, :12]
        hessian = linalg.block_diag(cost[12:, 12:] * np.outer(self.units, self.units), 1.0)
        thrust = np.kron(np.eye(count), self.thrust @ np.linalg.inv(b[_ACCELERATIONS])) * self.units
        soft = self.ruled[:, 12:] * self.units
        self.norms = np.maximum(np.linalg.norm(np.r_[thrust, soft], axis=1), 1e-12)
        rows = np.c_[
            np.r_[thrust, soft] / self.norms[:, None], np.repeat([0, -1e-3], [len(thrust), len(soft)])
        ]
        upper = np.triu_indices(len(hessian))[::-1]
        order = np.lexsort(upper[::-1])
        entries = {"Px": hessian[upper][order], "Ax": rows.ravel("F")}
        if self.solver is None:
            self.solver, bounds = osqp.OSQP(), np.ones(len(rows))
            patterns = (
                sparse.csc_matrix(np.triu(np.ones_like(hessian))),
                sparse.csc_matrix(np.ones_like(rows)),
            )
            patterns[0].data, patterns[1].data = entries.values()
            settings = {"verbose": False, "eps_abs": 1e-4, "eps_rel": 1e-4, "check_termination": 5}
            self.solver.setup(patterns[0], np.zeros(len(hessian)), patterns[1], -bounds, bounds, **settings)
        else:
            self.solver.update(**entries)

    def _rules(self, now: GuidanceState) -> tuple[Array, Array]:
        """R and b of R x <= b, for the whole state x."""
        state, corridor = now.state, self.corridor
        if corridor is None:
            if self.sides is None:
                self.sides = np.sign(np.r_[state.position_m, state.attitude[1:] * np.sign(state.attitude[0])])
            return -self.sides[:, None] * np.eye(12)[[0, 1, 2, 6, 7, 8]], np.zeros(6)
        angles, inscribed = np.pi / 4 * np.arange(8), np.cos(np.pi / 8)
        walls = np.c_[np.full(8, -corridor.slope * inscribed), np.cos(angles), np.sin(angles)]
        to_corridor = to_matrix(multiply(state.target_attitude, corridor.frame)).T
        rules = np.c_[linalg.block_diag(walls @ to_corridor, -to_corridor[:1]), np.zeros((9, 6))]
        return rules, np.r_[[corridor.radius_m(0) * inscribed] * 8, 0.95 * corridor.rules.max_speed]

    def _room(self, now: GuidanceState, reference: Reference) -> Array:
        """What the reference leaves of each limit, at each node."""
        if self.corridor is None:
            return np.tile(self.rule_bounds, self.STEPS)
        offset_m, rate_m_s = self.corridor.from_lvlh(now, reference.position_m, reference.velocity_m_s)
        is_inside = np.linalg.norm(reference.position_m) < self.corridor.touching_radius_m
        if not (is_inside and self.corridor.holds_offset(offset_m)):
            return np.full(len(self.ruled), np.inf)
        to_lvlh = to_matrix(multiply(self.designed.state.target_attitude, self.corridor.frame))
        # The reference is taken to keep its share of the corridor's width, and its speed.
        shrink = np.maximum(1 + rate_m_s[0] * self.ahead_s / max(offset_m[0], 1e-6), 0)
        states = np.c_[np.outer(shrink, to_lvlh @ offset_m), np.tile(to_lvlh @ rate_m_s, (self.STEPS, 1))]
        return (self.rule_bounds - states @ self.rules[:, :6].T).ravel()

    def acceleration(self, now: GuidanceState, reference: Reference, error: Array) -> Array:
        hard = np.ones(len(self.norms) - len(self.ruled))
        upper = np.r_[hard, self._room(now, reference) - self.ruled[:, :12] @ error]
        lower = np.r_[-hard, np.full(len(self.ruled), -np.inf)]
        gradient = np.r_[self.gradient @ error, 0]
        # OSQP's tolerances are absolute, so the problem is divided by its size.
        size = max(np.linalg.norm(gradient), 1e-12)
        self.solver.update(q=gradient / size, l=lower / self.norms / size, u=upper / self.norms / size)
        return size * self.units[:6] * self.solver.solve(raise_error=False).x[:6]
