"""The closed loop along the final approach: the estimate's error is fed back through the poles."""

import math
from typing import NamedTuple

import numpy as np
from transforms3d.quaternions import quat2mat

from rdv_control.flight.allocation import Authority
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array
from rdv_control.maths.ports import MISALIGNMENT, OFFSET, RATE, VELOCITY
from rdv_control.plant.bodies import RATE as BODY_RATE
from rdv_control.plant.bodies import TARGET, initial_states
from rdv_control.preflight.lincov import navigation as nav
from rdv_control.preflight.lincov.covariances import Covariances
from rdv_control.preflight.lincov.valves import Valves
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Scenario

# After the estimate's error come the true departures from the reference: the pose, the speeds that the loop
# would have if all that is owed were fired, and the two owed speeds.
_SIZE = nav.SIZE + 24
_POSE, _SPEEDS, _CYCLE, _LEFT = np.split(np.eye(_SIZE)[nav.SIZE :], 4)
_OWED = np.arange(_SIZE - 12, _SIZE)
_ERROR = np.eye(_SIZE)[: nav.SIZE]
_SETTLING = 6.0  # Time constants of the slowest pole, for which the loop is followed.
_STEP_RAD = 0.2  # Of the fastest pole: control periods are taken together, up to this.
_MOST_STEPS, _EARLY_STEPS = 1000, 30
_EARLY = 4.0  # The filter runs for this many times as long before that.


class Dispersion(NamedTuple):
    """At contact, by the keys of `contact_limits` and in their units.

    Each is the root mean square of a figure's departure from what is aimed at. A figure across the axis,
    such as the lateral offset, has two components, and its variance is the sum of theirs.
    """

    true: dict[str, float]
    """Of the figure itself, over many flights that differ in their noise alone."""
    port_sigma: Array
    """As in RelativeState: what the filter will believe of its own error."""
    offset_covariance: Array
    """2 x 2, m^2: of the true offset, along the y and z axes of the target's port."""


def dispersion_at_contact(scenario: Scenario, authority: Authority) -> Dispersion:
    corridor, tuning = CorridorShape(scenario), Tuning(scenario, authority, scenario.controller.poles)
    navigation, frame_s = nav.Navigation(scenario, corridor), authority.jets.frame_s
    step_s = frame_s * max(int(_STEP_RAD / np.abs(tuning.pairs).max() / frame_s), 1)
    span_s = min(_SETTLING / tuning.decay_1_s.min(), scenario.duration, _MOST_STEPS * step_s)
    steps, closing_m_s = math.ceil(span_s / step_s), corridor.closing_speed_m_s

    early = Covariances(np.diag(navigation.prior), np.diag(navigation.true_prior))
    if early_s := min(_EARLY * span_s, scenario.duration - span_s) / _EARLY_STEPS:
        moved, noise = navigation.transition(early_s), navigation.process_noise(early_s)
        measurements = navigation.measurements(early_s)
        for left in reversed(range(_EARLY_STEPS)):
            early.predict(moved, noise)
            early.update(*measurements.at(closing_m_s * (span_s + left * early_s)))

    loop = Covariances(early.believed, _ERROR.T @ early.true @ _ERROR)
    law = _law(scenario, navigation, tuning)
    moved, noise = _transition(navigation, law, step_s), navigation.process_noise(step_s)
    valves, steady = Valves(scenario, authority, tuning, navigation.vehicle), _steady(scenario, corridor)
    measurements, speeds = navigation.measurements(step_s), np.vstack([nav.VELOCITY, nav.RATE])
    renewed = np.zeros(_SIZE)
    for left in reversed(range(steps)):
        asked = np.sqrt(_variances(law, loop.true))
        variances, kept, doubt = valves.equivalent_noise(asked, steady, step_s)
        if left == steps - 1:  # An approach begins with something owed, or nothing would ever be asked.
            variances, kept = valves.equivalent_noise(np.ones(6), steady, step_s)[0], np.zeros(12)
        moved[_OWED, _OWED], renewed[_OWED] = kept, (1 - kept**2) * variances
        loop.predict(moved, noise + speeds.T @ doubt @ speeds, np.diag(renewed))
        loop.update(*measurements.at(closing_m_s * left * step_s))
    return _at_the_port(scenario, navigation, loop)


