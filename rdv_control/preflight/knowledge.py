"""How well the flight's own estimators will know the port's motion at contact, with nothing fired.

A filter's covariance does not depend on what its sensors read, so they are fed an ideal approach.
"""

import math

import numpy as np

from rdv_control.flight.navigation import ChaserEstimator, TargetEstimator
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import from_rotation_vector, multiply, rotate, unrotate
from rdv_control.plant.bodies import ATTITUDE, POSITION, RATE, TARGET, VELOCITY, initial_states
from rdv_control.plant.faults import Faults
from rdv_control.plant.sensors import Sensors
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Scenario
from rdv_control.scenario.flaws import FlawedSensors
from rdv_control.scenario.hidden import Environment
from rdv_control.signals import Journal

_DITHER = 1e-3  # Of the stated noise. A sensor that repeats itself exactly is taken for frozen.
_FIRST_LOOK_S = 10.0
_SETTLED = 0.02  # A sigma has settled if it falls by less than this share while the time doubles.
_MOST_SAMPLES = 30_000  # With the steps: about a second's work.


def least_port_sigma(scenario: Scenario, enough: Array) -> tuple[Array, bool]:
    """`port_sigma` after waiting at the port: no approach does better. It stops at `enough`.

    Returns also whether waiting longer would not lower what is over `enough`.
    """
    assert scenario.sensors is not None
    quiet = {name: {"noise_scale": _DITHER} for name, sensor in scenario.sensors if sensor}
    environment = Environment(sensors=FlawedSensors.model_validate(quiet))
    sensors = Sensors(scenario.model_copy(update={"environment": environment}), 0, Faults((), Journal("")))
    target, chaser = TargetEstimator(scenario.mission), ChaserEstimator(scenario.mission)
    states, period_ns = _AtThePort(scenario), scenario.controller.period_ns
    least, before, look_s, work = np.full(4, np.inf), np.full(4, np.inf), _FIRST_LOOK_S, 0
    for stamp_ns in range(0, round(scenario.duration * 1e9) + 1, period_ns):
        sensors.sample(stamp_ns, states)
        for sample in (samples := sensors.deliver(stamp_ns)):
            for estimator in (target, chaser):
                if sample.topic in estimator.topics:
                    estimator.measure(sample)
        state = chaser.step(target.step(stamp_ns), trusted=True)
        if state.valid:
            least = np.minimum(least, state.port_sigma)
        if (least <= enough).all():
            break
        if (
            stamp_ns >= look_s * 1e9
            and state.valid
            and state.fix_age_s <= (2 * period_ns + states.lag_ns) / 1e9
        ):
            if (least > (1 - _SETTLED) * before)[least > enough].all():
                break
            before, look_s = least, 2 * max(stamp_ns, states.lag_ns) / 1e9
        if (work := work + len(samples) + 1) > _MOST_SAMPLES:
            return least, False
    return least, bool(np.isfinite(least).all())


class _AtThePort:
    """Both bodies' states at any stamp. The orbit is a circle, and a free target does not tumble."""

    def __init__(self, scenario: Scenario) -> None:
        corridor, target = CorridorShape(scenario), initial_states(scenario)[TARGET]
        self.lag_ns = max(round(1e9 * (s.latency + 1 / s.rate)) for _, s in scenario.sensors or () if s)
        """The longest from one sample to the arrival of the next."""
        self._orbit_rad_s = np.zeros(3)
        if scenario.in_orbit:
            normal, radius_m = np.cross(target[POSITION], target[VELOCITY]), math.hypot(*target[POSITION])
            self._orbit_rad_s = normal / np.linalg.norm(normal) * math.sqrt(scenario.mu_m3_s2 / radius_m**3)
        self._is_held = scenario.target.motion == "lvlh"
        # The camera sees nothing at a gap of zero.
        gap_m = corridor.closing_speed_m_s * scenario.controller.period_s
        apart_m = rotate(target[ATTITUDE], rotate(corridor.frame, corridor.docked_m + gap_m * np.eye(3)[0]))
        spin_rad_s = self._orbit_rad_s * self._is_held
        self._orbit = target[POSITION].copy(), np.cross(self._orbit_rad_s, target[POSITION])
        self._apart = apart_m, np.cross(spin_rad_s, apart_m)
        self._start = np.zeros((2, 13))
        self._start[:, ATTITUDE] = target[ATTITUDE], multiply(target[ATTITUDE], corridor.docked_attitude)
        self._start[:, RATE] = [unrotate(body[ATTITUDE], spin_rad_s) for body in self._start]

    def __call__(self, stamp_ns: int) -> Array:
        turn, states = from_rotation_vector(self._orbit_rad_s * (stamp_ns / 1e9)), self._start.copy()
        for part, orbit, apart in zip((POSITION, VELOCITY), self._orbit, self._apart, strict=True):
            states[:, part] = rotate(turn, orbit)
            states[1, part] += rotate(turn, apart) if self._is_held else apart
        for body in states if self._is_held else ():
            body[ATTITUDE] = multiply(turn, body[ATTITUDE])
        return states
