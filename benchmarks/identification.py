"""How near `rdv identify` comes to the truth, and how well the fitted file predicts a docking.

OPENBLAS_NUM_THREADS=1 PYTHONPATH=test python benchmarks/identification.py [--seeds N] [--thrust-noise X]

Each seed draws a plant from the dispersions of the scenario `identification`, and flies it once. The fit is
given a bag of commands and poses alone. Then air_bearing's docking is flown on the same noise, by each file
alone and by the true plant told each file. The last three columns compare the fitted file with the plant told
it, the fitted file with the plant told the nominal one, and the nominal file with the plant told that.
It fails if a thrust is off by 5 %, the delay by 15 ms, the slope by 20 %, or the impulse by 10 %.
"""

import argparse
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from rdv_control import identify, vary
from rdv_control.scenario import Scenario
from support.identification import DOCKING, docking_impulse_n_s, record_flight, true_values, write_signals

LIMITS = np.array([5.0, 15.0, 20.0, 10.0])
COLUMNS = ("thrust, %", "delay, ms", "slope, %", "impulse, %", "told nominal, %", "not fitted, %")


def measure(scenario: Scenario, seed: int, scores: dict[str, list[float]]) -> list[float]:
    """The figures of COLUMNS. Each error, in its own sigmas, is added to `scores`."""
    run, signals = record_flight(scenario, seed)
    with TemporaryDirectory() as folder:
        found = identify(write_signals(Path(folder, "bag"), signals), DOCKING)
    if run.outcome != "completed" or not found.succeeded:
        raise SystemExit(f"seed {seed}: {run.reason}; {found.failure}")
    true, fitted = run.record.true_scenario, found.scenario
    truth, written = true_values(true), true_values(fitted)
    for key, value in truth.items():
        kind = "slope" if "slope" in key else key.rpartition(".")[2]
        scores[kind].append(abs(found.estimates[key].value - value) / found.estimates[key].sigma)
    thrust = max(abs(written[key] / truth[key] - 1) for key in truth if key.endswith("max_force"))
    delay_s = fitted.environment.valves.command_delay - true.environment.valves.command_delay
    slope, true_slope = (np.array(each.environment.floor.slope) for each in (fitted, true))
    predicted, unfitted = (
        docking_impulse_n_s(fitted, fitted, seed),
        docking_impulse_n_s(DOCKING, DOCKING, seed),
    )
    flown, flown_nominal = docking_impulse_n_s(true, fitted, seed), docking_impulse_n_s(true, DOCKING, seed)
    return [
        100 * thrust,
        1000 * delay_s,
        100 * np.linalg.norm(slope - true_slope) / np.linalg.norm(true_slope),
        *(
            100 * (a / b - 1)
            for a, b in [(predicted, flown), (predicted, flown_nominal), (unfitted, flown_nominal)]
        ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--thrust-noise", type=float, default=0.0, help="from pulse to pulse, as a fraction")
    args = parser.parse_args()
    scenario = vary("identification", {"environment.thrust_noise_fraction": args.thrust_noise})
    rows, scores = [], defaultdict(list)
    print("seed " + "".join(f"{name:>17}" for name in COLUMNS))
    for seed in range(args.seeds):
        rows.append(measure(scenario, seed, scores))
        print(f"{seed:<5}" + "".join(f"{figure:17.1f}" for figure in rows[-1]), flush=True)
    worst = np.abs(rows).max(axis=0)
    print("worst" + "".join(f"{figure:17.1f}" for figure in worst))
    for kind, errors in scores.items():
        within = ", ".join(f"{np.sum(np.array(errors) < n)} within {n}" for n in (1, 2, 3))
        print(f"{kind}: of {len(errors)} errors, {within} sigmas")
    raise SystemExit(int((worst[: len(LIMITS)] > LIMITS).any()))


if __name__ == "__main__":
    main()
