"""Between LVLH and the corridor, which turns with the target."""

import numpy as np

from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.rotations import multiply, rotate, unrotate
from rdv_control.maths.vectors import cross, minus, put
from rdv_control.rules.corridor import CorridorShape


class Corridor(CorridorShape):
    def holds(self, now: GuidanceState, position_m: Array) -> bool:
        """Whether a centre of mass at this place in LVLH is in the corridor."""
        return self.holds_offset(self.from_lvlh(now, position_m, position_m)[0])

    def axis(self, now: GuidanceState) -> Array:
        """In LVLH."""
        return rotate(multiply(now.state.target_attitude, self.frame), np.array([1.0, 0.0, 0.0]))

    def from_lvlh(self, now: GuidanceState, position_m: Array, velocity_m_s: Array) -> tuple[Array, Array]:
        """An offset and its rate."""
        frame, out = (now.state.target_attitude, self.frame, self.docked_m), np.empty(6)
        _into_corridor(out, *frame, now.target_spin_rad_s, position_m, velocity_m_s)
        return out[:3], out[3:]

    def to_lvlh(
        self, now: GuidanceState, offset_m: Array, rate_m_s: Array, change_m_s2: Array
    ) -> tuple[Array, Array, Array]:
        """Position, velocity and acceleration."""
        frame = multiply(now.state.target_attitude, self.frame)
        spins = now.target_spin_rad_s, now.target_spin_up_rad_s2
        return _out_of_corridor(frame, *spins, self.docked_m + offset_m, rate_m_s, change_m_s2)


@kernel
def _into_corridor(
    out: Array, target: Array, port: Array, docked: Array, spin: Array, position: Array, velocity: Array
) -> None:
    frame = multiply(target, port)
    put(out, 0, minus(unrotate(frame, position), docked))
    put(out, 3, unrotate(frame, minus(velocity, cross(spin, position))))


@kernel
def _out_of_corridor(
    frame: Array, spin: Array, spin_up: Array, position: Array, velocity: Array, acceleration: Array
) -> tuple[Array, Array, Array]:
    position, seen = rotate(frame, position), rotate(frame, velocity)
    velocity = seen + cross(spin, position)
    return (
        position,
        velocity,
        rotate(frame, acceleration) + cross(spin, seen + velocity) + cross(spin_up, position),
    )
