"""The target's state in the inertial frame, from its own sensors or else from the chaser's camera."""

import numpy as np

from rdv_control.flight.guards import LARGEST
from rdv_control.flight.navigation.driven import DriveWatch
from rdv_control.flight.navigation.estimator import Estimator
from rdv_control.flight.navigation.filters.dynamics import attitude_of, inertia_error, inertial_rate
from rdv_control.flight.navigation.filters.layout import ATTITUDE, MOTION
from rdv_control.flight.navigation.filters.readings import TRACKED_ATTITUDE, TRACKED_POSITION
from rdv_control.flight.navigation.filters.vehicle import target_model
from rdv_control.flight.navigation.screening.reach import target_reach
from rdv_control.flight.navigation.tracking import CameraTracker
from rdv_control.flight.stamps import REPEATED
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.vectors import norm, put
from rdv_control.scenario import Mission
from rdv_control.signals import Measurement, TargetState, sensor_topics
from rdv_control.signals.states import AS_STATED


class TargetEstimator(Estimator):
    """The target's filter. Give `measure` the samples of its `topics`, and call `step` each control period.

    Args:
        mission: A scenario's `mission`.
    """

    def __init__(self, mission: Mission) -> None:
        topics = tuple(topic for topic in sensor_topics(mission) if topic.startswith("target/"))
        self._tracker = None if mission.target.cooperative else CameraTracker(mission)
        topics, read = (
            (self._tracker.topics, (TRACKED_ATTITUDE, TRACKED_POSITION)) if self._tracker else (topics, ())
        )
        super().__init__(
            "target_estimator", mission, topics, target_reach(mission), *target_model(mission), read
        )
        self._reacquire_s = mission.settings.target_reacquire_time
        self._drive = None if mission.in_orbit or self._tracker else DriveWatch(self._vehicle)
        self._last = _unknown(0)

    def step(self, stamp_ns: int) -> TargetState:
        """The state at `stamp_ns`: always finite, and not `valid` while there is no usable estimate."""
        if not (flaw := self._tick(stamp_ns)):
            self._last = self._state(stamp_ns)
        return self._last if flaw in (None, REPEATED) else _unknown(stamp_ns)

    def _prepared(self, samples: list[Measurement]) -> list[Measurement]:
        samples = super()._prepared(samples)
        return self._tracker.track(samples) if self._tracker else samples

    def _state(self, stamp_ns: int) -> TargetState:
        if (estimate := self._estimate(stamp_ns)) is None:
            return _unknown(stamp_ns, self._health())
        if self._drive and self._bank:
            self._drive.review(self._bank)
        (mean, covariance), out = estimate, np.empty(13 + MOTION**2)
        if not _publish(out, mean, covariance, self._vehicle.follows_lvlh and not self._is_exact) < LARGEST:
            self._restart(stamp_ns, "its state was not finite")
            return _unknown(stamp_ns, self._health())
        inertia = self._vehicle.inertia + inertia_error(mean) if self._tracker else AS_STATED
        motion = out[:3], out[3:6], out[6:10], out[10:13]
        return TargetState(stamp_ns, True, *motion, out[13:].reshape(12, 12), self._health(), inertia)

    def _health(self) -> tuple[int, ...]:
        return () if self._tracker else tuple(self._screen.health.values())


@kernel
def _publish(out: Array, mean: Array, covariance: Array, follows_lvlh: bool) -> float:
    """Write the arrays of a TargetState, end to end, and return their norm."""
    put(out, 0, mean[:ATTITUDE])
    put(out, 6, attitude_of(mean))
    put(out, 10, inertial_rate(mean, follows_lvlh))
    for i in range(MOTION):
        for j in range(MOTION):
            out[13 + MOTION * i + j] = covariance[i, j]
    return norm(out)


def _unknown(stamp_ns: int, sensor_health: tuple[int, ...] = ()) -> TargetState:
    return TargetState(
        stamp_ns,
        False,
        np.zeros(3),
        np.zeros(3),
        np.eye(4)[0],
        np.zeros(3),
        np.zeros((12, 12)),
        sensor_health,
    )
