"""Vehicles with reaction wheels, and commands for them that need no flight code."""

import numpy as np

from rdv_control.signals import ThrusterCommand
from support.plants import random_commands, variant

SKEW_WHEELS = [
    {"name": "a", "axis": [1, 0.2, 0], "max_torque": 0.01, "max_momentum": 0.2, "momentum": 0.08},
    {"name": "b", "axis": [0, 1, -0.3], "max_torque": 0.02, "max_momentum": 0.3, "momentum": -0.1},
    {"name": "c", "axis": [0.1, 0, 1], "max_torque": 0.01, "max_momentum": 0.2, "spin_inertia": 0.002},
]
YAW_WHEEL = {"name": "yaw", "axis": [0, 0, 1], "max_torque": 0.02, "max_momentum": 0.2, "momentum": 0.05}


def on_a_table(wheel=YAW_WHEEL, **changes):
    """The air-bearing platform with one wheel, and four thrusters through its centre of mass."""
    thrusters = [
        {"name": name, "position": [-0.2 * x, -0.2 * y, 0], "direction": [x, y, 0]}
        | {"max_force": 1.4, "min_on_time": 0.01}
        for name, (x, y) in {"px": (1, 0), "mx": (-1, 0), "py": (0, 1), "my": (0, -1)}.items()
    ]
    return variant("air_bearing", chaser={"thrusters": thrusters, "wheels": [wheel]}, **changes)


def torque(scenario, torque_n_m, stamp_ns=0):
    shut = np.zeros(len(scenario.chaser.thrusters))
    return ThrusterCommand(stamp_ns, shut, shut, wheel_torque_n_m=np.array(torque_n_m, float))


def random_torques(scenario, count, with_thrust=False):
    """Some are beyond the motors' limits."""
    random, chaser = np.random.default_rng(1), scenario.chaser
    for pulses in random_commands(scenario, count):
        torque_n_m = random.uniform(-1.2, 1.2, len(chaser.wheels)) * chaser.max_torques
        yield pulses._replace(wheel_torque_n_m=torque_n_m) if with_thrust else torque(scenario, torque_n_m)
