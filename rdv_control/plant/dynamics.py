"""Newton's and Euler's laws for each body in the inertial frame, by Runge-Kutta between valve edges."""

from typing import NamedTuple, Protocol

import numpy as np

from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.rotations import multiply, quaternion, rotate
from rdv_control.maths.vectors import apply, cross, norm
from rdv_control.plant.bodies import CHASER
from rdv_control.plant.environment import DRAG, acceleration, add_gradient_torque, surroundings
from rdv_control.plant.wheels import Spin
from rdv_control.scenario import Scenario

_STEP_RANGE_S = (1e-4, 0.1)
_LARGEST_TURN_RAD = 0.02
_FINER_WITH_WHEELS = 4.0  # So that the angular momentum keeps nine digits.


class Pulses(NamedTuple):
    """What each thruster really does in a leg of a control period: this force from its start, for this long.

    A period is one leg, unless a force rises inside it.
    """

    force_n: Array
    on_time_s: Array


class Dynamics(Protocol):
    """One that cannot stop inside a period sets `whole_periods = True`.

    It then gets a single leg, in which each thruster gives its impulse of the period from the start.

    One whose chaser loses mass has a method `set_mass(mass_kg)`. With a tank, it is called before each
    `advance` with the mass at `states`. Without that method the tank still empties, at constant mass.

    One that can fly reaction wheels has a method `set_wheels(spin)`, which is likewise given their `Spin`.

    One that can fly a disturbance has a method `set_disturbance(wrench)`, called at the start of each period.
    """

    def resolve(self, pulses: Pulses) -> Pulses:
        """The nearest pulses that it can fly. Called once for each leg."""
        return pulses

    def advance(self, states: Array, pulses: Pulses, span_s: float) -> Array:
        """The two bodies (2 x 13) this long after `states`, which is left as it is.

        The plant asks again with the same states and pulses to sample a sensor inside a leg, and to
        search for the instant of contact.
        """


class RigidBodies(Dynamics):
    """The built-in `Dynamics`."""

    def __init__(self, scenario: Scenario) -> None:
        chaser = scenario.chaser
        inertias = np.array([scenario.target.inertia_matrix, chaser.hub_inertia])
        inverses = np.linalg.inv(inertias)
        effects = chaser.wrench_matrix
        effects[:3] /= chaser.mass
        if scenario.planar:  # The floor takes the vertical force, and the torques in roll and pitch.
            effects[2] = 0.0
            inverses[CHASER] = np.diag([0.0, 0.0, 1.0 / inertias[CHASER, 2, 2]])
        self._around = surroundings(scenario)
        wholes = np.array([scenario.target.inertia_matrix, chaser.inertia_matrix])  # As gravity meets them.
        self._model = inertias, wholes, inverses, self._around, effects
        self._wet_kg, self._wet_drag, self._mass_share = chaser.mass, self._around[CHASER, DRAG], 1.0
        tank = chaser.propellant
        self._share_per_n_s = 1.0 / (tank.exhaust_speed_m_s * chaser.mass) if tank else 0.0
        self._axes, self._stored = chaser.wheel_axes, np.zeros((2, 6))
        """For each body, the momentum of its wheels in its axes, and how fast that changes."""
        self._is_pushed, self._outside = np.r_[scenario.is_free[:3], 1, 1, 1], np.zeros((2, 6))
        """For each body, a disturbance, in the units of `_runge_kutta`'s thrust."""

    def set_disturbance(self, wrench: Array) -> None:
        self._outside[CHASER] = wrench * self._is_pushed
        self._outside[CHASER, :3] /= self._wet_kg

    def set_wheels(self, spin: Spin) -> None:
        self._stored[CHASER] = spin.in_body(self._axes)

    def set_mass(self, mass_kg: float) -> None:
        self._mass_share = mass_kg / self._wet_kg
        self._around[CHASER, DRAG] = self._wet_drag / self._mass_share

    def advance(self, states: Array, pulses: Pulses, span_s: float) -> Array:
        after = states.copy()
        _fly(
            after,
            pulses.force_n,
            pulses.on_time_s,
            span_s,
            self._mass_share,
            self._share_per_n_s,
            self._stored,
            self._outside,
            *self._model,
        )
        return after


