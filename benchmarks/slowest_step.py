"""The slowest step of the flight software, beside Basilisk's bare step of two spacecraft in the same run.

pip install '.[basilisk]' && OPENBLAS_NUM_THREADS=1 python benchmarks/slowest_step.py [SCENARIO ...]

Times are the CPU's. Each scenario is flown once to load its kernels, and then three times, alike step for
step. "Own" is the maximum over the steps of each step's least time in the three, which leaves out what other
programs did to the caches. "Worst" is the slowest step of any of the three. The planning between two steps
has a row of its own.
"""

import gc
import sys
import time
from unittest import mock

import numpy as np
from peer import basilisk_step_s

from rdv_control import FlightSoftware
from rdv_control.scenario import Scenario, load_scenario
from rdv_control.sim.loop import fly

FLIGHTS = 3


def timing(method: str, times_s: list[float]):
    untimed = getattr(FlightSoftware, method)

    def timed(*arguments):
        began = time.process_time()
        result = untimed(*arguments)
        times_s.append(time.process_time() - began)
        return result

    return mock.patch.object(FlightSoftware, method, timed)


def call_times_s(scenario: Scenario) -> dict[str, list[float]]:
    times_s = {"step": [], "plan": []}
    with timing("step", times_s["step"]), timing("plan", times_s["plan"]):
        fly(scenario)
    return times_s


def main(names: list[str]) -> None:
    columns = ("Basilisk, us", "own, ms", "x Basilisk", "worst, ms", "x Basilisk", "% of period")
    print(f"{'':18}", *(f"{column:>12}" for column in columns))
    peer = load_scenario("smallsat")
    for name in names:
        fly(scenario := load_scenario(name))
        gc.freeze()  # As each flight node does once it is warm.
        flights_s, peers_s = zip(
            *((call_times_s(scenario), basilisk_step_s(peer)) for _ in range(FLIGHTS)), strict=True
        )
        peer_s, period_s = np.median(peers_s), scenario.controller.period_s
        for method in ("step", "plan"):
            times_s = [flight[method] for flight in flights_s]
            own_s, worst_s = np.min(times_s, axis=0).max(), np.max(times_s)
            figures = (1e6 * peer_s, 1e3 * own_s, own_s / peer_s, 1e3 * worst_s, worst_s / peer_s)
            cells = (f"{figure:12.1f}" for figure in (*figures, 100 * worst_s / period_s))
            print(f"{name:13} {method}", *cells, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["air_bearing", "tumbling"])
