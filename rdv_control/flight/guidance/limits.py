"""What guidance may ask of this vehicle. It leaves the rest of the thrust to the feedback."""

import math

import numpy as np
from numpy.typing import NDArray

from rdv_control.flight.allocation import Authority
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.rotations import rotate
from rdv_control.maths.vectors import norm
from rdv_control.scenario import Mission
from rdv_control.scenario.rules import stopping_distance_m

SHARE = 0.45
_BRAKING_SHARE, _MOMENTUM_SHARE = 0.8, 0.35
_SHARPEST_S = 1.0  # No reference reaches its top speed sooner, however strong the thrusters.
_FASTEST_TURN_RAD_S = 0.3
_TRACKING = 0.005  # Of the speed limit.


class Limits:
    def __init__(self, mission: Mission, authority: Authority, nominal: Authority) -> None:
        self.fuel: Array = authority.fuel[:3]
        self.spares_target = authority.in_corridor.is_complete or not authority.is_complete
        """False if a direction would be lost without a thruster whose plume strikes the target."""
        if authority.in_corridor.is_complete:
            authority = authority.in_corridor
        speed_m_s = np.inf if mission.approach is None else mission.approach.max_speed
        sharpest_s = max(_SHARPEST_S, 5 * authority.jets.frame_s)
        self.is_complete = authority.is_complete
        self.free = mission.is_free
        self.thrust_m_s2: Array = np.minimum(SHARE * authority.acceleration[:3], speed_m_s / sharpest_s)
        """3 x 2: along each body axis, each way."""
        # A direction that is lost can still be had with a side effect, or after a turn.
        usable = np.where(authority.acceleration > 0, authority.acceleration, nominal.acceleration / 2)
        self.acceleration_m_s2 = min(SHARE * float(usable[:3].min()), speed_m_s / sharpest_s)
        """In any direction."""
        self.braking_m_s2 = _BRAKING_SHARE * float(usable[:3].min())
        """Likewise, for a stop outside the corridor, which need not be precise."""
        self.weakest = float(usable[:3].min()), float(usable[3:].min())
        """The least acceleration that full thrust gives along an axis (m/s^2), and about one (rad/s^2)."""
        away = rotate(mission.port_poses[0][3:].copy(), np.eye(3)[0])
        backing_m_s2 = _BRAKING_SHARE * authority.force_n(away) / mission.chaser.mass
        self.backing_m_s2 = max(min(backing_m_s2, speed_m_s / sharpest_s), self.acceleration_m_s2)
        """Straight back from its own port, for a stop in the last centimetres."""
        self.torque_rad_s2 = SHARE * float(usable[3:].min())
        """About any axis."""
        self.turn_rad_s2 = min(self.torque_rad_s2, _FASTEST_TURN_RAD_S / sharpest_s)
        """For a reference that turns."""
        self._turning_rad_s2 = np.where(self.free[3:], np.minimum(authority.acceleration[3:].min(1), 1e9), -1)
        self.turn_rad_s = _FASTEST_TURN_RAD_S
        if mission.chaser.wheels:
            self._pace_by_wheels(mission, authority)
        self.period_s, self.frame_s = mission.controller.period_s, authority.jets.frame_s
        self.reversal_s = authority.jets.reversal_s
        self.reaction_s = max(0.3, 3 * authority.jets.frame_s)
        """How long a reference takes to follow a change of speed."""
        bit_m_s = float(authority.jets.bit_n_s.max()) / mission.chaser.mass
        self.tracking_m_s = math.hypot(bit_m_s, _TRACKING * speed_m_s)
        """One sigma of the error in following a reference's velocity."""
        lost = (authority.wrench[:3] == 0) @ np.array([1.0, -1.0])
        self.lost_direction: Array | None = lost / np.linalg.norm(lost) if lost.any() else None
        """The way, in body axes, that the chaser can no longer push."""

    def _pace_by_wheels(self, mission: Mission, authority: Authority) -> None:
        """Turn no faster than the wheels can, unless the job needs more and the thrusters have it."""
        moments, (rate_rad_s, acceleration_rad_s2) = (
            mission.chaser.inertia_matrix.diagonal(),
            authority.by_wheels,
        )
        if most_rad_s := _MOMENTUM_SHARE * float((authority.endurance[3:].min(axis=1) / moments).min()):
            self.turn_rad_s = min(self.turn_rad_s, most_rad_s)
        if (rules := mission.approach) and rate_rad_s and self.is_complete:
            # A whole turn while it crosses the sphere twice, and enough to keep up with a tumble.
            needed_rad_s = math.pi * rules.max_speed / (2 * rules.keep_out_radius)
            needed_rad_s = max(needed_rad_s, 2 * math.radians(math.hypot(*mission.target.rate_deg)))
            self.turn_rad_s = min(self.turn_rad_s, max(_MOMENTUM_SHARE * rate_rad_s, needed_rad_s))
            self.turn_rad_s2 = min(self.turn_rad_s2, max(SHARE * acceleration_rad_s2, needed_rad_s**2))

    def surest_axis(self, direction: Array) -> Array:
        """Square to this direction in the body, the axis about which the chaser still turns best."""
        across = np.eye(3) - np.outer(direction, direction)
        lengths = across.diagonal()
        axis = across[np.argmax(np.where(lengths > 1e-9, self._turning_rad_s2 * lengths, -np.inf))]
        return axis / np.linalg.norm(axis)

    def stopping_m(self, speed_m_s: float, braking_m_s2: float = 0.0) -> float:
        """With the time to react. By default, at the acceleration that is to be had in any direction."""
        speed_m_s, braking_m_s2 = max(speed_m_s, 0.0), braking_m_s2 or self.acceleration_m_s2
        return stopping_distance_m(speed_m_s, braking_m_s2) + 2 * speed_m_s * self.reaction_s


@kernel
def track(wanted: Array, rate: Array, free: NDArray[np.bool_], reaction_s: float, most: float) -> Array:
    """The acceleration, no more than `most`, that brings a rate to the wanted one on the free axes."""
    change = (wanted - rate) * free / reaction_s
    return change * min(1.0, most / max(norm(change), 1e-300))
