"""When each sensor samples, how wrong it is, and when its report arrives."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain, repeat

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.plant.faults import Faults
from rdv_control.plant.instruments import instrument
from rdv_control.plant.sensor_errors import SlowErrors, jumped
from rdv_control.plant.streams import random_stream
from rdv_control.scenario import Scenario
from rdv_control.scenario.flaws import SensorFlaws
from rdv_control.scenario.model import Fault
from rdv_control.signals import Measurement, sensor_topics

OUTLIER_SHARE = 0.25
OUTLIER_SIGMAS = (20.0, 100.0)
_UNREAD_REPORTS = 10_000  # For each sensor, so that memory stays flat when nobody reads them.


class _Channel:
    """One sensor on one vehicle."""

    def __init__(self, topic: str, scenario: Scenario, seed: int, faults: Faults) -> None:
        self._body, _, self._name = topic.partition("/")
        self._faults = faults
        spec = getattr(scenario.sensors, self._name, None)
        flaws: SensorFlaws | None = getattr(scenario.environment.sensors, self._name, None)
        random = random_stream(seed, topic)
        self._read = instrument(topic, spec, flaws, scenario, random)
        self._errors = _normal_errors(random)
        self._noise_scale = flaws.noise_scale if flaws else 1.0
        self._is_sound = not flaws and self._name not in faults.parts
        self._outliers = random_stream(seed, f"{topic} outliers")
        self._period_ns = round(1e9 / spec.rate) if spec else scenario.controller.period_ns
        self.latency_ns = round(spec.latency * 1e9) if spec else 0
        self._slow: SlowErrors | None = None
        self._lag_ns = self._jitter_ns = 0
        if flaws:
            drift = random_stream(seed, f"{topic} drift")
            self._slow = SlowErrors(flaws, self._body == "chaser", self._period_ns / 1e9, drift)
            self._lag_ns, self._jitter_ns = round(flaws.stamp_lag * 1e9), round(flaws.stamp_jitter * 1e9)
            self._jitter = random_stream(seed, f"{topic} jitter")
        self.next_ns, self._stamped_ns = 0, -1
        self._has_read = False
        self._reading: Measurement | None = None
        on_the_way = (self.latency_ns + self._lag_ns + self._jitter_ns) // self._period_ns
        self.reports: deque[Measurement] = deque(maxlen=_UNREAD_REPORTS + on_the_way)

    def sample(self, states: Array) -> None:
        """Take the sample that is due at `next_ns`, from the states at that instant."""
        taken_ns, errors = self.next_ns, next(self._errors)
        self.next_ns += self._period_ns
        read = self._read if self._is_sound else self._read_with_flaws
        if report := read(taken_ns, states, errors):
            self.reports.append(report)

    def _read_with_flaws(self, taken_ns: int, states: Array, errors: Array) -> Measurement | None:
        stamp_ns = taken_ns + self._lag_ns
        if self._jitter_ns:  # No report overtakes the one before.
            stamp_ns += round(self._jitter_ns * self._jitter.random())
            self._stamped_ns = stamp_ns = max(stamp_ns, self._stamped_ns + 1)
        if self._slow:
            self._slow.wander()
        if self._name in self._faults.parts:
            faults = self._faults.of_sensor(self._body, self._name, taken_ns)
            return self._despite(faults, stamp_ns, states, errors)
        return self._measure(stamp_ns, states, self._scaled(errors))

    def _scaled(self, errors: Array) -> Array:
        return errors if self._noise_scale == 1.0 else self._noise_scale * errors

    def _measure(self, stamp_ns: int, states: Array, errors: Array) -> Measurement | None:
        report = self._read(stamp_ns, states, errors)
        return self._slow.added_to(report) if report and self._slow else report

    def _despite(
        self, faults: list[Fault], stamp_ns: int, states: Array, errors: Array
    ) -> Measurement | None:
        modes = [fault.mode for fault in faults]
        if "dropout" in modes:
            return None
        if "frozen" in modes and self._has_read:
            return self._reading and self._reading._replace(stamp_ns=stamp_ns)
        if "outliers" in modes and self._outliers.random() < OUTLIER_SHARE:
            sizes = self._outliers.uniform(*OUTLIER_SIGMAS, (2, 1))
            errors = sizes * errors / np.linalg.norm(errors, axis=1, keepdims=True)
        else:
            errors = self._scaled(errors)
        report = self._measure(stamp_ns, states, errors)
        for fault in faults:
            if report and fault.mode == "jump":
                report = jumped(report, fault)
        self._has_read, self._reading = True, report
        return report


def _normal_errors(random: np.random.Generator) -> Iterator[Array]:
    return chain.from_iterable(map(random.standard_normal, repeat((256, 2, 3))))


class Sensors:
    """All of a scenario's sensors. Any source of truth can drive them."""

    def __init__(self, scenario: Scenario, seed: int, faults: Faults) -> None:
        self._channels = [_Channel(topic, scenario, seed, faults) for topic in sensor_topics(scenario)]

    def sample(self, until_ns: int, states_at: Callable[[int], Array]) -> None:
        """Take every sample up to this stamp, from both bodies' states (2 x 13) at the sample's own."""
        known: dict[int, Array] = {}
        for channel in self._channels:
            while (stamp_ns := channel.next_ns) <= until_ns:
                if stamp_ns not in known:
                    known[stamp_ns] = states_at(stamp_ns)
                channel.sample(known[stamp_ns])

    def skip(self, until_ns: int) -> None:
        for channel in self._channels:
            channel.next_ns = max(channel.next_ns, until_ns + 1)

    def deliver(self, now_ns: int) -> list[Measurement]:
        """The reports whose latency has passed, each once, oldest first within a topic."""
        due = []
        for channel in self._channels:
            reports = channel.reports
            while reports and reports[0].stamp_ns + channel.latency_ns <= now_ns:
                due.append(reports.popleft())
        return due
