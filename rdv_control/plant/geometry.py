"""Where the chaser's port truly is, as seen from the target's."""

import math
from typing import NamedTuple

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.orbits import lvlh_attitude
from rdv_control.maths.ports import port_motion
from rdv_control.maths.rotations import between, unrotate
from rdv_control.maths.vectors import cross, minus, put
from rdv_control.scenario import Mission

PORT_PLAY_M = 1e-3
"""After a release, the ports count as together until they have moved this far along their axis."""


class PortView(NamedTuple):
    motion: Array
    """The rows of `port_motion`."""
    gap_m: float
    """Along the target port's axis; negative behind it."""
    lateral_m: float
    range_m: float
    """Port to port."""
    speed_m_s: float
    inside: bool
    """In the keep-out sphere, if there is one."""

    def touches(self, before: "PortView") -> bool:
        """Whether the gap has closed since then, inside the keep-out sphere."""
        return self.inside and self.gap_m <= 0.0 < before.gap_m


class Ports:
    def __init__(self, mission: Mission) -> None:
        self._poses, self._planar = mission.port_poses, mission.planar
        target_port = self._poses[1]
        self._centre_m = (-unrotate(target_port[3:], target_port[:3])).tolist()
        self._keep_out_m = mission.approach.keep_out_radius if mission.approach else 0.0

    def view(self, target: Array, chaser: Array) -> PortView:
        """From the two bodies' states, as in `Truth`."""
        _write_motion(motion := np.empty((4, 3)), target, chaser, *self._poses, self._planar)
        offset, velocity, _, _ = motion.tolist()
        inside = math.dist(offset, self._centre_m) < self._keep_out_m
        lateral_m = math.hypot(offset[1], offset[2])
        return PortView(motion, offset[0], lateral_m, math.hypot(*offset), math.hypot(*velocity), inside)


@kernel
def lvlh_position_m(target: Array, chaser: Array, in_orbit: bool) -> Array:
    """Of the chaser's centre of mass, from the two bodies' states."""
    apart_m = minus(chaser[:3], target[:3])
    return unrotate(lvlh_attitude(target[:3], target[3:6]), apart_m) if in_orbit else apart_m


@kernel
def _write_motion(
    out: Array, target: Array, chaser: Array, chaser_port: Array, target_port: Array, planar: bool
) -> None:
    frame, frame_rate = target[6:10], target[10:]
    position = unrotate(frame, minus(chaser[:3], target[:3]))
    velocity = unrotate(frame, minus(chaser[3:6], target[3:6]))
    attitude = between(frame, chaser[6:10])
    velocity, rate = (
        minus(velocity, cross(frame_rate, position)),
        minus(chaser[10:], unrotate(attitude, frame_rate)),
    )
    if planar:  # Heights cannot be flown, so they are ignored.
        position[2] = velocity[2] = 0.0
    put(out.ravel(), 0, port_motion(position, velocity, attitude, rate, chaser_port, target_port).ravel())
