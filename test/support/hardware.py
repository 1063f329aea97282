"""A laboratory without hardware: gpiozero's mock pins on a clock of our own, and vehicles to hang on them."""

from contextlib import contextmanager

import numpy as np
import yaml
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from rdv_control.bridges.pins import load_pinout
from rdv_control.bridges.valves import ValveBank
from rdv_control.plant import Plant
from rdv_control.signals import ThrusterCommand
from support.plants import rotation, variant


def skew_vehicle(**chaser):
    """Free in six axes, at rest at a skew attitude, with products of inertia and a two-way thruster."""
    random = np.random.default_rng(0)
    thrusters = [
        {
            "name": f"j{index}",
            "position": random.uniform(-0.3, 0.3, 3).tolist(),
            "direction": random.normal(size=3).tolist(),
            "max_force": 1.0 + index / 10,
            "min_on_time": 0.01,
            "bidirectional": index in (0, 3, 4, 7, 8, 9),
        }
        for index in range(10)
    ]
    inertia = [[0.5, 0.05, -0.03], [0.05, 0.7, 0.02], [-0.03, 0.02, 0.9]]
    return variant(
        "air_bearing",
        planar=False,
        chaser={"inertia": inertia, "thrusters": thrusters, **chaser},
        initial={"attitude": {"rpy_deg": [35, -50, 110]}},
    )


def write_yaml(path, **content):
    path.write_text(yaml.safe_dump(content))
    return str(path)


def assert_one_thruster_fired(scenario, command, index, impulse_n_s):
    """Fly a command from rest, and compare with the impulse-momentum law for that thruster alone."""
    plant, chaser = Plant(scenario), scenario.chaser
    to_world = rotation(plant.chaser[6:10])
    plant.step(command)
    impulse = impulse_n_s * np.array(chaser.thrusters[index].direction)
    turning = np.cross(chaser.thrusters[index].position, impulse)
    np.testing.assert_allclose(chaser.mass * plant.chaser[3:6], to_world.apply(impulse), atol=1e-4)
    np.testing.assert_allclose(chaser.inertia_matrix @ plant.chaser[10:], turning, atol=1e-4)


@contextmanager
def mock_board():
    Device.pin_factory = board = MockFactory()
    try:
        yield board
    finally:
        board.close()
        Device.pin_factory = None


class Bench:
    """A valve bank and what is behind it. `plumbing` maps a pin to (thruster, sign, open level)."""

    def __init__(self, board, scenario, wiring, plumbing):
        self.bank = ValveBank(scenario.mission, load_pinout(wiring, scenario.mission))
        self._plumbing = [(board.pin(number), *valve) for number, valve in plumbing.items()]
        self._full_n, self._period_s = scenario.chaser.max_forces, scenario.controller.period_s
        self._now_s = 0.0

    def open_valves(self):
        return [(thruster, sign) for pin, thruster, sign, level in self._plumbing if pin.state == level]

    def period(self, command, late_s=0.0):
        """What the pins' levels gave over one period, for the plant. Each closing is `late_s` late."""
        force_n, open_s = np.zeros((2, len(self._full_n)))
        end_s = self._now_s + self._period_s
        if command is not None:
            self.bank.fire(command, self._now_s)
        while self._now_s < end_s:
            until_s = min(self.bank.close_due(self._now_s) + late_s, end_s)
            for thruster, sign in self.open_valves():
                force_n[thruster] = sign * self._full_n[thruster]
                open_s[thruster] += until_s - self._now_s
            self._now_s = until_s
        return ThrusterCommand(0, force_n, open_s)
