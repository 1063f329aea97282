"""From a viewer's goal to a `go_to`. Needs no ROS."""

import math
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.errors import RdvError
from rdv_control.maths.compiled import Array
from rdv_control.maths.orbits import lvlh_attitude
from rdv_control.maths.scipy_rotations import to_rotation
from rdv_control.scenario import Mission
from rdv_control.signals import TargetState

ROLES = ("lvlh", "target", "inertial")
"""The frames that a goal may be in, as in the parameters `frames.*`."""

_REACH_S = 2.0  # Over which a parabola follows a low orbit to a centimetre or two.


def go_to(
    mission: Mission, role: str, stamp_ns: int, position_m: Array, attitude: Array, target: TargetState | None
) -> dict[str, Any]:
    """The step, as in a file. An attitude of all zeros leaves it free. Raises RdvError."""
    if not np.isfinite([*position_m, *attitude]).all():
        raise RdvError("its pose is not finite")
    length = math.hypot(*attitude)
    if length and abs(length - 1) > 0.1:
        raise RdvError(f"its orientation has the length {length:.3g}; give a unit quaternion, or all zeros")
    facing = to_rotation(attitude) if length else Rotation.identity()
    if role == "inertial":
        origin_m, axes = _lvlh(mission, stamp_ns, target)
        position_m, facing = axes.inv().apply(position_m - origin_m), axes.inv() * facing
    w, x, y, z = np.roll(facing.as_quat(), 1).tolist()
    if mission.planar:  # The floor sets the height and the tilt, whatever a viewer's plane is.
        ahead = facing.apply([1.0, 0.0, 0.0])
        half_rad = math.atan2(ahead[1], ahead[0]) / 2
        position_m, (w, x, y, z) = position_m * [1, 1, 0], (math.cos(half_rad), 0.0, 0.0, math.sin(half_rad))
    keys = {"position": position_m.tolist(), "frame": "target" if role == "target" else "lvlh"}
    return {"go_to": keys | ({"attitude": {"w": w, "x": x, "y": y, "z": z}} if length else {})}


def _lvlh(mission: Mission, stamp_ns: int, target: TargetState | None) -> tuple[Array, Rotation]:
    """Its origin and its axes in the inertial frame."""
    if target is None or not target.valid:
        raise RdvError("the target's place in that frame is not known yet")
    if not mission.in_orbit:
        return target.position_m, Rotation.identity()
    if abs(ahead_s := (stamp_ns - target.stamp_ns) / 1e9) > _REACH_S:
        raise RdvError(
            f"in orbit an inertial place needs its time, and the stamp is {ahead_s:.3g} s from now; "
            "stamp it on the flight's clock, or give it in LVLH"
        )
    gravity_m_s2 = -mission.mu_m3_s2 * target.position_m / np.linalg.norm(target.position_m) ** 3
    velocity_m_s = target.velocity_m_s + gravity_m_s2 * ahead_s
    position_m = target.position_m + (target.velocity_m_s + velocity_m_s) * ahead_s / 2
    return position_m, to_rotation(lvlh_attitude(position_m, velocity_m_s))
