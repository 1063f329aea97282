"""Flies backups ahead in simulation, and gives the wrench of one that is flown in earnest."""

import math

import numpy as np
from numpy.typing import NDArray

from rdv_control.flight.allocation.thrust_model import achievable
from rdv_control.flight.safety import layout
from rdv_control.flight.safety.backups import OUTWARD_M_S, PUSHES
from rdv_control.flight.safety.dynamics import (
    Relative,
    State,
    advance,
    depth_m,
    feedback,
    first_state,
    follows_corridor,
    port_pose,
    relative,
    shortfalls,
)
from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.triples import (
    ZERO,
    Triple,
    add,
    conjugate,
    exponential,
    length,
    outer,
    store,
    times,
    transform,
    triple,
    turn,
)
from rdv_control.rules import path as columns

AT_REST, TOUCHED, MOVING, STRANDED = range(4)
"""How a rollout ends. One that coasts clear of the target for long enough counts as at rest.

One is stranded if it ends in the sphere without following the corridor.
"""
_NODES, _SWEPT = 64, 24
ROWS = _NODES + _SWEPT
"""Of a path, at most."""

_DELAY, _ASKED, _REVERSAL, _BACKUP = range(4)
"""The phases of a rollout: the last command runs on, the asked wrench acts, and two-way valves rest."""
_SHARE = 0.7  # Of the thrust. In earnest a backup has all of it, and so does better than its rollout.
_RESPONSE, _ROLLED_RESPONSE = 1.5, 2.0  # Times a frame and the delay: the same for its feedback's pace.
_THRUST_ERROR = 0.2  # Of the change that the asked wrench makes.
_GROWTH, _BRAKING_STEPS = 1.3, 8
_TURN_RAD, _STRIDE = (
    0.25,
    0.15,
)  # The most in one step. The second is a share of the distance from the target.
_COAST = 3.0  # Times as long as braking would take.


@kernel
def roll_out(
    paths: Array, ends: NDArray[np.intp], starts: Array, backups: Array, constants: Array, thrust: Array
) -> None:
    """For each row of `starts`, and of `backups`, write a path, and in `ends` its length and how it ends."""
    work = np.empty((3, thrust.shape[1]))
    for i in range(len(starts)):
        ends[i, 0], ends[i, 1] = _roll(paths[i], starts[i], backups[i], constants, thrust, work)


@kernel
def backup_wrench(start: Array, backup: Array, constants: Array, thrust: Array) -> tuple[Array, bool]:
    """And whether the motion is as near to what the backup wants as the estimate can tell."""
    state, wrench = first_state(start, constants), np.empty(6)
    response_s = _RESPONSE * (constants[layout.FRAME_S] + start[layout.DELAY_S])
    in_corridor = follows_corridor(backup, state, start, constants)
    seen = relative(state, start, constants, in_corridor)
    push, twist = shortfalls(backup, state, seen, constants, in_corridor, response_s)
    # What is owed counts as fired, or it would be asked for twice.
    push = add(push, -backup[PUSHES] / start[layout.MASS], turn(state.attitude, triple(start, layout.OWED)))
    twist = add(twist, -1.0, transform(constants, layout.INVERSE_INERTIA, triple(start, layout.OWED + 3)))
    force, torque = feedback(backup, state, seen, start, constants, push, twist, response_s)
    force, torque = achievable(thrust, force, torque, 1.0, np.empty((3, thrust.shape[1])))
    store(wrench, 0, force)
    store(wrench, 3, torque)
    close_m_s = 2 * constants[layout.REST_M_S] + start[layout.ERRORS + 1]
    return wrench, max(length(push), length(twist) * length(triple(constants, layout.ARM))) < close_m_s


@subroutine
def _roll(
    path: Array, start: Array, backup: Array, constants: Array, thrust: Array, work: Array
) -> tuple[int, int]:
    state, arm_m = first_state(start, constants), length(triple(constants, layout.ARM))
    response_s = _ROLLED_RESPONSE * (constants[layout.FRAME_S] + start[layout.DELAY_S])
    share = _SHARE * min(start[layout.STRENGTH], 1.0)
    braking_m_s2 = share * constants[layout.WEAKEST_M_S2]
    coast_s = _COAST * (length(state.velocity) / braking_m_s2 + response_s)
    spans_s = start[layout.DELAY_S], constants[layout.FRAME_S], constants[layout.REVERSAL_S]
    phase, time_s, step_s, backup_step_s, thrust_error_m_s = _DELAY, 0.0, 0.0, 0.0, 0.0
    for k in range(_NODES):
        row = path[k]
        write_row(row, state, start, constants, time_s, thrust_error_m_s)
        if (
            k
            and row[columns.PORT_OFFSET] <= 0.0 < path[k - 1, columns.PORT_OFFSET]
            and _is_on_axis(row, constants)
        ):
            row[columns.PORT_OFFSET] = 0.0
            return k + 1, TOUCHED
        in_corridor = follows_corridor(backup, state, start, constants)
        seen = relative(state, start, constants, in_corridor)
        while phase < _BACKUP and spans_s[phase] == 0.0:
            phase += 1
        if phase < _BACKUP:
            step_s, (force, torque) = spans_s[phase], _given(start, constants, phase)
            if phase == _ASKED:
                turning = length(transform(constants, layout.INVERSE_INERTIA, torque))
                thrust_error_m_s = (
                    _THRUST_ERROR * step_s * (length(force) / start[layout.MASS] + arm_m * turning)
                )
            phase += 1
        else:
            rest_m_s, pushes = constants[layout.REST_M_S], backup[PUSHES] != 0.0
            is_still = length(seen.velocity) < rest_m_s if pushes else time_s > coast_s
            is_still &= length(seen.rate) * arm_m < rest_m_s and not (in_corridor and backup[OUTWARD_M_S])
            if is_still and backup_step_s:
                return _stay(path, k, start, constants, in_corridor, pushes)
            push, twist = shortfalls(backup, state, seen, constants, in_corridor, response_s)
            longest_s = _longest_step_s(row, backup, state, seen, twist, start, constants, braking_m_s2)
            step_s = max(_GROWTH * backup_step_s, length(push) / braking_m_s2 / _BRAKING_STEPS)
            step_s = backup_step_s = max(min(step_s, longest_s), response_s / 2)
            force, torque = feedback(
                backup, state, seen, start, constants, push, twist, max(response_s, step_s)
            )
            force, torque = achievable(thrust, force, torque, share, work)
        state = advance(state, seen, start, constants, force, torque, step_s)
        time_s += step_s
    return _NODES, MOVING


