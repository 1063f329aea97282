"""Where each quantity sits in the flat arrays of a rollout. Vectors take three slots, and attitudes four."""

import numpy as np

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.limits import Limits
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import unrotate
from rdv_control.rules import Rulebook
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Mission

# A start: the estimate, and the thrust that comes before a backup's.
POSITION, VELOCITY, ATTITUDE, RATE = 0, 3, 6, 10
"""The chaser's, as in a GuidanceState: the attitude is to LVLH, and the rate is inertial."""
TARGET_ATTITUDE, TARGET_SPIN, TARGET_SPIN_UP = 13, 17, 20
DISTURBANCE, ORBIT = 23, 29
PENDING, ASKED, OWED = 33, 39, 45
"""Wrenches: the last command, which the delay still holds up, and this step's. Then impulse yet to fire."""
STORED = 51
"""The wheels' momentum, which a rollout takes as constant."""
MASS, DELAY_S, STRENGTH, IS_BLIND = range(54, 58)
"""The strength is the thrust as found, over that stated."""
ERRORS, START_SIZE = 58, 62
"""Four, as in a path."""

# The constants of a vehicle and its job.
INERTIA, INVERSE_INERTIA = 0, 9
CORRIDOR, CHASER_PORT = 18, 22
"""Attitudes: of the corridor in the target's body, and of the chaser's port, as mated, in its own."""
TARGET_PORT, ARM, FREE_TRANSLATION, FREE_ROTATION, LOST = 26, 29, 32, 35, 38
"""The first is in corridor axes. LOST is the direction in which the chaser cannot push, or zero."""
FRAME_S, REVERSAL_S, WEAKEST_M_S2, KEEP_OUT_M, CLEAR_M, STRIDE_M, SWEEP_S, REST_M_S = range(41, 49)
"""A retreat ends with the port CLEAR_M from the target's centre. A step of a rollout is at most STRIDE_M
long, and a corridor that turns is followed for SWEEP_S after the chaser has come to rest in it."""
TOLERANCES = 49
"""Four, in SI: what contact allows in each row of `port_motion`."""

_REST = 0.05  # Of the closing speed.
_STRIDES = 24  # Across the sphere's radius, at most, however small the obstacles.


def write_start(
    start: Array, now: GuidanceState, wrenches: tuple[Array, Array, Array], is_blind: bool
) -> None:
    """All but the errors."""
    state = now.state
    chaser = state.position_m, state.velocity_m_s, now.attitude, now.rate_rad_s
    target = state.target_attitude, now.target_spin_rad_s, now.target_spin_up_rad_s2
    np.concatenate(
        (*chaser, *target, state.disturbance, now.orbit, *wrenches, now.stored_n_m_s), out=start[:MASS]
    )
    start[MASS:ERRORS] = now.mass_kg, state.command_delay_s, 1 + state.thrust_excess, is_blind


def ports(mission: Mission) -> Array:
    """Of the constants, those that a row of a path needs. A job without rules has them too."""
    ours, theirs = mission.port_poses
    return np.r_[
        np.zeros(CORRIDOR), theirs[3:], ours[3:], unrotate(theirs[3:].copy(), theirs[:3].copy()), ours[:3]
    ]


def constants(mission: Mission, rules: Rulebook, limits: Limits) -> Array:
    corridor, chaser = CorridorShape(mission), mission.chaser
    radius_m, inverse_inertia = corridor.touching_radius_m - corridor.lever_m, chaser.inverse_inertia
    if mission.planar:  # The floor takes the other torques.
        inverse_inertia = np.diag([0.0, 0.0, 1 / chaser.inertia_matrix[2, 2]])
    return np.r_[
        chaser.inertia_matrix.ravel(),
        inverse_inertia.ravel(),
        ports(mission)[CORRIDOR:],
        mission.is_free,
        np.zeros(3) if limits.lost_direction is None else limits.lost_direction,
        limits.frame_s,
        limits.reversal_s,
        limits.weakest[0],
        radius_m,
        radius_m + (corridor.safe_radius_m - corridor.touching_radius_m) / 2,
        max(rules.zones.radii_m.min(initial=np.inf) / 2, radius_m / _STRIDES),
        mission.duration * bool(rules.zones),
        _REST * corridor.closing_speed_m_s,
        [limit / factor for _, _, factor, limit in corridor.tolerances],
    ]
