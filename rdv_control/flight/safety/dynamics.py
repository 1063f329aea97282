"""The chaser's motion, and a backup's feedback, on tuples.

Both work in the backup's own frame: LVLH, or the corridor as it turns. A backup that is at rest there has no
error of integration, however long its steps.
"""

from typing import NamedTuple

from rdv_control.flight.safety import layout
from rdv_control.flight.safety.backups import IN_CORRIDOR, OUTWARD_M_S, PUSHES, TURN_RAD_S
from rdv_control.maths.compiled import Array, subroutine
from rdv_control.maths.triples import (
    ZERO,
    Quaternion,
    Triple,
    add,
    compose,
    conjugate,
    exponential,
    inner,
    length,
    logarithm,
    outer,
    quadruple,
    times,
    transform,
    triple,
    turn,
)

_NEEDED = 0.3  # The tangent of the angle that is left of a quarter turn, when it begins to stop turning.
_CENTRED, _CENTRING = (
    0.4,
    0.3,
)  # Of contact's limits: the error that may stay, and the rate that removes more.


class State(NamedTuple):
    position: Triple
    velocity: Triple
    attitude: Quaternion
    """To LVLH."""
    rate: Triple
    """Inertial, in its own axes."""
    corridor: Quaternion
    """To LVLH."""


class Relative(NamedTuple):
    """Motion in a frame that turns at `spin` in LVLH, and what it changes by without thrust."""

    spin: Triple
    velocity: Triple
    """In LVLH axes, like the next."""
    acceleration: Triple
    rate: Triple
    """In the chaser's axes, like the next."""
    turning: Triple


@subroutine
def first_state(start: Array, constants: Array) -> State:
    return State(
        triple(start, layout.POSITION),
        triple(start, layout.VELOCITY),
        quadruple(start, layout.ATTITUDE),
        triple(start, layout.RATE),
        compose(quadruple(start, layout.TARGET_ATTITUDE), quadruple(constants, layout.CORRIDOR)),
    )


@subroutine
def relative(state: State, start: Array, constants: Array, in_corridor: bool) -> Relative:
    spin = triple(start, layout.TARGET_SPIN) if in_corridor else ZERO
    spin_up = triple(start, layout.TARGET_SPIN_UP) if in_corridor else ZERO
    position, swept = state.position, outer(spin, state.position)
    velocity = add(state.velocity, -1.0, swept)
    acceleration = add(
        _unhelpful(triple(start, layout.DISTURBANCE), velocity), 1.0, _tide(start, position, state.velocity)
    )
    acceleration = add(
        add(acceleration, -1.0, outer(spin, add(swept, 2.0, velocity))), -1.0, outer(spin_up, position)
    )
    carried = _frame_rate(start, state.attitude, spin)
    rate = add(state.rate, -1.0, carried)
    momentum = add(transform(constants, layout.INERTIA, state.rate), 1.0, triple(start, layout.STORED))
    gyroscopic = outer(momentum, state.rate)
    turning = add(
        triple(start, layout.DISTURBANCE + 3), 1.0, transform(constants, layout.INVERSE_INERTIA, gyroscopic)
    )
    return Relative(
        spin,
        velocity,
        _free(constants, layout.FREE_TRANSLATION, acceleration),
        rate,
        _free(constants, layout.FREE_ROTATION, add(turning, 1.0, outer(rate, carried))),
    )


@subroutine
def advance(
    state: State, seen: Relative, start: Array, constants: Array, force: Triple, torque: Triple, step_s: float
) -> State:
    turning = add(seen.turning, 1.0, transform(constants, layout.INVERSE_INERTIA, torque))
    half = exponential(times(step_s / 2, add(seen.rate, step_s / 2, turning)))
    midway = compose(state.attitude, half)
    acceleration = add(seen.acceleration, 1 / start[layout.MASS], turn(midway, force))
    carry = exponential(times(step_s, seen.spin))
    position = turn(carry, add(state.position, step_s, add(seen.velocity, step_s / 2, acceleration)))
    velocity = add(turn(carry, add(seen.velocity, step_s, acceleration)), 1.0, outer(seen.spin, position))
    attitude = compose(carry, compose(midway, half))
    rate = add(add(seen.rate, step_s, turning), 1.0, _frame_rate(start, attitude, seen.spin))
    corridor = compose(exponential(times(step_s, triple(start, layout.TARGET_SPIN))), state.corridor)
    return State(position, velocity, attitude, rate, corridor)


@subroutine
def port_pose(state: State, constants: Array) -> tuple[Triple, Triple, Triple]:
    """The chaser's port from the target's centre in LVLH; and its offset and misalignment in the corridor."""
    tip, to_corridor = (
        add(state.position, 1.0, turn(state.attitude, triple(constants, layout.ARM))),
        conjugate(state.corridor),
    )
    mated = compose(to_corridor, compose(state.attitude, quadruple(constants, layout.CHASER_PORT)))
    return tip, add(turn(to_corridor, tip), -1.0, triple(constants, layout.TARGET_PORT)), logarithm(mated)


@subroutine
def depth_m(state: State, start: Array, constants: Array) -> float:
    """How far the port has to go to be surely outside the sphere."""
    tip = add(state.position, 1.0, turn(state.attitude, triple(constants, layout.ARM)))
    return constants[layout.CLEAR_M] + start[layout.ERRORS] - length(tip)


