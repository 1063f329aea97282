"""What a policy sees. The truth and an estimate alike first become a start, as the monitor has it."""

import numpy as np
from numpy.typing import NDArray

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.safety import layout
from rdv_control.flight.safety.dynamics import first_state
from rdv_control.flight.safety.rollout import write_row
from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.orbits import lvlh_attitude
from rdv_control.maths.rotations import between, unrotate
from rdv_control.maths.triples import (
    ZERO,
    Quaternion,
    add,
    compose,
    conjugate,
    inner,
    length,
    outer,
    quadruple,
    store,
    times,
    transform,
    triple,
    turn,
)
from rdv_control.plant.bodies import CHASER, TARGET
from rdv_control.rules import path as columns
from rdv_control.scenario import Mission
from rdv_control.signals import RelativeState

MOTION = 25
"""The values of an observation before the wheels' momenta."""
_IDLE = (np.zeros(6),) * 3
_MU, _IS_FREE, _IS_PLANAR, _INERTIA, _INVERSE = 0, 1, 2, 3, 12


class Observer:
    def __init__(self, mission: Mission) -> None:
        target, self._mission, self._ports = mission.target, mission, layout.ports(mission)
        self.size = MOTION + len(mission.chaser.wheel_names)
        kinds = mission.mu_m3_s2, target.motion == "free", mission.planar
        self._world = np.r_[kinds, target.inertia_matrix.ravel(), target.inverse_inertia.ravel()]

    def blank_starts(self, count: int) -> Array:
        starts = np.zeros((count, layout.START_SIZE))
        starts[:, [layout.ATTITUDE, layout.TARGET_ATTITUDE, layout.STRENGTH]] = 1.0
        starts[:, layout.MASS] = self._mission.chaser.mass
        return starts

    def of_truth(
        self, which: NDArray[np.intp], states: Array, shifts_m: Array, starts: Array, rows: Array
    ) -> None:
        """Write these chasers' motion into their starts, and their exact rows of a path.

        A shift is from the stated port to the true one. The start has the centre of mass shifted likewise,
        as the estimator would with a camera, so that the port is where it really is.
        """
        _of_truth(which, states, shifts_m, self._world, self._ports, starts, rows)

    def of_estimate(self, now: GuidanceState, start: Array, row: Array) -> None:
        layout.write_start(start, now, _IDLE, False)
        _of_start(start, self._ports, row)

    def observations(self, starts: Array, rows: Array, momenta_n_m_s: Array) -> NDArray[np.float32]:
        return _observations(starts, rows, momenta_n_m_s)

    def relative_state(self, stamp_ns: int, start: Array, momenta_n_m_s: Array) -> RelativeState:
        """A start as a perfect estimator would publish it."""
        ours, theirs = (start[at : at + 4].copy() for at in (layout.ATTITUDE, layout.TARGET_ATTITUDE))
        position_m, velocity_m_s, rate_rad_s, spin_rad_s, orbit = (
            start[at : at + 3].copy()
            for at in (layout.POSITION, layout.VELOCITY, layout.RATE, layout.TARGET_SPIN, layout.ORBIT)
        )
        spin_rad_s[2] += orbit[2]
        return RelativeState(
            stamp_ns=stamp_ns,
            valid=True,
            position_m=position_m,
            velocity_m_s=velocity_m_s,
            attitude=between(theirs, ours),
            rate_rad_s=rate_rad_s - unrotate(ours, spin_rad_s),
            target_attitude=theirs,
            target_rate_rad_s=unrotate(theirs, spin_rad_s),
            orbit=orbit,
            disturbance=np.zeros(6),
            covariance=np.zeros((12, 12)),
            port_sigma=np.zeros(4),
            fix_age_s=0.0,
            thruster_health=(0,) * len(self._mission.chaser.thrusters),
            wheel_momentum_n_m_s=momenta_n_m_s.copy(),
        )


