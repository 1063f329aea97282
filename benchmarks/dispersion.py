"""Are the check's sigmas at contact those of a campaign over noise alone?

python benchmarks/dispersion.py [--runs N] [SCENARIO ...]

Every run is a whole flight of the nominal scenario, and the runs differ only in their seeds.
"""

import argparse

import numpy as np

from rdv_control import load_scenario, simulate
from rdv_control.flight.allocation import Authority
from rdv_control.preflight.lincov import dispersion_at_contact
from rdv_control.rules.corridor import CorridorShape

SCENARIOS = ("smallsat", "elliptic", "air_bearing", "obstacle", "debris")


def compare(name: str, runs: int) -> None:
    scenario = load_scenario(name)
    predicted = dispersion_at_contact(scenario, Authority(scenario)).true
    contacts = [contact for seed in range(runs) if (contact := simulate(scenario, seed).contact)]
    print(f"{name}: {len(contacts)} of {runs} runs touched")
    print(f"  {'figure':16}{'check':>10}{'campaign':>10}{'ratio':>8}")
    for key, sigma in predicted.items():
        aim = CorridorShape(scenario).closing_speed_m_s if key == "closing_speed" else 0.0
        flown = np.sqrt(np.mean([(contact[key] - aim) ** 2 for contact in contacts]))
        if sigma:  # A planar job has no roll.
            print(f"  {key:16}{sigma:10.3g}{flown:10.3g}{sigma / flown:8.2f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=SCENARIOS)
    parser.add_argument("--runs", type=int, default=40)
    args = parser.parse_args()
    for name in args.scenarios:
        compare(name, args.runs)
