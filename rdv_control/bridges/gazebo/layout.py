"""The bodies of the world, and the jets on them, in the order of `Actuators.normalized`."""

from typing import NamedTuple

import numpy as np
from transforms3d.euler import euler2quat

from rdv_control.bridges.gazebo.timing import Timing
from rdv_control.bridges.gazebo.topics import SCENE, VEHICLES
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import from_rotation_vector, multiply, unrotate
from rdv_control.plant.bodies import ATTITUDE, POSITION, RATE, VELOCITY, initial_states
from rdv_control.scenario import Scenario
from rdv_control.scenario.model import Body

THRUST_PARTS = (16, 8, 4, 2, 1)
"""A jet fires for whole steps. So a thruster is several, which share its force in these proportions, and in
a pulse's last step just enough of them fire."""

_DRIFT_M_PER_STEP = 1e-5


class Placed(NamedTuple):
    """A body at rest, one step short of its start."""

    body: Body
    position_m: Array
    attitude: Array


class Jet(NamedTuple):
    """One SpacecraftThrusterModel."""

    model: str
    link: str
    position_m: Array
    force_n: Array
    """When it is on, in body axes."""
    thruster: int | None = None
    """Its index in the scenario. None for a starter, which fires for one step to give the initial motion."""
    part: int = 0
    """Which of THRUST_PARTS; negative on the pulling side of a two-way thruster."""

    @property
    def attitude(self) -> Array:
        """To the body, from the jet's link, whose z is along the force."""
        x, y, z = self.force_n
        return euler2quat(0.0, np.arctan2(np.hypot(x, y), z), np.arctan2(y, x), "sxyz")


class Layout:
    def __init__(self, scenario: Scenario) -> None:
        self.timing = Timing(scenario)
        self.placed: dict[str, Placed] = {}
        self.jets: list[Jet] = []
        forces_n = scenario.chaser.wrench_matrix[:3].T * full_forces_n(scenario)[:, None]
        for index, thruster in enumerate(scenario.chaser.thrusters):
            position_m, part_n = np.array(thruster.position, float), forces_n[index] / sum(THRUST_PARTS)
            for sign, side in [(1, ""), (-1, "_pull")][: 1 + thruster.bidirectional]:
                self.jets += [
                    Jet(
                        "chaser",
                        f"thruster_{index}{side}",
                        position_m,
                        sign * part * part_n,
                        index,
                        sign * part,
                    )
                    for part in THRUST_PARTS
                ]
        for name, state in zip(VEHICLES, initial_states(scenario), strict=True):
            self._place(name, getattr(scenario, name), state)
        drifting = np.zeros(13)
        drifting[ATTITUDE][0], drifting[VELOCITY][0] = 1.0, _DRIFT_M_PER_STEP / self.timing.step_s
        drifting[POSITION][0] = _DRIFT_M_PER_STEP  # So that the world file has it at the origin.
        self._place(SCENE, Body(mass=1.0, inertia=(1.0, 1.0, 1.0)), drifting)

    def _place(self, name: str, body: Body, state: Array) -> None:
        """SDF cannot give a velocity, so a push and a couple do, in the step that ends at this state."""
        step_s = self.timing.step_s
        attitude = multiply(state[ATTITUDE], from_rotation_vector(-state[RATE] * step_s))
        self.placed[name] = Placed(body, state[POSITION] - state[VELOCITY] * step_s, attitude)
        if state[VELOCITY].any():
            force_n = body.mass * unrotate(attitude, state[VELOCITY]) / step_s
            self.jets.append(Jet(name, "starter_push", np.zeros(3), force_n))
        if state[RATE].any():
            torque_n_m = body.inertia_matrix @ state[RATE] / step_s
            across = np.cross(torque_n_m, np.eye(3)[np.abs(torque_n_m).argmin()])
            arm_m = across / np.linalg.norm(across) * body.size_m
            force_n = np.cross(torque_n_m, arm_m) / (2 * arm_m @ arm_m)
            self.jets += [
                Jet(name, "starter_turn_a", arm_m, force_n),
                Jet(name, "starter_turn_b", -arm_m, -force_n),
            ]


def full_forces_n(scenario: Scenario) -> Array:
    """Of each thruster's jets together. Less is flown as a shorter pulse, but more cannot be."""
    valves = scenario.environment.valves
    return scenario.chaser.max_forces * max(valves.thrust_scale if valves else 1.0, 1.0)
