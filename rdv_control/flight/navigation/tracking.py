"""A target that sends nothing: its inertial pose, from the camera's view and the chaser's own pose."""

from collections import deque

import numpy as np

from rdv_control.flight.navigation.filters.readings import TRACKED_ATTITUDE, TRACKED_POSITION, pose_sensors
from rdv_control.flight.navigation.screening.sensors import CAMERA
from rdv_control.maths.compiled import Array
from rdv_control.maths.orbits import gravity
from rdv_control.maths.rotations import (
    between,
    canonical,
    from_rotation_vector,
    inverse,
    multiply,
    rotate,
    to_rotation_vector,
)
from rdv_control.scenario import Mission
from rdv_control.signals import Measurement

_OLDEST = 1.5  # Of a sensor's periods: its last sample is carried no further.


class CameraTracker:
    def __init__(self, mission: Mission) -> None:
        assert mission.sensors and mission.chaser.port and mission.target.port
        names = (*pose_sensors(mission), "docking_camera")
        self._position_topic, self._attitude_topic, _ = topics = [f"chaser/{name}" for name in names]
        self.topics = tuple(dict.fromkeys(topics))
        self._specs = {f"chaser/{name}": getattr(mission.sensors, name) for name in names}
        self._camera, self._port, self._mu_m3_s2 = (
            mission.chaser.port.pose(),
            mission.target.port.pose(),
            mission.mu_m3_s2,
        )
        self._last: dict[str, Measurement] = {}
        self._attitudes: deque[Measurement] = deque(maxlen=2)
        self._position: Measurement | None = None

    def track(self, samples: list[Measurement]) -> list[Measurement]:
        """From the chaser's samples, in order, the target's."""
        tracked = []
        for sample in filter(self._is_new, samples):
            if sample.topic == self._attitude_topic:
                self._attitudes.append(sample)
            if sample.topic == self._position_topic:
                self._position = sample
            if sample.topic == CAMERA and (attitude := self._attitude_at(sample.stamp_ns)) is not None:
                tracked += self._seen(sample, attitude)
        return tracked

    def _is_new(self, sample: Measurement) -> bool:
        """A frozen sensor would not look frozen once it is combined with a live one."""
        last, self._last[sample.topic] = self._last.get(sample.topic), sample
        is_noisy = any(sigma for key, sigma in self._specs[sample.topic] if "sigma" in key)
        return not (is_noisy and last and all(map(np.array_equal, last[2:], sample[2:])))

    def _age_s(self, sample: Measurement | None, stamp_ns: int) -> float | None:
        """None for one that is too old to use."""
        if sample is None:
            return None
        age_s = (stamp_ns - sample.stamp_ns) / 1e9
        return age_s if 0 <= age_s * self._specs[sample.topic].rate <= _OLDEST else None

    def _attitude_at(self, stamp_ns: int) -> Array | None:
        """The chaser's, carried on at the rate of its last two samples."""
        if not self._attitudes or (age_s := self._age_s(self._attitudes[-1], stamp_ns)) is None:
            return None
        first, last = (canonical(np.array(self._attitudes[i].attitude, float)) for i in (0, -1))
        span_s = (self._attitudes[-1].stamp_ns - self._attitudes[0].stamp_ns) / 1e9
        if span_s <= 0:
            return None if age_s else last
        return multiply(
            last, from_rotation_vector(to_rotation_vector(between(first, last)) * (age_s / span_s))
        )

    def _seen(self, view: Measurement, chaser: Array) -> list[Measurement]:
        camera, port, stamp_ns = self._camera, self._port, view.stamp_ns
        seen = multiply(multiply(chaser, camera[3:]), canonical(np.array(view.attitude, float)))
        attitude = multiply(seen, inverse(port[3:]))
        tracked = [Measurement(TRACKED_ATTITUDE, stamp_ns, attitude=attitude)]
        fix, self._position = self._position, None  # Each is used once, or its noise would count twice.
        if fix and fix.position_m is not None and (age_s := self._age_s(fix, stamp_ns)) is not None:
            position_m = fix.position_m + rotate(
                chaser, camera[:3] + rotate(camera[3:], np.array(view.position_m, float))
            )
            if fix.velocity_m_s is not None:
                position_m += age_s * (fix.velocity_m_s + age_s / 2 * gravity(position_m, self._mu_m3_s2))
            tracked.append(Measurement(TRACKED_POSITION, stamp_ns, position_m - rotate(attitude, port[:3])))
        return tracked