@kernel
def longest_step_s(rate_rad_s: float) -> float:
    """For Runge-Kutta, on a body that turns at this rate."""
    shortest_s, longest_s = _STEP_RANGE_S
    if rate_rad_s * longest_s > _LARGEST_TURN_RAD:
        return max(_LARGEST_TURN_RAD / rate_rad_s, shortest_s)
    return longest_s


@kernel
def pace_rad_s(rate_rad_s: Array, stored: Array, inverse: Array) -> float:
    """For `longest_step_s`: a body's rate, or more if its wheels make it nutate or change its rate.

    `stored` is their momentum in its axes, and then their torque.
    """
    by_wheels = norm(apply(inverse, stored[:3])) + norm(apply(inverse, stored[3:])) ** 0.5
    return _FINER_WITH_WHEELS * (norm(rate_rad_s) + by_wheels) if by_wheels > 0 else norm(rate_rad_s)


@kernel
def _fly(
    states: Array,
    force_n: Array,
    on_time_s: Array,
    span_s: float,
    mass_share: float,
    share_per_n_s: float,
    stored: Array,
    outside: Array,
    inertias: Array,
    wholes: Array,
    inverses: Array,
    around: Array,
    effects: Array,
) -> None:
    """Move each body on, in place, from one closing valve to the next. Mass is a share of the wet mass."""
    for body in range(2):
        state, now_s = states[body], 0.0
        while now_s < span_s:
            until_s = min(
                span_s, now_s + longest_step_s(pace_rad_s(state[10:], stored[body], inverses[body]))
            )
            thrust, loss_1_s = outside[body].copy(), 0.0
            for i in range(len(force_n) if body == CHASER else 0):
                if on_time_s[i] > now_s:
                    until_s = min(until_s, on_time_s[i])
                    loss_1_s += share_per_n_s * abs(force_n[i])
                    for axis in range(6):
                        thrust[axis] += effects[axis, i] * force_n[i]
            step_s = until_s - now_s
            model = inertias[body], wholes[body], inverses[body], around[body]
            _runge_kutta(state, now_s, step_s, thrust, stored[body], mass_share, loss_1_s, *model)
            now_s, mass_share = until_s, mass_share - loss_1_s * step_s


@subroutine
def _runge_kutta(
    state: Array,
    now_s: float,
    step_s: float,
    thrust: Array,
    stored: Array,
    mass_share: float,
    loss_1_s: float,
    inertia: Array,
    whole: Array,
    inverse: Array,
    around: Array,
) -> None:
    """One classical fourth-order step, in place.

    Thrust is acceleration with a full tank (3) and torque (3), in body axes.
    """
    trial, slope, change = np.empty(13), np.zeros(13), np.zeros(13)
    for lead, weight in ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6)):
        for i in range(13):
            trial[i] = state[i] + lead * step_s * slope[i]
        attitude, rate = trial[6:10], trial[10:]
        pull, push = acceleration(trial[:3], trial[3:6], around), rotate(attitude, thrust[:3])
        turn = multiply(attitude, quaternion(0.0, rate[0], rate[1], rate[2]))
        momentum = apply(inertia, rate)
        for i in range(3):
            momentum[i] += stored[i] + (now_s + lead * step_s) * stored[3 + i]
        torque = cross(momentum, rate)
        add_gradient_torque(torque, trial, whole, around)
        for i in range(3):
            push[i] /= mass_share - lead * step_s * loss_1_s
            torque[i] += thrust[3 + i] - stored[3 + i]
        spin_up = apply(inverse, torque)
        for i in range(3):
            slope[i], slope[3 + i], slope[10 + i] = trial[3 + i], pull[i] + push[i], spin_up[i]
        for i in range(4):
            slope[6 + i] = 0.5 * turn[i]
        for i in range(13):
            change[i] += weight * step_s * slope[i]
    for i in range(13):
        state[i] += change[i]
    length = norm(state[6:10])
    for i in range(6, 10):
        state[i] /= length
