"""The closed loop's poles, two to an axis, and how finely it must fly."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdv_control.flight.allocation import Authority
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.scenario.rules import CONVERGED_ATTITUDE, CONVERGED_DISTANCE_M

Pairs = NDArray[np.complex128]

NO_DEADBAND = np.full(6, 1e12)

_SHAPE = np.array([-0.7, -1.4])  # Real, so nothing rings, and an octave apart, so X is well conditioned.
_SAMPLING = 0.1  # The most bandwidth, rad/s, for each hertz of control.
_TIME_CONSTANTS = 30  # In the duration of a job like the paper's.
_SLOWEST_RAD_S = np.array([0.004, 0.12])
_DEADBAND = 0.3  # Of what contact allows.
_MISMATCH = 0.05  # Between thrusters that should balance, as a fraction of their force.
_ASKEW = 0.1  # Of its distance: the arm that stands for the misalignment of a thruster through the centre.
_LAG_RAD = 0.7  # Of a phase margin of about 1.3.
_LOOSE_RAD = math.radians(4)
_LOOSEST = 0.4  # Of the slowest attitude poles, where a swing does no harm.


def pair_up(poles: ArrayLike) -> Pairs:
    """Axes x 2, the fastest pair first. Real poles go half the list apart, for the largest |det X|."""
    values = np.asarray(poles, complex)
    real = np.sort(values[values.imag == 0])[::-1].reshape(2, -1).T
    upper = values[values.imag > 0]
    pairs = np.vstack([real, np.column_stack([upper, upper.conj()])])
    return pairs[np.argsort(-np.abs(pairs.prod(axis=1)), kind="stable")]


def gains(pair: Pairs) -> tuple[float, float]:
    """The stiffness (1/s^2) and damping (1/s) of an axis with these two poles."""
    return float((pair[0] * pair[1]).real), float(-(pair[0] + pair[1]).real)


class Tuning:
    """Given poles are flown as they are. Chosen ones suit the contact, and may be relaxed far from it."""

    def __init__(self, mission: Mission, authority: Authority, poles: ArrayLike | None) -> None:
        self._mission = mission
        self.translations = len([axis for axis in mission.free_axes if axis < 3])
        rotations = len(mission.free_axes) - self.translations
        error, error_rate = tolerances(mission)
        self.is_given = poles is not None
        if poles is None:
            bandwidths = _bandwidths(mission, authority, error, error_rate)
            poles = np.outer(np.repeat(bandwidths, [self.translations, rotations]), _SHAPE)
            self.pairs: Pairs = poles.astype(complex)
            """Axes x 2: translation first."""
        else:
            self.pairs = pair_up(poles)
        self.block_of_axis = np.repeat([0, 1], [self.translations, rotations])
        self.stiffness, self.damping = np.array([gains(self.pairs[i]) for i in (self.translations - 1, -1)]).T
        """Of the slowest axis of translation, and of attitude."""
        self._crossover_rad_s = float(self.damping.max())
        self.bandwidth_rad_s: Array = np.sqrt(self.stiffness)
        self.decay_1_s: Array = -np.array(
            [self.pairs[: self.translations].real.max(), self.pairs[-1].real.max()]
        )
        self._least_scale = np.minimum(_SLOWEST_RAD_S / self.bandwidth_rad_s, 1.0).tolist()
        chaser = mission.chaser
        speeds = _DEADBAND * np.minimum(error_rate, error * self.stiffness / self.damping)
        self.deadband: Array = np.r_[
            [chaser.mass * speeds[0]] * 3, chaser.inertia_matrix.diagonal() * speeds[1]
        ]
        """The impulse, N s and N m s, that may go unfired near contact."""
        bits, turns = authority.jets.bit_impulses, chaser.inverse_inertia
        steps = [
            np.abs(bits[:3]).max() / chaser.mass,
            np.abs(turns @ bits[3:]).max() * math.hypot(*mission.port_poses[0][:3]),
        ]
        self.is_coarse = bool(
            max(
                np.abs(bits[:3]).max() / chaser.mass / error_rate[0],
                np.abs(turns @ bits[3:]).max() / error_rate[1],
            )
            > 1
        )
        """One pulse alone would break a contact limit."""
        self.ripple_m = float(np.dot(steps, self.damping / self.stiffness))
        """How far the port wanders if pulses are not trimmed."""
        self._swing_rad = float(np.abs(turns @ bits[3:]).max() * self.damping[1] / self.stiffness[1])
        """How far the attitude then swings."""
        arm_m = max(np.linalg.norm(chaser.wrench_matrix[3:], axis=0).mean(), _ASKEW * authority.jets.arm_m)
        upset_1_m = _MISMATCH * chaser.mass * arm_m / chaser.inertia_matrix.diagonal().min()
        self._upsetting_m_s2 = float(_LOOSE_RAD * self.stiffness[1] / upset_1_m)

    def deadband_for(self, allowed: tuple[float, float], scales: tuple[float, float]) -> Array:
        """An owed impulse is a standing error in a rate, which poles scaled so balance by one in position."""
        chaser, speeds = (
            self._mission.chaser,
            _DEADBAND * np.multiply(allowed, scales) * self.stiffness / self.damping,
        )
        return np.minimum(
            np.r_[[chaser.mass * speeds[0]] * 3, chaser.inertia_matrix.diagonal() * speeds[1]], NO_DEADBAND
        )

    def delayed(self, delay_s: float) -> float:
        """The largest factor on the poles that leaves the loop well damped, with this delay in it."""
        return 1.0 if self.is_given else _LAG_RAD / max(self._crossover_rad_s * delay_s, _LAG_RAD)

    def relaxed(self, room: float, thrust_m_s2: float, swing_rad: float = 0.0) -> tuple[float, float]:
        """The factors on the translation and the attitude poles, with `room` times the tolerance at contact.

        An error as large as the room always asks for the same force. Attitude stays stiff enough for the
        torque of an unbalanced burn. If it may swing by `swing_rad`, its limit cycle takes fewer pulses.
        """
        if self.is_given:
            return 1.0, 1.0
        scale, steady = 1 / math.sqrt(room), math.sqrt(thrust_m_s2 / self._upsetting_m_s2)
        least = self._least_scale[1]
        if swing_rad:
            least = min(least, max(self._swing_rad / swing_rad, _LOOSEST * least))
        return max(scale, self._least_scale[0]), min(1.0, max(scale, steady, least))


def tolerances(mission: Mission) -> tuple[Array, Array]:
    """At the end of the job: position (m) and attitude (rad), then their rates."""
    if mission.approach is None:
        return np.array([CONVERGED_DISTANCE_M, CONVERGED_ATTITUDE]), np.full(2, np.inf)
    contact = mission.approach.contact
    lever_m = max(float(np.linalg.norm(mission.port_poses[0][:3])), 1e-9)
    window = contact.closing_speed[1] - contact.closing_speed[0]
    # A turn of the chaser also moves its port.
    angle = min(math.radians(min(contact.tilt_deg, contact.roll_deg)), 0.5 * contact.lateral_offset / lever_m)
    rate = min(
        math.radians(min(contact.tilt_rate_deg, contact.roll_rate_deg)), contact.lateral_speed / lever_m
    )
    return np.array([contact.lateral_offset, angle]), np.array([min(contact.lateral_speed, window / 2), rate])


def _bandwidths(mission: Mission, authority: Authority, error: Array, error_rate: Array) -> Array:
    """As fast as the contact limits suggest, if the control rate and the thrusters allow."""
    fastest = _SAMPLING / authority.jets.frame_s
    if mission.approach is None:
        return np.full(2, min(fastest, _TIME_CONSTANTS / mission.duration))
    weakest = np.array([authority.acceleration[:3].min(), authority.acceleration[3:].min()])
    unsaturated = np.sqrt(0.5 * weakest / error)
    return np.minimum(np.minimum(np.clip(error_rate / error * [1, 2], 0.2, 0.6), unsaturated), fastest)
