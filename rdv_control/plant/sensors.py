"""When each sensor samples, how wrong it is, and when its report arrives."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.plant.faults import Faults
from rdv_control.plant.instruments import instrument
from rdv_control.plant.streams import random_stream
from rdv_control.scenario import Mission
from rdv_control.signals import Measurement, sensor_topics

OUTLIER_SHARE = 0.25
OUTLIER_SIGMAS = (20.0, 100.0)
_UNREAD_REPORTS = 10_000  # For each sensor, so that memory stays flat when nobody reads them.


class _Channel:
    """One sensor on one vehicle."""

    def __init__(self, topic: str, mission: Mission, seed: int, faults: Faults) -> None:
        self._name, self._faults = topic.partition("/")[2], faults
        spec = getattr(mission.sensors, self._name, None)
        random = random_stream(seed, topic)
        self._read = instrument(topic, spec, mission, random)
        self._errors = _normal_errors(random)
        self._outliers = random_stream(seed, f"{topic} outliers")
        self._period_ns = round(1e9 / spec.rate) if spec else mission.controller.period_ns
        self.latency_ns = round(spec.latency * 1e9) if spec else 0
        self.next_ns = 0
        self.reports: deque[Measurement] = deque(maxlen=_UNREAD_REPORTS + self.latency_ns // self._period_ns)

    def sample(self, states: Array) -> None:
        """Take the sample that is due at `next_ns`, from the states at that stamp."""
        stamp_ns, errors = self.next_ns, next(self._errors)
        self.next_ns += self._period_ns
        if self._name in self._faults.parts:
            if self._faults.active(self._name, "dropout", stamp_ns):
                return
            if (
                self._faults.active(self._name, "outliers", stamp_ns)
                and self._outliers.random() < OUTLIER_SHARE
            ):
                sizes = self._outliers.uniform(*OUTLIER_SIGMAS, (2, 1))
                errors = sizes * errors / np.linalg.norm(errors, axis=1, keepdims=True)
        if report := self._read(stamp_ns, states, errors):
            self.reports.append(report)


def _normal_errors(random: np.random.Generator) -> Iterator[Array]:
    while True:
        yield from random.standard_normal((256, 2, 3))


class Sensors:
    """All of a mission's sensors. Any source of truth can drive them."""

    def __init__(self, mission: Mission, seed: int, faults: Faults) -> None:
        self._channels = [_Channel(topic, mission, seed, faults) for topic in sensor_topics(mission)]

    def sample(self, until_ns: int, states_at: Callable[[int], Array]) -> None:
        """Take every sample up to this stamp, from both bodies' states (2 x 13) at the sample's own."""
        known: dict[int, Array] = {}
        for channel in self._channels:
            while (stamp_ns := channel.next_ns) <= until_ns:
                if stamp_ns not in known:
                    known[stamp_ns] = states_at(stamp_ns)
                channel.sample(known[stamp_ns])

    def deliver(self, now_ns: int) -> list[Measurement]:
        """The reports whose latency has passed, each once, oldest first within a topic."""
        due = []
        for channel in self._channels:
            reports = channel.reports
            while reports and reports[0].stamp_ns + channel.latency_ns <= now_ns:
                due.append(reports.popleft())
        return due
