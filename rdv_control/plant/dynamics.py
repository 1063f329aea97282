"""Newton's and Euler's laws for each body in the inertial frame, by Runge-Kutta between valve edges."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.triples import (
    ZERO,
    Matrix,
    Quaternion,
    Triple,
    add,
    by_matrix,
    compose,
    length,
    matrix,
    outer,
    quadruple,
    store,
    times,
    triple,
    turn,
)
from rdv_control.plant.bodies import CHASER
from rdv_control.plant.environment import DRAG, Around, acceleration, as_tuple, gradient_torque, surroundings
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
        self.model = inertias, wholes, inverses, self._around, effects
        """As `fly` takes it."""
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
        fly(
            after,
            pulses.force_n,
            pulses.on_time_s,
            span_s,
            self._mass_share,
            self._share_per_n_s,
            self._stored,
            self._outside,
            *self.model,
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
    return _pace_rad_s(triple(rate_rad_s, 0), triple(stored, 0), triple(stored, 3), matrix(inverse))


@subroutine
def _pace_rad_s(rate: Triple, momentum: Triple, torque: Triple, inverse: Matrix) -> float:
    by_wheels = length(by_matrix(inverse, momentum)) + math.sqrt(length(by_matrix(inverse, torque)))
    return _FINER_WITH_WHEELS * (length(rate) + by_wheels) if by_wheels > 0 else length(rate)


class _State(NamedTuple):
    """Or its rate of change. Tuples, as an array at each stage would cost more than the stage."""

    position: Triple
    velocity: Triple
    attitude: Quaternion
    rate: Triple


class _Body(NamedTuple):
    inertia: Matrix
    whole: Matrix
    """With the wheels' spin inertia."""
    inverse: Matrix
    around: Around
    stored: Triple
    wheel_torque: Triple


class _Thrust(NamedTuple):
    push: Triple
    """The acceleration with a full tank, in body axes."""
    torque: Triple
    mass_share: float
    loss_1_s: float


@kernel
def fly(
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
    for k in range(2):
        row, now_s, wheels = states[k], 0.0, (triple(stored[k], 0), triple(stored[k], 3))
        body = _Body(
            matrix(inertias[k]), matrix(wholes[k]), matrix(inverses[k]), as_tuple(around[k]), *wheels
        )
        state = _State(triple(row, 0), triple(row, 3), quadruple(row, 6), triple(row, 10))
        while now_s < span_s:
            until_s = min(span_s, now_s + longest_step_s(_pace_rad_s(state.rate, *wheels, body.inverse)))
            push, torque, loss_1_s = triple(outside[k], 0), triple(outside[k], 3), 0.0
            for i in range(len(force_n) if k == CHASER else 0):
                if on_time_s[i] > now_s:
                    until_s = min(until_s, on_time_s[i])
                    loss_1_s += share_per_n_s * abs(force_n[i])
                    push = add(push, force_n[i], (effects[0, i], effects[1, i], effects[2, i]))
                    torque = add(torque, force_n[i], (effects[3, i], effects[4, i], effects[5, i]))
            state = _runge_kutta(
                state, body, _Thrust(push, torque, mass_share, loss_1_s), now_s, until_s - now_s
            )
            now_s, mass_share = until_s, mass_share - loss_1_s * (until_s - now_s)
        store(row, 0, state.position)
        store(row, 3, state.velocity)
        row[6], row[7], row[8], row[9] = state.attitude
        store(row, 10, state.rate)


@subroutine
def _runge_kutta(state: _State, body: _Body, thrust: _Thrust, now_s: float, step_s: float) -> _State:
    """One classical fourth-order step."""
    slope = change = _State(ZERO, ZERO, (0.0, 0.0, 0.0, 0.0), ZERO)
    for lead, weight in ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6)):
        position, velocity, attitude, rate = _moved(state, lead * step_s, slope)
        share = thrust.mass_share - lead * step_s * thrust.loss_1_s
        pull = add(acceleration(position, velocity, body.around), 1 / share, turn(attitude, thrust.push))
        stored = add(body.stored, now_s + lead * step_s, body.wheel_torque)
        torque = outer(add(by_matrix(body.inertia, rate), 1.0, stored), rate)
        torque = add(torque, 1.0, gradient_torque(position, attitude, body.whole, body.around))
        torque = add(add(torque, 1.0, thrust.torque), -1.0, body.wheel_torque)
        x, y, z = times(0.5, rate)
        slope = _State(velocity, pull, compose(attitude, (0.0, x, y, z)), by_matrix(body.inverse, torque))
        change = _moved(change, weight * step_s, slope)
    position, velocity, (w, x, y, z), rate = _moved(state, 1.0, change)
    size = math.sqrt(w * w + x * x + y * y + z * z)
    return _State(position, velocity, (w / size, x / size, y / size, z / size), rate)


@subroutine
def _moved(state: _State, factor: float, slope: _State) -> _State:
    (w, x, y, z), by = state.attitude, slope.attitude
    attitude = w + factor * by[0], x + factor * by[1], y + factor * by[2], z + factor * by[3]
    position, velocity = (
        add(state.position, factor, slope.position),
        add(state.velocity, factor, slope.velocity),
    )
    return _State(position, velocity, attitude, add(state.rate, factor, slope.rate))
