"""An attitude as a file gives it."""

import math
from typing import Any

import numpy as np
from pydantic import model_validator
from scipy.spatial.transform import Rotation
from transforms3d.euler import euler2quat

from rdv_control.maths.compiled import Array
from rdv_control.maths.scipy_rotations import quaternions, to_rotation
from rdv_control.scenario.problems import show
from rdv_control.scenario.values import Real, Record, Vector

_ATTITUDE_FORMS = "write {w: 1, x: 0, y: 0, z: 0} or {rpy_deg: [roll, pitch, yaw]}"


class Attitude(Record):
    """A Hamilton quaternion or three angles, from the body to its reference."""

    w: Real | None = None
    """The quaternion's scalar part."""
    x: Real | None = None
    """The quaternion's x part."""
    y: Real | None = None
    """The quaternion's y part."""
    z: Real | None = None
    """The quaternion's z part."""
    rpy_deg: Vector | None = None
    """Roll, pitch and yaw about fixed axes, as in ROS, deg."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_a_list(cls, data: Any) -> Any:
        if isinstance(data, list | tuple):
            raise ValueError(f"got {show(data)}, whose order is ambiguous; {_ATTITUDE_FORMS}")
        return data

    @model_validator(mode="after")
    def _check_quaternion(self) -> "Attitude":
        parts = [part for part in (self.w, self.x, self.y, self.z) if part is not None]
        if not parts:
            return self
        if self.rpy_deg is not None:
            raise ValueError("both a quaternion and rpy_deg are given; keep one")
        if missing := [key for key in "wxyz" if getattr(self, key) is None]:
            raise ValueError(f"the quaternion lacks {', '.join(missing)}; {_ATTITUDE_FORMS}")
        if abs((length := math.hypot(*parts)) - 1) > 0.02:
            raise ValueError(
                f"the quaternion's length is {length:.4g}, far from 1; check its four numbers, or use rpy_deg"
            )
        return self

    @property
    def rotation(self) -> Rotation:
        if self.w is not None:
            return Rotation.from_quat([self.x, self.y, self.z, self.w])
        return to_rotation(euler2quat(*np.radians(self.rpy_deg or (0, 0, 0)), "sxyz"))

    @property
    def quaternion(self) -> Array:
        """w, x, y, z, of unit length, with w >= 0."""
        return quaternions(self.rotation)
