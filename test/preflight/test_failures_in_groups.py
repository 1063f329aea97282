import numpy as np
import pytest

from rdv_control.flight.allocation import Authority
from rdv_control.preflight import failures
from rdv_control.signals import ThrusterHealth
from support.plants import variant


def scattered(forces, name="smallsat"):
    random, flat = np.random.default_rng(0), [1, 1, name != "air_bearing"]
    thrusters = [
        {
            "name": f"t{i}",
            "position": (random.uniform(-0.3, 0.3, 3) * flat).tolist(),
            "direction": (random.normal(size=3) * flat).tolist(),
            "max_force": force,
            "bidirectional": i % 7 == 0,
        }
        for i, force in enumerate(forces)
    ]
    return variant(name, chaser={"thrusters": thrusters})


def with_engine():
    """One axis so strong that the others count for nothing beside it."""
    engine = {"name": "main", "position": [0, 0, 0], "direction": [1, 0, 0], "max_force": 1e5}
    small = scattered([1] * 16, "air_bearing").chaser.thrusters
    return variant("air_bearing", chaser={"thrusters": [*small, engine]})


@pytest.mark.parametrize(
    "scenario",
    [
        scattered([1] * 12),
        scattered([1] * 30 + [6, 30]),
        scattered([1] * 17 + [None], "air_bearing"),
        scattered([None] * 16, "air_bearing"),
        with_engine(),
    ],
)
def test_the_answers_are_those_of_failing_each_thruster_in_turn(scenario):
    thrusters, found = scenario.chaser.thrusters, failures.unsafe_failures(scenario)
    for words, mode in (
        ("stuck closed", ThrusterHealth.STUCK_CLOSED),
        ("stuck open", ThrusterHealth.STUCK_OPEN),
    ):
        assert found[words] == [
            thruster.name
            for thruster in thrusters
            if (mode == ThrusterHealth.STUCK_OPEN and thruster.max_force is None)
            or not Authority(scenario, tuple(mode * (other is thruster) for other in thrusters)).is_complete
        ]


def test_many_thrusters_are_not_tried_one_by_one(monkeypatch):
    monkeypatch.setattr(failures, "Authority", None)
    found = failures.unsafe_failures(scattered([1] * 256))
    assert found["stuck closed"] == found["stuck open"] == []