@kernel
def _of_truth(
    which: NDArray[np.intp],
    states: Array,
    shifts_m: Array,
    world: Array,
    ports: Array,
    starts: Array,
    rows: Array,
) -> None:
    for i in which:
        target, chaser, start = states[i, TARGET], states[i, CHASER], starts[i]
        to_lvlh, frame_rate, frame_spin_up = (1.0, 0.0, 0.0, 0.0), ZERO, ZERO
        if world[_MU]:
            radius, velocity = triple(target, 0), triple(target, 3)
            radius_m = length(radius)
            climb_m_s, rate = (
                inner(radius, velocity) / radius_m,
                length(outer(radius, velocity)) / radius_m**2,
            )
            to_lvlh = conjugate(quadruple(lvlh_attitude(target[:3], target[3:6]), 0))
            frame_rate, frame_spin_up = (0.0, 0.0, rate), (0.0, 0.0, -2 * climb_m_s * rate / radius_m)
            store(start, layout.ORBIT, (radius_m, climb_m_s, rate))
            start[layout.ORBIT + 3] = world[_MU]
        ours, theirs = compose(to_lvlh, quadruple(chaser, 6)), compose(to_lvlh, quadruple(target, 6))
        centre = turn(to_lvlh, add(triple(chaser, 0), -1.0, triple(target, 0)))
        position = add(centre, 1.0, turn(ours, triple(shifts_m[i], 0)))
        velocity = turn(to_lvlh, add(triple(chaser, 3), -1.0, triple(target, 3)))
        velocity = add(velocity, 1.0, turn(ours, outer(triple(chaser, 10), triple(shifts_m[i], 0))))
        velocity = add(velocity, -1.0, outer(frame_rate, position))
        inertial = turn(theirs, triple(target, 10))
        spin = add(inertial, -1.0, frame_rate)
        store(start, layout.POSITION, position)
        store(start, layout.VELOCITY, velocity)
        if world[_IS_PLANAR]:
            start[layout.POSITION + 2] = start[layout.VELOCITY + 2] = 0.0
        _store_attitude(start, layout.ATTITUDE, ours)
        _store_attitude(start, layout.TARGET_ATTITUDE, theirs)
        store(start, layout.RATE, triple(chaser, 10))
        store(start, layout.TARGET_SPIN, spin)
        _of_start(start, ports, rows[i])
        store(rows[i], columns.POSITION, centre)
        # One that holds LVLH rolls with the orbit's plane under J2, which a backup need not follow.
        store(start, layout.TARGET_SPIN, times(world[_IS_FREE], spin))
        tumble = transform(
            world, _INVERSE, outer(transform(world, _INERTIA, triple(target, 10)), triple(target, 10))
        )
        spin_up = add(add(turn(theirs, tumble), 1.0, outer(spin, inertial)), -1.0, frame_spin_up)
        store(start, layout.TARGET_SPIN_UP, times(world[_IS_FREE], spin_up))


@subroutine
def _store_attitude(start: Array, at: int, attitude: Quaternion) -> None:
    start[at], start[at + 1], start[at + 2], start[at + 3] = attitude


@kernel
def _of_start(start: Array, ports: Array, row: Array) -> None:
    write_row(row, first_state(start, ports), start, ports, 0.0, 0.0)
    for column in range(columns.POSITION_ERROR, columns.WIDTH):
        row[column] = 0.0


@kernel
def _observations(starts: Array, rows: Array, momenta_n_m_s: Array) -> NDArray[np.float32]:
    out = np.empty((len(starts), MOTION + momenta_n_m_s.shape[1]), np.float32)
    for i in range(len(starts)):
        for j in range(12):
            out[i, j] = rows[i, columns.PORT_OFFSET + j]
        for j in range(6):
            out[i, 12 + j] = starts[i, layout.POSITION + j]
        for j in range(4):
            out[i, 18 + j] = np.copysign(1.0, starts[i, layout.ATTITUDE]) * starts[i, layout.ATTITUDE + j]
        for j in range(3):
            out[i, 22 + j] = starts[i, layout.TARGET_SPIN + j]
        for j in range(momenta_n_m_s.shape[1]):
            out[i, MOTION + j] = momenta_n_m_s[i, j]
    return out
