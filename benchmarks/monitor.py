"""The safety monitor's cost beside Basilisk's bare step, and how often it steps in when nothing is wrong.

pip install '.[basilisk]' && OPENBLAS_NUM_THREADS=1 PYTHONPATH=test python benchmarks/monitor.py [--jobs N]

The cost is the mean over every step of a flight, with the rules' margins and the slices of the free drift.
It fails if the monitor steps in during a shipped scenario, or one of N invented jobs.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from unittest import mock

import numpy as np
from peer import basilisk_step_s

from rdv_control.flight.safety import SafetyMonitor
from rdv_control.scenario import Scenario, load_scenario, shipped_scenarios
from rdv_control.sim.loop import fly
from support.jobs import invent_job

ROUNDS = 3


def filter_s(scenario: Scenario) -> float:
    times_s, original = [], SafetyMonitor.filter

    def timed(*arguments):
        began = time.perf_counter()
        result = original(*arguments)
        times_s.append(time.perf_counter() - began)
        return result

    with mock.patch.object(SafetyMonitor, "filter", timed):
        fly(scenario)
    return float(np.mean(times_s))


def verdict(job: str | int) -> tuple[str, list[str]]:
    """The outcome, and what the monitor said."""
    run = fly(load_scenario(job)) if isinstance(job, str) else fly(invent_job(job), job)
    return run.conclude().outcome, [
        event.text for event in run.record.events if "safety monitor" in event.text
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--jobs", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=1000)
    args, peer = parser.parse_args(), load_scenario("smallsat")
    print(f"{'':16}{'us a step':>10}{'Basilisk, us':>14}{'Basilisk steps':>16}")
    for name in ("smallsat", "tumbling", "air_bearing", "obstacle", "rendezvous"):
        fly(scenario := load_scenario(name))
        ours_s, theirs_s = np.array([(filter_s(scenario), basilisk_step_s(peer)) for _ in range(ROUNDS)]).T
        figures = 1e6 * np.median(ours_s), 1e6 * np.median(theirs_s), np.median(ours_s / theirs_s)
        print("{:16}{:10.1f}{:14.1f}{:16.2f}".format(name, *figures), flush=True)
    if not args.jobs:
        return 0
    jobs = [*shipped_scenarios(), *range(args.first_seed, args.first_seed + args.jobs)]
    with ProcessPoolExecutor() as pool:
        results = dict(zip(jobs, pool.map(verdict, jobs), strict=True))
    for job, (outcome, said) in results.items():
        if said or outcome != "docked":
            print(job, outcome, *said[:1])
    stepped_in = sum(bool(said) for _, said in results.values())
    print(f"The monitor stepped in during {stepped_in} of {len(jobs)} flights.")
    return int(stepped_in > 0)


if __name__ == "__main__":
    raise SystemExit(main())
