"""The estimate in the terms of nav_msgs/Odometry. Needs no ROS."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.maths.compiled import Array
from rdv_control.maths.scipy_rotations import to_rotation
from rdv_control.signals import RelativeState


class BodyMotion(NamedTuple):
    """The chaser relative to LVLH. The pose is in LVLH, and the twist in the chaser's axes."""

    position_m: Array
    attitude: Rotation
    velocity_m_s: Array
    rate_rad_s: Array
    pose_covariance: Array
    """6 x 6: the position, and then small turns about LVLH's axes."""
    twist_covariance: Array


def body_motion(state: RelativeState) -> BodyMotion:
    """The covariances take the target's attitude and rate as known, since the state has none for them."""
    target, relative = to_rotation(state.target_attitude), to_rotation(state.attitude)
    attitude = target * relative
    target_spin_rad_s = state.target_rate_rad_s - target.apply([0.0, 0.0, state.orbit[2]], inverse=True)
    carried_rad_s = relative.apply(target_spin_rad_s, inverse=True)
    velocity_m_s = attitude.apply(state.velocity_m_s, inverse=True)
    # From the state's errors. One in the attitude also turns whatever is put into the chaser's axes.
    turn, one, zero = attitude.as_matrix(), np.eye(3), np.zeros((3, 3))
    pose = np.block([[one, zero, zero, zero], [zero, zero, turn, zero]])
    twist = np.block(
        [[zero, turn.T, np.cross(one, velocity_m_s), zero], [zero, zero, np.cross(one, carried_rad_s), one]]
    )
    covariances = (each @ state.covariance @ each.T for each in (pose, twist))
    return BodyMotion(
        state.position_m, attitude, velocity_m_s, state.rate_rad_s + carried_rad_s, *covariances
    )