@subroutine
def _given(start: Array, constants: Array, phase: int) -> tuple[Triple, Triple]:
    """The force and the torque of a phase that comes before the backup's."""
    if phase == _DELAY:
        return triple(start, layout.PENDING), triple(start, layout.PENDING + 3)
    if phase == _REVERSAL:
        return ZERO, ZERO
    rate_1_s = 1 / constants[layout.FRAME_S]
    force = add(triple(start, layout.ASKED), rate_1_s, triple(start, layout.OWED))
    return force, add(triple(start, layout.ASKED + 3), rate_1_s, triple(start, layout.OWED + 3))


@subroutine
def _longest_step_s(
    row: Array,
    backup: Array,
    state: State,
    seen: Relative,
    twist: Triple,
    start: Array,
    constants: Array,
    braking_m_s2: float,
) -> float:
    """One that passes over nothing that matters, and in which nothing turns far."""
    distance_m, speed_m_s = max(length(state.position), constants[layout.KEEP_OUT_M]), length(seen.velocity)
    stride_m = min(constants[layout.STRIDE_M], _STRIDE * distance_m)
    if backup[OUTWARD_M_S] > 0.0 and follows_corridor(backup, state, start, constants):
        stride_m = min(stride_m, 1.05 * depth_m(state, start, constants))
    turning_rad_s = max(length(seen.rate), length(add(seen.rate, 1.0, twist)))
    turning_rad_s = max(turning_rad_s, length(seen.spin), start[layout.ORBIT + 2])
    moving_s = max(
        stride_m / max(speed_m_s, abs(backup[OUTWARD_M_S])), speed_m_s / braking_m_s2 / _BRAKING_STEPS
    )
    gap_m, closing_m_s = row[columns.PORT_OFFSET], -row[columns.PORT_VELOCITY]
    if gap_m > 0.0 and closing_m_s > 0.0 and _is_on_axis(row, constants):
        moving_s = min(moving_s, gap_m / closing_m_s / 2)
    return min(moving_s, _TURN_RAD / turning_rad_s)


@subroutine
def write_row(
    row: Array, state: State, start: Array, constants: Array, time_s: float, thrust_error_m_s: float
) -> None:
    tip, offset, misalignment = port_pose(state, constants)
    spin, to_corridor = triple(start, layout.TARGET_SPIN), conjugate(state.corridor)
    rate = add(turn(state.attitude, state.rate), -1.0, (0.0, 0.0, start[layout.ORBIT + 2]))
    velocity = add(
        add(state.velocity, 1.0, outer(rate, add(tip, -1.0, state.position))), -1.0, outer(spin, tip)
    )
    row[columns.TIME], row[columns.PORT_DISTANCE] = time_s, length(tip)
    store(row, columns.POSITION, state.position)
    store(row, columns.VELOCITY, state.velocity)
    store(row, columns.PORT_OFFSET, offset)
    store(row, columns.PORT_VELOCITY, turn(to_corridor, velocity))
    store(row, columns.MISALIGNMENT, misalignment)
    store(row, columns.RATE, turn(to_corridor, add(rate, -1.0, spin)))
    for i in range(4):
        row[columns.POSITION_ERROR + i] = start[layout.ERRORS + i]
    row[columns.POSITION_ERROR] += start[layout.IS_BLIND] * time_s * start[layout.ERRORS + 1]
    row[columns.SPEED_ERROR] += thrust_error_m_s


@subroutine
def _is_on_axis(row: Array, constants: Array) -> bool:
    """Near enough that to close the gap would be a contact."""
    return (
        math.hypot(row[columns.PORT_OFFSET + 1], row[columns.PORT_OFFSET + 2])
        < 2 * constants[layout.TOLERANCES]
    )


@subroutine
def _stay(
    path: Array, last: int, start: Array, constants: Array, in_corridor: bool, pushes: bool
) -> tuple[int, int]:
    """End a path. A corridor that turns carries the chaser round, or else leaves it behind."""
    spin = triple(start, layout.TARGET_SPIN)
    if not in_corridor:
        is_inside = path[last, columns.PORT_DISTANCE] - start[layout.ERRORS] < constants[layout.KEEP_OUT_M]
        return last + 1, STRANDED if is_inside and (length(spin) > 0.0 or not pushes) else AT_REST
    if not length(spin) * constants[layout.SWEEP_S] > 0.0:
        return last + 1, AT_REST
    step_s = min(constants[layout.SWEEP_S], 2 * math.pi / length(spin)) / _SWEPT
    carry = exponential(times(step_s, spin))
    for k in range(last + 1, last + 1 + _SWEPT):
        for j in range(columns.WIDTH):
            path[k, j] = path[k - 1, j]
        path[k, columns.TIME] += step_s
        for at in (columns.POSITION, columns.VELOCITY):
            store(path[k], at, turn(carry, triple(path[k], at)))
    return last + 1 + _SWEPT, AT_REST
