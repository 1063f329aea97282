"""Which way the chaser should face: camera on the target's port, then lined up to dock."""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.flight.guidance.attitude import AttitudeReference, line_up, swing
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.guidance.translation import Kinematics
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.rotations import between, multiply, rotate, to_rotation_vector, unrotate
from rdv_control.maths.vectors import cross, dot, minus, norm, put, scaled
from rdv_control.scenario import Mission

_USUAL_HALF_FOV_DEG = 30.0
_KEPT_WITHIN, _ACQUIRED_WITHIN = 0.5, 0.8  # Of the half field of view.
_TRACKED_WITHIN = 0.55  # Likewise, for a target that nothing but the camera can find.
_SWING = 0.45  # Likewise, so that two axes together stay in view.
_SWEEP, _HASTY_SWEEP = 0.3, 0.6  # Of the speed limit.
_ANY_WAY_ROUND_RAD = math.radians(150)


class Aim(NamedTuple):
    """Which way to face in a step that is no docking. With none of these, a camera keeps the port in view."""

    attitude: Array | None = None
    is_carried: bool = False
    """That attitude is in the target's body, and not in LVLH."""
    is_at_centre: bool = False
    """The chaser's port is to point at the target's centre."""


class PointingLaw:
    def __init__(self, mission: Mission, corridor: Corridor, tuning: Tuning) -> None:
        camera = mission.sensors.docking_camera if mission.sensors else None
        self._half_fov_rad = math.radians(camera.half_fov_deg if camera else _USUAL_HALF_FOV_DEG)
        self.needs_sight = camera is not None
        self._corridor, self._must_see = corridor, not mission.target.cooperative
        chaser_port, target_port = mission.port_poses
        self._boresight = rotate(chaser_port[3:].copy(), np.array([-1.0, 0.0, 0.0]))
        self._port_m = target_port[:3].copy()
        self._soonest_s = max(1 / tuning.bandwidth_rad_s.item(1), 2.0)

    def at_port(
        self,
        pointing: AttitudeReference,
        now: GuidanceState,
        path: Kinematics,
        see_in_s: float,
        dock_in_s: float,
    ) -> None:
        """Turn at the steady, and so cheapest, rate that has the port in view and then lines up in time."""
        state, (position_m, velocity_m_s, _) = now.state, path
        chaser = pointing.attitude, position_m, velocity_m_s, state.orbit
        target = state.target_attitude, state.target_rate_rad_s, self._corridor.docked_attitude, self._port_m
        camera = self._corridor.arm_m, self._boresight, _KEPT_WITHIN * self._half_fov_rad
        turn, roll, carried = np.empty(3), np.empty(3), np.empty(3)
        off_rad = _sight(turn, roll, carried, *chaser, *target, *camera)
        turn_s = roll_s = max(dock_in_s, self._soonest_s)
        within, see_in_s = (_TRACKED_WITHIN, 0.0) if self._must_see else (_ACQUIRED_WITHIN, see_in_s)
        if (unseen_rad := off_rad - within * self._half_fov_rad) > 0:
            turn_s = min(turn_s, max(see_in_s, self._soonest_s) * norm(turn) / unseen_rad)
        pointing.steer(carried, (turn, max(turn_s, self._soonest_s)), (roll, roll_s))

    def turn_to(self, attitude: Array, direction: Array) -> Array:
        """In the body's axes, the shortest that points the chaser's port along this direction in LVLH."""
        return swing(self._boresight, unrotate(attitude, direction))

    def swing_rad(self, aim: Aim) -> float:
        """How far the attitude may stray on each axis, if only a camera's view limits it."""
        return 0.0 if aim.attitude is not None or aim.is_at_centre else _SWING * self._half_fov_rad

    def turn_for(self, aim: Aim, attitude: Array, now: GuidanceState, position_m: Array) -> Array:
        """In the body's axes, the turn from this attitude in LVLH to the one that the aim asks for there."""
        theirs = now.state.target_attitude
        if aim.attitude is not None:
            wanted = multiply(theirs, aim.attitude) if aim.is_carried else aim.attitude
            return to_rotation_vector(between(attitude, wanted))
        if aim.is_at_centre or self.needs_sight:
            return self.turn_to(attitude, rotate(theirs, self._port_m) * (not aim.is_at_centre) - position_m)
        return np.zeros(3)

    def as_aimed(
        self,
        pointing: AttitudeReference,
        now: GuidanceState,
        path: Kinematics,
        aim: Aim,
        in_s: float,
        see_in_s: float,
    ) -> None:
        """Turn at the steady rate that is done `in_s`, or that has a camera on the port in `see_in_s`."""
        state, (position_m, velocity_m_s, _) = now.state, path
        turn = self.turn_for(aim, pointing.attitude, now, position_m)
        carried = np.array([0.0, 0.0, state.orbit[2]])
        if aim.attitude is not None:
            carried = rotate(state.target_attitude, state.target_rate_rad_s) if aim.is_carried else carried
        elif aim.is_at_centre or self.needs_sight:
            carried += cross(position_m, velocity_m_s) / dot(position_m, position_m)
            if self.needs_sight and (unseen_rad := norm(turn) - _KEPT_WITHIN * self._half_fov_rad) > 0:
                in_s = min(
                    in_s, max(see_in_s * (not self._must_see), self._soonest_s) * norm(turn) / unseen_rad
                )
        pointing.steer(carried, (turn, max(in_s, self._soonest_s)))

    def docked(self, pointing: AttitudeReference, now: GuidanceState, keeps_roll: bool = False) -> None:
        state = now.state
        docked = multiply(state.target_attitude, self._corridor.docked_attitude)
        sight = rotate(docked, self._boresight)
        turn, roll, _, _ = line_up(pointing.attitude, docked, self._boresight, sight, 1.0)
        carried = rotate(state.target_attitude, state.target_rate_rad_s)
        turn = turn if keeps_roll else turn + roll
        pointing.steer(carried, (turn, self._swept_s(norm(turn), _SWEEP)))

    def still(self, pointing: AttitudeReference, now: GuidanceState) -> None:
        """In LVLH."""
        pointing.steer(np.array([0.0, 0.0, now.state.orbit[2]]))

    def along(self, pointing: AttitudeReference, now: GuidanceState) -> None:
        """Turn as the target does, which keeps a port that is near in view."""
        pointing.steer(rotate(now.state.target_attitude, now.state.target_rate_rad_s))

    def away(
        self, pointing: AttitudeReference, now: GuidanceState, lost_direction: Array, in_haste: bool
    ) -> None:
        """Face so that the push which is lost is one toward the target, which an abort never needs."""
        turn = swing(lost_direction, unrotate(pointing.attitude, -now.state.position_m))
        if (angle_rad := norm(turn)) > _ANY_WAY_ROUND_RAD:
            turn = angle_rad * pointing.limits.surest_axis(lost_direction)
        carried = rotate(now.state.target_attitude, now.state.target_rate_rad_s)
        pointing.steer(carried, (turn, self._swept_s(norm(turn), _HASTY_SWEEP if in_haste else _SWEEP)))

    def hasty_turn_s(self, angle_rad: float) -> float:
        return self._swept_s(angle_rad, _HASTY_SWEEP)

    def _swept_s(self, angle_rad: float, share: float) -> float:
        """The time for a turn in the corridor, where it moves the port under the speed limit."""
        return max(
            self._soonest_s,
            angle_rad * self._corridor.lever_m / (share * self._corridor.rules.max_speed),
        )


@kernel
def _sight(
    turn: Array,
    roll: Array,
    carried: Array,
    attitude: Array,
    position: Array,
    velocity: Array,
    orbit: Array,
    target_attitude: Array,
    target_rate: Array,
    docked_attitude: Array,
    port: Array,
    camera: Array,
    boresight: Array,
    cone_rad: float,
) -> float:
    """Write the turns of `line_up`, and the inertial rate to share: the target's, or the line of sight's.

    Returns the angle of the line of sight from the boresight.
    """
    sight = minus(minus(rotate(target_attitude, port), position), rotate(attitude, camera))
    docked = multiply(target_attitude, docked_attitude)
    swung, rolled, off_rad, is_lined_up = line_up(attitude, docked, boresight, sight, cone_rad)
    put(turn, 0, swung)
    put(roll, 0, rolled)
    if is_lined_up:
        put(carried, 0, rotate(target_attitude, target_rate))
    else:
        put(carried, 0, scaled(cross(position, velocity), 1 / dot(position, position)))
        carried[2] += orbit[2]
    return off_rad
