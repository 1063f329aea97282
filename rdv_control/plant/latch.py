"""Two bodies that a latch holds together, as a `Dynamics` on top of the one that flies them apart."""

import math

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import between, from_rotation_vector, multiply, rotate, unrotate
from rdv_control.maths.vectors import cross
from rdv_control.plant.bodies import ATTITUDE, CHASER, POSITION, RATE, TARGET, VELOCITY
from rdv_control.plant.dynamics import Dynamics, Pulses, longest_step_s
from rdv_control.plant.period import remainder
from rdv_control.plant.wheels import Spin
from rdv_control.scenario import Scenario


class LatchedPair(Dynamics):
    """One rigid body, in the relative pose of `states`.

    The latch's forces are internal. So each short step flies the bodies apart, and gives the pair the
    momentum and the angular momentum that they then have. The capture itself is such an inelastic impact.
    """

    def __init__(self, apart: Dynamics, scenario: Scenario, states: Array) -> None:
        target, chaser = states
        self._apart = apart
        self._arm_m = unrotate(target[ATTITUDE], chaser[POSITION] - target[POSITION])
        self._attitude = between(target[ATTITUDE], chaser[ATTITUDE])
        self._masses_kg = np.array([scenario.target.mass, scenario.chaser.mass])
        self._inertias = scenario.target.inertia_matrix, scenario.chaser.hub_inertia
        self._axes, self._wheels = scenario.chaser.wheel_axes, Spin(*np.zeros((2, 0)))
        turn = np.column_stack([rotate(self._attitude, axis) for axis in np.eye(3)])
        self._own_inertia = self._inertias[TARGET] + turn @ self._inertias[CHASER] @ turn.T
        on_floor = scenario.planar or scenario.environment.floor is not None
        self._is_carried = on_floor or scenario.target.motion == "lvlh"

    def set_mass(self, mass_kg: float) -> None:
        if hasattr(self._apart, "set_mass"):
            self._masses_kg[CHASER] = mass_kg
            self._apart.set_mass(mass_kg)

    def set_wheels(self, spin: Spin) -> None:
        if hasattr(self._apart, "set_wheels"):
            self._wheels = spin
            self._apart.set_wheels(spin)

    def resolve(self, pulses: Pulses) -> Pulses:
        return self._apart.resolve(pulses)

    def advance(self, states: Array, pulses: Pulses, span_s: float) -> Array:
        if self._is_carried:
            return self.carry(self._apart.advance(states, pulses, span_s))
        states = self._joined(states, states[TARGET, ATTITUDE])
        count = math.ceil(span_s / longest_step_s(float(np.linalg.norm(states[TARGET, RATE]))))
        for index in range(count):
            step_s = span_s / count
            flown = self._apart.advance(states, remainder(pulses, index * step_s), step_s)
            attitude, rate = states[TARGET, ATTITUDE], states[TARGET, RATE]
            halfway = multiply(attitude, from_rotation_vector(rate * step_s / 2))
            rate = self._rate(halfway, self._spin(states))
            if len(self._wheels.torque_n_m):
                self.set_wheels(self._wheels.after(step_s))
            rate = (rate + self._rate(halfway, self._spin(flown))) / 2
            attitude = multiply(attitude, from_rotation_vector(rate * step_s))
            states = self._joined(flown, attitude / np.linalg.norm(attitude))
        return states

    def carry(self, states: Array) -> Array:
        """Put the chaser where the target holds it, in place."""
        target, chaser = states
        chaser[POSITION] = target[POSITION] + rotate(target[ATTITUDE], self._arm_m)
        chaser[VELOCITY] = target[VELOCITY] + rotate(target[ATTITUDE], cross(target[RATE], self._arm_m))
        chaser[ATTITUDE] = multiply(target[ATTITUDE], self._attitude)
        chaser[RATE] = unrotate(self._attitude, target[RATE])
        return states

    @property
    def _reduced_kg(self) -> float:
        return float(self._masses_kg.prod() / self._masses_kg.sum())

    def _spin(self, states: Array) -> Array:
        """The angular momentum about the common centre of mass: N m s, inertial."""
        apart = states[CHASER] - states[TARGET]
        spin = self._reduced_kg * cross(apart[POSITION], apart[VELOCITY])
        for state, inertia in zip(states, self._inertias, strict=True):
            spin += rotate(state[ATTITUDE], inertia @ state[RATE])
        return spin + rotate(states[CHASER, ATTITUDE], self._axes @ self._wheels.momentum_n_m_s)

    def _rate(self, attitude: Array, spin_n_m_s: Array) -> Array:
        """Of the pair, in the target's axes."""
        arm = self._arm_m
        inertia = self._own_inertia + self._reduced_kg * (arm @ arm * np.eye(3) - np.outer(arm, arm))
        stored_n_m_s = rotate(self._attitude, self._axes @ self._wheels.momentum_n_m_s)
        return np.asarray(np.linalg.solve(inertia, unrotate(attitude, spin_n_m_s) - stored_n_m_s), float)

    def _joined(self, states: Array, attitude: Array) -> Array:
        """The pair with the target at this attitude, and the centre of mass and momenta of `states`."""
        share, rate = (
            self._masses_kg[CHASER] / self._masses_kg.sum(),
            self._rate(attitude, self._spin(states)),
        )
        joined, apart = states.copy(), states[CHASER] - states[TARGET]
        target = joined[TARGET]
        target[POSITION] += share * (apart[POSITION] - rotate(attitude, self._arm_m))
        target[VELOCITY] += share * (apart[VELOCITY] - rotate(attitude, cross(rate, self._arm_m)))
        target[ATTITUDE], target[RATE] = attitude, rate
        return self.carry(joined)
