"""The target's state in the inertial frame, from its own sensors."""

import math

import numpy as np

from rdv_control.flight.navigation import layout
from rdv_control.flight.navigation.dynamics import inertial_rate
from rdv_control.flight.navigation.estimator import Estimator
from rdv_control.flight.navigation.inbox import Tick
from rdv_control.flight.navigation.vehicle import target_model
from rdv_control.scenario import Mission
from rdv_control.signals import TargetState, sensor_topics


class TargetEstimator(Estimator):
    def __init__(self, mission: Mission) -> None:
        topics = tuple(topic for topic in sensor_topics(mission) if topic.startswith("target/"))
        super().__init__("target_estimator", mission, topics, *target_model(mission))
        self._last = _unknown(0)

    def step(self, stamp_ns: int) -> TargetState:
        """The state at this stamp: always finite, and not `valid` while there is no usable estimate."""
        tick = self._tick(stamp_ns)
        if tick is Tick.NEXT:
            self._last = self._state(stamp_ns)
        return self._last if tick in (Tick.NEXT, Tick.REPEATED) else _unknown(stamp_ns)

    def _state(self, stamp_ns: int) -> TargetState:
        if (estimate := self._estimate(stamp_ns)) is None:
            return _unknown(stamp_ns)
        mean, covariance = estimate[0].copy(), estimate[1][: layout.MOTION, : layout.MOTION].copy()
        rate = inertial_rate(mean, self._vehicle.follows_lvlh and not self._is_exact)
        if not math.isfinite(mean.dot(mean) + rate[0] + np.vdot(covariance, covariance)):
            self._restart(stamp_ns, "its state was not finite")
            return _unknown(stamp_ns)
        return TargetState(
            stamp_ns,
            True,
            mean[layout.POSITION : layout.VELOCITY],
            mean[layout.VELOCITY : layout.ATTITUDE],
            mean[layout.QUATERNION : layout.MISMATCH],
            rate,
            covariance,
        )


def _unknown(stamp_ns: int) -> TargetState:
    return TargetState(
        stamp_ns, False, np.zeros(3), np.zeros(3), np.eye(4)[0], np.zeros(3), np.zeros((12, 12))
    )
