"""Fly robust pole assignment beside an LQR and a constrained MPC, on the same plant, filters and guidance.

pip install '.[benchmark]' && OPENBLAS_NUM_THREADS=1 python benchmarks/comparison.py [--runs N] [SCENARIO ...]

Each baseline is first tuned over a grid: on `paper` for the paper's job, and on `tumbling` for dockings.
"""

import argparse
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from baselines import Lqr, Mpc

from rdv_control.analysis.motion import motion_blocks, overshoot
from rdv_control.flight.control.feedback import Feedback
from rdv_control.flight.controller import Controller
from rdv_control.flight.software import FlightSoftware
from rdv_control.scenario import load_scenario
from rdv_control.scenario.rules import CONVERGED_ATTITUDE, CONVERGED_DISTANCE_M, contact_limits
from rdv_control.signals import Request
from rdv_control.sim.run import Run

LAWS = {"pole assignment": Feedback, "LQR": Lqr, "MPC": Mpc}
GRID = [{"SPEED": speed, "DAMPING": damping} for speed, damping in product((0.7, 1.0, 1.4), (0.0, 2.5))]
PEAKS_N = (15.0, 31.0)

Settings = dict[str, float]


class Result(NamedTuple):
    succeeded: bool
    overshoot_m: float
    peak_n: float
    impulse_n_s: float
    time_s: float
    """To contact, or until the paper's job stays converged."""
    offset_m: float
    limit_used: float
    """The largest share of a contact limit, closing speed apart."""
    step_us: float
    """The mean CPU time of the feedback law alone."""


def fly(name: str, law: str, settings: Settings, seed: int = 0, dispersed: bool = False) -> Result:
    spent_s = []

    def correction(*args: Any) -> Any:
        began = time.process_time()
        wrench = LAWS[law].correction(*args)
        spent_s.append(time.process_time() - began)
        return wrench

    scenario = load_scenario(name)
    run, software = Run(scenario, seed, dispersed=dispersed), FlightSoftware(scenario.mission)
    software.controller = Controller(
        scenario.mission, type(law, (LAWS[law],), {**settings, "correction": correction})
    )
    software.controller.request(Request.DOCK)
    while run.outcome is None:
        step = software.step(run.plant.stamp_ns, run.plant.sense())
        run.observe(None, step.status)
        run.advance(step.command)
    summary, contact = run.conclude(), run.referee.contact
    past_m, time_s, offset_m, used = np.nan, summary.time, np.nan, np.nan
    if scenario.approach is None:
        states = np.vstack([motion.paper_state for motion in motion_blocks(run.record)]).reshape(-1, 2, 3)
        is_far = (np.linalg.norm(states, axis=2) > [CONVERGED_DISTANCE_M, CONVERGED_ATTITUDE]).any(axis=1)
        past_m, time_s = (
            overshoot(run.record)["position"],
            np.flatnonzero(is_far)[-1] / scenario.controller.rate,
        )
    elif contact:
        limits = contact_limits(scenario.approach.contact)
        offset_m = contact["lateral_offset"]
        used = max(contact[key] / limit.highest for key, limit in limits.items() if key != "closing_speed")
    succeeded = summary.outcome in ("docked", "converged")
    step_us = 1e6 * np.mean(spent_s[1:])  # The first call loads the kernels.
    return Result(succeeded, past_m, summary.peak_force, summary.impulse, time_s, offset_m, used, step_us)


def tune(workers: Executor, name: str, law: str) -> Settings:
    """The least impulse among those that succeed in time, without overshoot, on half of each limit."""
    if LAWS[law] is Feedback:
        return {}
    grid = GRID if law == "LQR" or name != "paper" else [s | {"PEAK_N": p} for s in GRID for p in PEAKS_N]
    scenario = load_scenario(name)
    late_s = np.inf if scenario.approach else 0.75 * scenario.duration  # Guidance times a docking.
    results = [job.result() for job in [workers.submit(fly, name, law, settings) for settings in grid]]
    demerits = [
        (not r.succeeded, r.time_s > late_s, r.overshoot_m > 1e-3, r.limit_used > 0.5, r.impulse_n_s)
        for r in results
    ]
    best = grid[demerits.index(min(demerits))]
    print(f"{law} on {name}: {best}", flush=True)
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", default=["paper", "smallsat", "tumbling"])
    parser.add_argument("--runs", type=int, default=5, help="dispersed runs of each law on each scenario")
    args = parser.parse_args()
    with ProcessPoolExecutor() as workers:
        trainers = {name: "tumbling" if load_scenario(name).approach else "paper" for name in args.names}
        tuned = {key: tune(workers, *key) for key in product(sorted(set(trainers.values())), LAWS)}
        print("Medians of the dispersed runs, but the worst overshoot and share of a limit.")
        print(f"{'':28}", *(f"{field:>12}" for field in Result._fields))
        for name, law in product(args.names, LAWS):
            settings = tuned[trainers[name], law]
            jobs = [workers.submit(fly, name, law, settings, seed, True) for seed in range(args.runs)]
            table = np.array([job.result() for job in jobs])
            row = Result(*np.median(table, axis=0))._replace(
                succeeded=table[:, 0].sum(), overshoot_m=table[:, 1].max(), limit_used=table[:, 6].max()
            )
            print(f"{name:10}{law:18}", *(f"{value:12.4g}" for value in row), flush=True)


if __name__ == "__main__":
    main()
