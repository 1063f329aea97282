"""The single failures after which the chaser may be unable to leave within the rules."""

import numpy as np

from rdv_control.flight.allocation import Authority, Jets
from rdv_control.flight.allocation.authority import NEGLIGIBLE, reach
from rdv_control.flight.navigation.screening.sensors import fix_topic, is_blind
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Scenario
from rdv_control.signals import ThrusterHealth, sensor_topics

_FAILURES = ThrusterHealth.STUCK_CLOSED, ThrusterHealth.STUCK_OPEN
_SMALLEST_GROUP = 4  # Fewer thrusters are as quickly tried one by one.
DETECTION_PERIODS = 5  # About the soonest that a stuck valve is sure to be found and countered.


def unsafe_failures(scenario: Scenario) -> dict[str, list[str]]:
    """The thrusters and the sensor topics, by how they fail; and any wheels."""
    topics, thrusters = sensor_topics(scenario), scenario.chaser.thrusters
    vital = [topic for topic in topics if topic == fix_topic(scenario) or is_blind(topics, [topic])]
    is_fatal = _ThrusterFailures(scenario).is_fatal
    closed, opened = ([t.name for i, t in enumerate(thrusters) if is_fatal[i, mode]] for mode in _FAILURES)
    failures = {"stuck closed": closed, "stuck open": opened, "lost": vital, "frozen": vital}
    if names := scenario.chaser.wheel_names:
        failures["wheel"] = [n for i, n in enumerate(names) if not _can_go_on(Authority(scenario, (), (i,)))]
    return failures


def _can_go_on(authority: Authority) -> bool:
    return authority.in_corridor.is_complete


def too_strong_to_catch(scenario: Scenario) -> list[str]:
    """The thrusters that, stuck open, may take the port over the speed limit before that is detected."""
    if (approach := scenario.approach) is None:
        return []
    chaser, is_free = scenario.chaser, scenario.is_free
    force, torque = np.split(chaser.wrench_matrix * is_free[:, None], 2)
    turning = (chaser.inverse_inertia @ torque).T * is_free[3:]
    m_s2_per_n = np.linalg.norm(force.T / chaser.mass + np.cross(turning, scenario.port_poses[0][:3]), axis=1)
    spare_m_s = approach.max_speed - approach.contact.closing_speed[0]
    most_m_s2 = spare_m_s / (DETECTION_PERIODS * scenario.controller.period_s)
    is_strong = m_s2_per_n > most_m_s2 / chaser.max_forces
    return [thruster.name for thruster, strong in zip(chaser.thrusters, is_strong, strict=True) if strong]


class _ThrusterFailures:
    """After which the vehicle cannot be pushed and turned every way, as `Authority.is_complete` has it.

    Thrusters are tried in groups. What is left after one failure is no more than all of them give, and no
    less than the others give without its whole group. Where those bounds agree, no more need be solved.
    They do not hold where a wheel may fill, or a plume may bar a thruster.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._count = scenario, len(scenario.chaser.thrusters)
        self._wrenches, self._full_n = (
            scenario.chaser.wrench_matrix[scenario.free_axes],
            scenario.chaser.max_forces,
        )
        self._is_force = np.array(scenario.free_axes) < 3
        self._most = self._reach_without([])
        self._has_bounds = not (scenario.chaser.wheels or (scenario.approach and scenario.approach.plume))
        self.is_fatal = {(i, _FAILURES[1]): True for i in np.flatnonzero(np.isinf(self._full_n)).tolist()}
        """By thruster and failure."""
        self._split(list(range(self._count)))

    def _split(self, group: list[int]) -> None:
        for half in (group[::2], group[1::2]):
            if len(half) >= _SMALLEST_GROUP and self._has_bounds:
                self._bound(half)
            unknown = [(i, mode) for i in half for mode in _FAILURES if (i, mode) not in self.is_fatal]
            if len(left := sorted({i for i, _ in unknown})) >= 2 * _SMALLEST_GROUP:
                self._split(left)
                continue
            for i, mode in unknown:
                self.is_fatal[i, mode] = not _can_go_on(Authority(self._scenario, self._health([i], mode)))

    def _bound(self, group: list[int]) -> None:
        least = self._reach_without(group)
        for i in group:
            self._decide(i, ThrusterHealth.STUCK_CLOSED, least)
            if least.all() and np.isfinite(self._full_n[i]):
                # What they reach is convex: cancelling a stuck thruster takes at most this share of it.
                stuck = self._wrenches[:, i] * self._full_n[i]
                share = float((np.abs(stuck) / np.where(stuck > 0, least[:, 1], least[:, 0])).sum())
                if share < 1:
                    self._decide(i, ThrusterHealth.STUCK_OPEN, (1 - share) * least)

    def _decide(self, index: int, mode: ThrusterHealth, least: Array) -> None:
        tables = [(least[rows], self._most[rows]) for rows in (self._is_force, ~self._is_force)]
        if all(np.isinf(low).all() or low.min() > NEGLIGIBLE * high.max() for low, high in tables):
            self.is_fatal[index, mode] = False
        elif any(high.min() < NEGLIGIBLE * low[np.isfinite(high)].max(initial=0) for low, high in tables):
            self.is_fatal[index, mode] = True

    def _reach_without(self, group: list[int]) -> Array:
        """A row for each free axis: the most that it can have alone, positive and then negative."""
        jets = Jets(self._scenario, self._health(group, ThrusterHealth.STUCK_CLOSED))
        return np.array([(reach(jets, axis), reach(jets, -axis)) for axis in np.eye(len(jets.axes))])

    def _health(self, group: list[int], mode: ThrusterHealth) -> tuple[int, ...]:
        return tuple(mode if i in group else ThrusterHealth.HEALTHY for i in range(self._count))
