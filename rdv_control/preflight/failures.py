"""The single failures after which the chaser may be unable to leave within the rules."""

from rdv_control.flight.allocation import Authority
from rdv_control.flight.navigation.screening.sensors import fix_topic, is_blind
from rdv_control.scenario import Scenario
from rdv_control.signals import ThrusterHealth, sensor_topics


def fatal_failures(scenario: Scenario, failure: ThrusterHealth) -> list[str]:
    """The thrusters after whose failure the vehicle cannot be pushed and turned every way."""
    fatal = []
    for index, thruster in enumerate(scenario.chaser.thrusters):
        health = tuple(failure * (i == index) for i in range(len(scenario.chaser.thrusters)))
        is_boundless = failure == ThrusterHealth.STUCK_OPEN and thruster.max_force is None
        if is_boundless or not Authority(scenario, health).is_complete:
            fatal.append(thruster.name)
    return fatal


def unsafe_failures(scenario: Scenario) -> dict[str, list[str]]:
    """The thrusters and the sensor topics, by how they fail."""
    topics = sensor_topics(scenario)
    vital = [topic for topic in topics if topic == fix_topic(scenario) or is_blind(topics, [topic])]
    return {
        "stuck closed": fatal_failures(scenario, ThrusterHealth.STUCK_CLOSED),
        "stuck open": fatal_failures(scenario, ThrusterHealth.STUCK_OPEN),
        "lost": vital,
        "frozen": vital,
    }
