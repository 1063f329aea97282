"""Random requests, latches, clock jumps and spells of bad sensing, thrown at the executive."""

from collections import Counter

import numpy as np
import pytest

from rdv_control.signals import Mode, SensorHealth
from support.bench import Bench
from support.flights import Flight, lined_up

REQUESTS = ["dock", "dock", "hold", "resume", "resume", "abort", "release", "latch", "arm", "arm", "disarm"]
MOVING = (Mode.APPROACH, Mode.FINAL_APPROACH)


class Witness:
    """What the requests alone allow, worked out without the table."""

    def __init__(self, software_request):
        self._request = software_request
        self.wants_docking = self.is_held = self.is_cut = self.is_disarmed = False
        self.has_latch = False

    def ask(self, name):
        if not self._request(name)[0]:
            return
        self.wants_docking = name == "dock" or (self.wants_docking and name not in ("abort", "release"))
        self.is_held = name == "hold" or (self.is_held and name not in ("dock", "resume"))
        self.is_disarmed = name == "disarm" or (self.is_disarmed and name != "arm")
        self.has_latch |= name == "latch"

    def check(self, status, before, gap_m, fires):
        # A hold or an abort that was granted may yet be too late at the step, which says so.
        is_committed = status.mode == before == Mode.FINAL_APPROACH and gap_m < 0.15
        assert status.mode not in MOVING or (self.wants_docking and not self.is_held) or is_committed
        if is_committed:
            self.wants_docking, self.is_held = True, False
        if status.mode == Mode.DOCKED and before != Mode.DOCKED:
            assert self.has_latch and gap_m < 0.03
        assert not (fires and (self.is_disarmed or status.mode in (Mode.IDLE, Mode.DOCKED)))
        self.wants_docking &= status.mode not in (Mode.ABORT, Mode.DOCKED)
        self.has_latch = False


def random_state(random):
    return {
        "gap_m": random.choice([-0.001, 0.003, 0.015, 0.1, 0.1, 0.1, 0.5, 3.0]),
        "closing_m_s": random.choice([0.0, 0.02, 0.02, 0.2]),
        "lateral_m": random.choice([0.0, 0.0, 0.0, 0.1]),
        "valid": random.random() > 0.1,
        "fix_age_s": random.choice([0.0, 0.0, 0.0, 5.0, np.inf]),
        "sigma": random.choice([1e-4, 1e-4, 1e-4, 0.05]),
        "sensor_health": (0, random.choice(len(SensorHealth), p=[0.85, *[0.03] * 5])),
        "thruster_health": (random.choice(3, p=[0.94, 0.03, 0.03]), *[0] * 7),
    }


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.sweep(1)
def test_on_made_up_states_nothing_is_raised_falsely_docked_or_flown_unasked(seed):
    random, bench, seen = np.random.default_rng(seed), Bench(), Counter()
    witness, status = Witness(bench.ask), bench.step(gap_m=0.1)
    for _ in range(3000):
        for name in random.choice(REQUESTS, random.choice(4, p=[0.7, 0.2, 0.07, 0.03])):
            witness.ask(name)
        bench.stamp_ns += round(random.choice([0, -50, -0.3, 2, 100], p=[0.98, *[0.005] * 4]) * 1e9)
        before, status = status, bench.step(**random_state(random) if random.random() < 0.1 else {})
        if status is not before:
            witness.check(status, before.mode, bench.state["gap_m"], bench.demand.wrench.any())
            assert np.isfinite(bench.demand.wrench).all()
            seen[status.mode] += 1
    assert set(seen) >= set(Mode) - {Mode.IDLE}


SPELLS = {
    "lost": lambda sample, last: None,
    "frozen": lambda sample, last: last._replace(stamp_ns=sample.stamp_ns),
    "at the origin": lambda sample, last: sample._replace(position_m=np.zeros(3), attitude=np.eye(4)[0]),
    "at the port": lambda sample, last: sample._replace(position_m=np.array([0.5, 0.0, 0.0])),
    "not finite": lambda sample, last: sample._replace(position_m=np.full(3, np.nan)),
}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.sweep(3)
def test_in_closed_loop_nothing_is_raised_falsely_docked_or_flown_unasked(seed):
    random, flight = np.random.default_rng(seed), Flight(lined_up("air_bearing", 0.5), seed, request=None)
    witness, last, spell = Witness(flight.software.request), {}, None

    def sensed(sample):
        if spell and sample.topic == "chaser/motion_capture":
            return SPELLS[spell](sample, last[sample.topic])
        last[sample.topic] = sample
        return sample

    flight.sensed = sensed
    witness.ask("dock")
    flight.fly(for_s=3)
    while flight.run.outcome is None and flight.time_s < 60:
        for name in random.choice(REQUESTS, random.choice(3, p=[0.94, 0.04, 0.02])):
            witness.ask(name)
        if random.random() < (0.05 if spell else 0.01):
            spell = None if spell else random.choice(list(SPELLS))
        flight.clock_ns += round(random.choice([0, -20, 40], p=[0.996, 0.002, 0.002]) * 1e9)
        before, plant = flight.status, flight.run.plant
        gap_m = plant.chaser[0] - plant.target[0] - 0.5
        if (step := flight.fly(for_s=0.01).steps[-1]).status:
            witness.check(step.status, before.mode, gap_m, step.command and step.command.on_time_s.any())
    assert Mode.APPROACH in flight.modes and len(flight.modes) > 2