def _law(scenario: Scenario, navigation: nav.Navigation, tuning: Tuning) -> Array:
    """6 x _SIZE: the accelerations that are asked for. The reference moves with the estimated target."""
    by_target = np.cross(np.eye(3), navigation.docked_m)
    pose = np.vstack([nav.POSITION + by_target @ nav.TARGET_ATTITUDE, nav.ATTITUDE - nav.TARGET_ATTITUDE])
    speeds = np.vstack([nav.VELOCITY + by_target @ nav.TARGET_RATE, nav.RATE - nav.TARGET_RATE])
    stiffness, damping = (
        np.repeat(gain, 3) * scenario.is_free for gain in (tuning.stiffness, tuning.damping)
    )
    return -np.diag(stiffness) @ (_POSE + pose @ _ERROR) - np.diag(damping) @ (_SPEEDS + speeds @ _ERROR)


def _transition(navigation: nav.Navigation, law: Array, step_s: float) -> Array:
    """But for the owed speeds' own rows, which change from step to step."""
    pose = _POSE + step_s * (_SPEEDS - _CYCLE - _LEFT) + step_s**2 / 2 * law
    error = navigation.transition(step_s) @ _ERROR
    return np.vstack([error, pose, _SPEEDS + step_s * law, np.zeros((len(_OWED), _SIZE))])


def _steady(scenario: Scenario, corridor: CorridorShape) -> Array:
    """The size of the acceleration on each body axis that it takes to turn with the target."""
    spin_rad_s = quat2mat(corridor.docked_attitude).T @ initial_states(scenario)[TARGET, BODY_RATE]
    to_body = quat2mat(scenario.port_poses[0][3:])
    swept_m_s = (
        np.cross(spin_rad_s, to_body @ corridor.docked_m) - 2 * corridor.closing_speed_m_s * to_body[:, 0]
    )
    return np.r_[np.abs(np.cross(spin_rad_s, swept_m_s)), np.zeros(3)]


def _at_the_port(scenario: Scenario, navigation: nav.Navigation, loop: Covariances) -> Dispersion:
    port, to_corridor = navigation.port_motion(), np.kron(np.eye(4), navigation.to_corridor)
    chaser = np.vstack([nav.POSITION, nav.ATTITUDE, nav.VELOCITY, nav.RATE])
    motion = port @ chaser.T @ np.vstack([_POSE, _SPEEDS - _CYCLE - _LEFT])
    true = _variances(to_corridor @ motion, loop.true).reshape(4, 3)
    true[[MISALIGNMENT, RATE]] *= math.degrees(1) ** 2
    variances = {
        "closing_speed": true[VELOCITY, 0],
        "lateral_speed": true[VELOCITY, 1:].sum(),
        "lateral_offset": true[OFFSET, 1:].sum(),
        "tilt_deg": true[MISALIGNMENT, 1:].sum(),
        "roll_deg": true[MISALIGNMENT, 0],
        "tilt_rate_deg": true[RATE, 1:].sum(),
        "roll_rate_deg": true[RATE, 0],
    }
    believed = _variances(to_corridor @ port, loop.believed).reshape(4, 3).max(axis=1)
    port_sigma = np.sqrt(believed) * (scenario.sensors is not None)
    across = (to_corridor @ motion).reshape(4, 3, -1)[OFFSET, 1:]
    sigmas = {key: math.sqrt(variance) for key, variance in variances.items()}
    return Dispersion(sigmas, port_sigma, across @ loop.true @ across.T)


def _variances(jacobian: Array, covariance: Array) -> Array:
    return np.abs((jacobian @ covariance * jacobian).sum(axis=1))
