"""Time least-fuel allocation beside scipy.optimize.linprog, on the same reachable wrenches.

OPENBLAS_NUM_THREADS=1 python benchmarks/allocation.py
"""

import time

import numpy as np
from scipy.optimize import linprog

from rdv_control.flight.allocation import Jets
from rdv_control.flight.allocation.solver import FuelSolver
from rdv_control.maths.compiled import Array
from rdv_control.scenario import load_scenario

WRENCHES, ROUNDS = 200, 5


def compare(matrix: Array, ceiling: Array) -> tuple[float, float, float]:
    """CPU seconds for a call of ours and of linprog, and the largest relative difference in fuel."""
    wrenches = (np.random.default_rng(0).random((WRENCHES, len(ceiling))) ** 3 * ceiling) @ matrix.T
    solver, bounds = FuelSolver(matrix, np.arange(6) >= 3), np.c_[0 * ceiling, ceiling]
    methods = (
        lambda wrench: solver.least_fuel(wrench, ceiling),
        lambda wrench: linprog(np.ones(len(ceiling)), A_eq=matrix, b_eq=wrench, bounds=bounds).x,
    )
    seconds, fuel = np.empty((ROUNDS, 2)), np.empty((2, WRENCHES))
    for turn, which in np.ndindex(seconds.shape):
        began = time.process_time()
        thrusts = [methods[which](wrench) for wrench in wrenches]
        seconds[turn, which] = (time.process_time() - began) / WRENCHES
        fuel[which] = np.sum(thrusts, axis=1)
    return *np.median(seconds, axis=0), np.abs(fuel[0] / fuel[1] - 1).max()


def main() -> None:
    layouts = {}
    for name in ("smallsat", "capsule"):
        jets = Jets(load_scenario(name))
        layouts[name] = jets.matrix, jets.ceiling_n
    positions, directions = np.random.default_rng(0).normal(size=(2, 24, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    layouts["random"] = np.hstack([directions, np.cross(positions, directions)]).T, np.ones(24)
    print(f"{'':10}{'thrusters':>10}{'ours, us':>10}{'linprog, us':>13}{'ratio':>7}{'fuel differs by':>17}")
    for name, (matrix, ceiling) in layouts.items():
        ours_s, theirs_s, difference = compare(matrix, ceiling)
        times = f"{1e6 * ours_s:10.1f}{1e6 * theirs_s:13.0f}{theirs_s / ours_s:7.0f}"
        print(f"{name:10}{len(ceiling):10}{times}{difference:17.1e}")


if __name__ == "__main__":
    main()
