"""A lower bound on the impulse of a docking, beside what is flown with perfect navigation in the same time.

OPENBLAS_NUM_THREADS=1 python benchmarks/fuel_bound.py [SCENARIO ...]

The bound is a linear programme on the linearised translation, with impulsive burns. Every simplification
favours it: attitude is free, polygons lie outside the circles that they stand for, and the keep-out sphere is
ignored until the chaser enters the corridor for good, at the best of many times. Both go
straight in, without a scenario's hold points or passive safety.
"""

import sys
from functools import cache

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial import ConvexHull
from transforms3d.quaternions import quat2mat

from rdv_control.flight.allocation import Jets
from rdv_control.flight.guidance import StateTransform
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.planning.forecast import Forecast
from rdv_control.flight.planning.propagation import to_curvilinear
from rdv_control.flight.software import FlightSoftware
from rdv_control.maths.compiled import Array
from rdv_control.plant import Plant
from rdv_control.scenario import Scenario, load_scenario
from rdv_control.sim.loop import fly

NODES, SIDES, DIRECTIONS = 61, 16, 120


def any_way() -> Array:
    """3 x n: thrust in any direction, as the corners of a polyhedron that encloses the unit sphere."""
    height, angle = np.linspace(-1, 1, DIRECTIONS), np.pi * (3 - np.sqrt(5)) * np.arange(DIRECTIONS)
    corners = np.c_[np.sqrt(1 - height**2)[:, None] * np.c_[np.cos(angle), np.sin(angle)], height]
    return corners.T / -ConvexHull(corners).equations[:, 3].max()


def as_mounted(scenario: Scenario) -> Array:
    """6 x n: each jet's force in corridor axes, at the docking attitude, and its torque."""
    corridor, wrenches = Corridor(scenario), Jets(scenario).matrix
    return np.r_[quat2mat(corridor.frame).T @ quat2mat(corridor.docked_attitude) @ wrenches[:3], wrenches[3:]]


class Bound:
    """The unknowns are the offset and its rate just after each node's burn, and then the burns."""

    def __init__(self, scenario: Scenario, time_s: float) -> None:
        self.corridor = corridor = Corridor(scenario)
        state = FlightSoftware(scenario.mission).step(0, Plant(scenario).sense()).relative
        forecast = Forecast(StateTransform(scenario)(0.0, state), time_s, scenario.target, corridor)
        rows = np.linspace(0, len(forecast.times_s) - 1, NODES).astype(int)
        onward = forecast.to_corridor[rows] @ forecast.transition[rows]
        carry, docked = onward[1:] @ np.linalg.inv(onward[:-1]), np.r_[corridor.docked_m, 0, 0, 0]
        carried = sparse.bmat([[None, np.zeros((6, 6))], [sparse.block_diag(carry), None]])
        self.motion = sparse.eye(6 * NODES) - carried
        start = onward[0] @ to_curvilinear(np.r_[state.position_m, state.velocity_m_s], state.orbit)
        self.drift = (np.vstack([start, carry @ docked]) - docked).ravel()
        # No port that crosses the sphere in the corridor is nearer than this along its axis.
        radius_m = corridor.rules.keep_out_radius
        aside_m = corridor.radius_m(radius_m) + np.linalg.norm(corridor.port_m[1:])
        self.mouth_m = np.sqrt(radius_m**2 - aside_m**2) - corridor.port_m[0]
        self.last_entry = NODES - 1 - int(self.mouth_m / corridor.rules.max_speed / time_s * (NODES - 1))

    def least(self, jets: Array, is_soft: bool = False) -> float:
        """In m/s, over the times of entry. A soft contact is the one that guidance aims at."""
        solve = cache(lambda entry: self._solve(entry, jets, is_soft))
        best = min(range(self.last_entry, 0, -5), key=solve)
        near = range(max(best - 4, 1), min(best + 4, self.last_entry) + 1)
        return min(map(solve, near))

    def _solve(self, entry: int, jets: Array, is_soft: bool) -> float:
        rules, nodes, burns = self.corridor.rules, sparse.eye(NODES, format="csr"), NODES * jets.shape[1]
        angles = 2 * np.pi * np.arange(SIDES) / SIDES
        walls = np.c_[
            np.full(SIDES, -self.corridor.slope), np.cos(angles), np.sin(angles), np.zeros((SIDES, 3))
        ]
        inside = sparse.kron(nodes[entry:], walls)
        pushes = sparse.kron(nodes, np.r_[np.zeros_like(jets[:3]), jets[:3]])
        balance = sparse.bmat([[self.motion, -pushes], [None, sparse.kron(nodes, jets[3:])]])
        bounds = np.tile([-np.inf, np.inf], (NODES, 6, 1))
        bounds[entry:, 3:] = -rules.max_speed, rules.max_speed
        bounds[entry - 1, 0, 0] = self.mouth_m
        bounds[-1, 0] = 0
        bounds[-1, 3] = np.negative(rules.contact.closing_speed[::-1])
        bounds[-1, 4:] = -rules.contact.lateral_speed, rules.contact.lateral_speed
        if is_soft:
            bounds[-1] = np.array([0, 0, 0, -self.corridor.closing_speed_m_s, 0, 0])[:, None]
        result = linprog(
            np.r_[np.zeros(6 * NODES), np.ones(burns)],
            sparse.hstack([inside, sparse.csr_matrix((inside.shape[0], burns))]),
            np.full(inside.shape[0], rules.contact.lateral_offset),
            balance,
            np.r_[self.drift, np.zeros(NODES * len(jets[3:]))],
            np.r_[bounds.reshape(-1, 2), np.tile([0, np.inf], (burns, 1))],
        )
        return result.fun if result.success else np.inf


def main(names: list[str]) -> None:
    columns = ("time, s", "bound", "as mounted", "and soft", "planned", "flown", "/ mounted", "/ soft")
    print(f"{'impulse in N s':16}", *(f"{column:>12}" for column in columns))
    for name in names:
        scenario = load_scenario(name)
        assert scenario.approach is not None
        direct = scenario.approach.model_copy(update={"hold_points": (), "passive_safety": None})
        run = fly(scenario := scenario.model_copy(update={"sensors": None, "approach": direct}))
        assert run.status is not None
        flown, planned = run.conclude(), run.status.planned_delta_v_m_s * scenario.chaser.mass
        bound, jets = Bound(scenario, flown.time), as_mounted(scenario)
        least = scenario.chaser.mass * np.array(
            [bound.least(any_way()), bound.least(jets), bound.least(jets, True)]
        )
        figures = (flown.time, *least, planned, flown.impulse, *(flown.impulse / least[1:]))
        print(f"{name:16}", *(f"{figure:12.5g}" for figure in figures), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["smallsat", "elliptic", "capsule", "rendezvous"])