@subroutine
def follows_corridor(backup: Array, state: State, start: Array, constants: Array) -> bool:
    """A retreat stops in LVLH once it is outside the sphere."""
    has_left = backup[OUTWARD_M_S] > 0.0 and depth_m(state, start, constants) < 0.0
    return backup[IN_CORRIDOR] != 0.0 and not has_left


@subroutine
def shortfalls(
    backup: Array, state: State, seen: Relative, constants: Array, in_corridor: bool, response_s: float
) -> tuple[Triple, Triple]:
    """The changes of velocity (LVLH axes) and of rate (the chaser's) that a backup wants."""
    velocity, rate, to_body = (backup[OUTWARD_M_S] * in_corridor, 0.0, 0.0), ZERO, conjugate(state.attitude)
    if backup[OUTWARD_M_S] < 0.0:
        _, offset, misalignment = port_pose(state, constants)
        # It hurries while there is time for that to die away.
        haste = 1.0 + max(offset[0], 0.0) / (-10 * backup[OUTWARD_M_S] * response_s)
        across = _centring(constants, layout.TOLERANCES, (0.0, offset[1], offset[2]), haste, response_s)
        velocity = add(velocity, 1.0, across)
        rate = _centring(constants, layout.TOLERANCES + 2, misalignment, haste, response_s)
        rate = turn(compose(to_body, state.corridor), rate)
    push = add(turn(state.corridor, velocity), -1.0, seen.velocity)
    lost, turn_rad_s = triple(constants, layout.LOST), triple(backup, TURN_RAD_S)
    if length(turn_rad_s) > 0.0:
        needed, aside = turn(to_body, push), outer(times(1 / length(turn_rad_s), turn_rad_s), lost)
        if in_corridor:  # Where it is the port that must keep its place.
            needed = add(needed, -1.0, outer(seen.rate, triple(constants, layout.ARM)))
        if inner(needed, lost) > max(_NEEDED * abs(inner(needed, aside)), constants[layout.REST_M_S]):
            # To push sideways meanwhile would only turn the velocity along with the chaser.
            rate = add(rate, 1.0, turn_rad_s)
            push = add(push, -inner(needed, aside), turn(state.attitude, aside))
    if in_corridor:  # It turns about its port.
        push = add(push, -1.0, turn(state.attitude, outer(rate, triple(constants, layout.ARM))))
    return (
        _free(constants, layout.FREE_TRANSLATION, times(backup[PUSHES], push)),
        _free(constants, layout.FREE_ROTATION, add(rate, -1.0, seen.rate)),
    )


@subroutine
def feedback(
    backup: Array,
    state: State,
    seen: Relative,
    start: Array,
    constants: Array,
    push: Triple,
    twist: Triple,
    response_s: float,
) -> tuple[Triple, Triple]:
    """The force and the torque that make those changes in this time."""
    acceleration = add(times(1 / response_s, push), -backup[PUSHES], seen.acceleration)
    torque = transform(constants, layout.INERTIA, add(times(1 / response_s, twist), -1.0, seen.turning))
    force = turn(conjugate(state.attitude), times(start[layout.MASS], acceleration))
    return force, _free(constants, layout.FREE_ROTATION, torque)


@subroutine
def _centring(constants: Array, at: int, error: Triple, haste: float, response_s: float) -> Triple:
    """The rate that brings an error well within its tolerance, and is itself well within the next one."""
    size = length(error)
    excess = max(size - _CENTRED * constants[at], 0.0)
    return times(
        -min(excess / (4 * response_s), haste * _CENTRING * constants[at + 1]) / max(size, 1e-300), error
    )


@subroutine
def _unhelpful(disturbance: Triple, velocity: Triple) -> Triple:
    """Less any part that brakes. That may only be the error of the thrust that has just been speeding up."""
    return add(
        disturbance, -min(inner(disturbance, velocity), 0.0) / max(inner(velocity, velocity), 1e-30), velocity
    )


@subroutine
def _tide(start: Array, position: Triple, velocity: Triple) -> Triple:
    """As `model.relative_acceleration`."""
    radius, climb, spin, mu = quadruple(start, layout.ORBIT)
    if radius <= 0.0:
        return ZERO
    x, y, z = position
    pull, spin_up = mu / length((radius + x, y, z)) ** 3, -2 * climb * spin / radius
    return (
        (spin**2 - pull) * x + spin_up * y + 2 * spin * velocity[1] + mu / radius**2 - pull * radius,
        (spin**2 - pull) * y - spin_up * x - 2 * spin * velocity[0],
        -pull * z,
    )


@subroutine
def _frame_rate(start: Array, attitude: Quaternion, spin: Triple) -> Triple:
    """The inertial rate of a frame that turns so in LVLH, in the chaser's axes."""
    return turn(conjugate(attitude), (spin[0], spin[1], spin[2] + start[layout.ORBIT + 2]))


@subroutine
def _free(constants: Array, at: int, a: Triple) -> Triple:
    return a[0] * constants[at], a[1] * constants[at + 1], a[2] * constants[at + 2]
