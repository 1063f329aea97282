"""Is the covariance honest, is a healthy thruster ever blamed, and how soon is a failed one found?

PYTHONPATH=test python benchmarks/consistency.py [--seeds N] [SCENARIO ...]

Every flight is closed loop and dispersed. The truth comes from the tests' own code, hence the path.
"""

import argparse

import numpy as np

from rdv_control.signals import ThrusterHealth
from support.navigation import Flight, facing, variant

SCENARIOS = ("smallsat", "tumbling", "elliptic", "capsule", "air_bearing", "rendezvous", "debris", "paper")
SAMPLED_EVERY = 23  # Steps: a prime, so that every phase of the sensors' cycles is seen.
FAULT_AT_S = 20.0


def healthy(name: str, seeds: int) -> None:
    scenario, nees, alarms, flown_s = variant(name, faults=[]), [], 0, 0.0
    for seed in range(seeds):
        flight, blamed = Flight(scenario, seed), False
        for count, step in enumerate(flight):
            blamed |= any(step.relative.thruster_health)
            if scenario.sensors and step.relative.valid and count % SAMPLED_EVERY == 0:
                nees.append(flight.row(step).nees)
        alarms += blamed
        flown_s += flight.run.plant.stamp_ns / 1e9
    means = "".join(f"{mean:10.2f}" for mean in np.mean(nees, axis=0)) if nees else f"{'':50}"
    print(f"{name:12}{means}{flown_s:10.0f}{alarms:8}", flush=True)


def stuck(name: str, range_m: float, health: ThrusterHealth, **changes: object) -> None:
    """Each thruster in turn, on the way in. One stuck closed shows only in the pulses that it misses."""
    delays, wrong, unfound = [], 0, []
    thrusters = variant(name).chaser.thrusters
    for index, thruster in enumerate(thrusters):
        fault = {"at": FAULT_AT_S, "thruster": thruster.name, "mode": health.name.lower()}
        missed = 0
        for step in Flight(facing(name, range_m, faults=[fault], **changes), seed=index):
            since_s, told = step.relative.stamp_ns / 1e9 - FAULT_AT_S, step.relative.thruster_health
            if any(told):
                break
            missed += since_s >= 0 and step.command.on_time_s[index] > 0
        if told[index] == health and np.count_nonzero(told) == 1:
            delays.append(since_s if health == ThrusterHealth.STUCK_OPEN else missed)
        wrong += bool(np.delete(told, index).any()) or told[index] not in (0, health)
        if not any(told):
            unfound.append(int(missed))
    unit = "s" if health == ThrusterHealth.STUCK_OPEN else "missed pulses"
    label = f"{name}{' without sensors' if changes else ''}, {health.name.lower()}"
    after = f", after {np.median(delays):.2g} (median) to {max(delays):.3g} {unit}" if delays else ""
    rest = f"; the rest were fired {unfound} times" if unfound else ""
    print(f"{label:44}{len(delays)} found{after}; {wrong} wrong{rest}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("scenarios", nargs="*", default=SCENARIOS)
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    columns = "".join(
        f"{title:>10}" for title in ("position", "velocity", "attitude", "rate", "all", "flown, s")
    )
    print(f"{'NEES / n':12}{columns}{'alarms':>8}")
    for name in arguments.scenarios:
        healthy(name, arguments.seeds)
    for name, range_m in (("capsule", 30.0), ("smallsat", 3.0), ("air_bearing", 2.0)):
        if name in arguments.scenarios:
            stuck(name, range_m, ThrusterHealth.STUCK_OPEN)
            stuck(name, range_m, ThrusterHealth.STUCK_OPEN, sensors=None)
            stuck(name, range_m, ThrusterHealth.STUCK_CLOSED)


if __name__ == "__main__":
    main()
